import binaries from '#kernels';
import { InputError } from '../common/errors.js';
import { UNGUARDED_MEMORY_FLAG } from '../common/node-flags.js';

const PAGE_BYTES = 65536;
/** A cache line. On AMD processors a read from a file is five times slower into memory that starts off one. */
const ALIGN_BYTES = 64;

const compiled = new Map<string, WebAssembly.Module>();

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

/** 256 MiB. */
const PAGES_BETWEEN_COLLECTIONS = 4096;
let pagesSinceCollection = 0;

function reserve(pages: number): WebAssembly.Memory {
  // Dropped arenas can wait long for the collector. Where address space is short, the command exposes it for this.
  if ((pagesSinceCollection += pages) > PAGES_BETWEEN_COLLECTIONS) {
    pagesSinceCollection = 0;
    (globalThis as { gc?: () => void }).gc?.();
  }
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

export interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

/**
 * WebAssembly memory and the arrays in it. An array's `byteOffset` is the pointer that kernels take.
 * The memory never grows, so arrays stay valid; pages cost nothing until they are written.
 * Kernels hold no tables or heap of their own, so several modules can share one arena.
 */
export class Arena {
  readonly memory: WebAssembly.Memory;
  private used = ALIGN_BYTES;

  constructor(bytes: number) {
    // The spare page pays for aligning each array.
    const pages = Math.ceil(bytes / PAGE_BYTES) + 1;
    this.memory = reserve(pages);
  }

  /** A zeroed array that starts on a cache line. */
  allocate<T>(type: ArrayType<T>, length: number): T {
    const array = new type(this.memory.buffer, this.used, length);
    this.used += Math.ceil((length * type.BYTES_PER_ELEMENT) / ALIGN_BYTES) * ALIGN_BYTES;
    return array;
  }

  /** The exports of `src/kernels/assembly/<name>/index.ts`, working on this arena. */
  load<Exports>(name: string): Exports {
    let module = compiled.get(name);
    if (!module) {
      module = new WebAssembly.Module(fromBase64(binaries[name]));
      compiled.set(name, module);
    }
    return new WebAssembly.Instance(module, { env: { memory: this.memory } }).exports as Exports;
  }
}
