// Node reserves 10 GB of address space around every WebAssembly memory, and runs a full collection when it makes one.
// So the arenas of a thread are cut from one memory, in order, and a new memory is begun only when that one is used up.
//
// No region is ever handed out twice. A region is therefore zero, costs nothing until it is written, and needs no
// `free`: the collector releases a memory when the last array in it is dropped, even within one synchronous loop.
import { InputError } from '../common/errors.js';
import { UNGUARDED_MEMORY_FLAG } from '../common/node-flags.js';

export const PAGE_BYTES = 65536;
/** 384 MiB holds a transmitter, a channel and a receiver, and leaves room for workers under `ulimit -v`. */
const MEMORY_PAGES = 6144;
/** One live arena keeps the written pages of all the dropped ones beside it, so their number is bounded too. */
const MAX_REGIONS = 128;

/** The bytes from `start` up to `end` of a memory. */
export interface Region {
  readonly memory: WebAssembly.Memory;
  readonly start: number;
  readonly end: number;
}

let current: { readonly memory: WebAssembly.Memory; usedPages: number; regions: number } | undefined;

function createMemory(pages: number): WebAssembly.Memory {
  // Dropped memories can wait long for the collector. Where that matters, the command exposes it for this.
  (globalThis as { gc?: () => void }).gc?.();
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    throw new InputError(
      `there is no room for ${Math.ceil(pages / 16)} MiB more of WebAssembly memory; if the address space is limited ` +
        `(ulimit -v), raise the limit, or use Node 20.15 or later with NODE_OPTIONS=${UNGUARDED_MEMORY_FLAG}`,
      { cause },
    );
  }
}

/** Zeroed pages of this thread's memory. A region too large to share one gets a memory of its own. */
export function claimRegion(pages: number): Region {
  if (pages > MEMORY_PAGES) return { memory: createMemory(pages), start: 0, end: pages * PAGE_BYTES };
  if (current && (current.usedPages + pages > MEMORY_PAGES || current.regions === MAX_REGIONS)) current = undefined;
  current ??= { memory: createMemory(MEMORY_PAGES), usedPages: 0, regions: 0 };
  const start = current.usedPages * PAGE_BYTES;
  current.usedPages += pages;
  current.regions++;
  return { memory: current.memory, start, end: current.usedPages * PAGE_BYTES };
}
