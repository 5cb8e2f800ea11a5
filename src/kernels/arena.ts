import binaries from '#kernels';
import { PAGE_BYTES, claimRegion } from './shared-memory.js';

/** A cache line. On AMD processors a read from a file is five times slower into memory that starts off one. */
const ALIGN_BYTES = 64;

const compiled = new Map<string, WebAssembly.Module>();

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

export interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

/**
 * Gives a view that will be used often its address as plain properties. V8 takes ten times as long over the built-in
 * getters, and every call of a kernel reads several.
 */
export function withQuickAddress<View extends ArrayBufferView>(view: View): View {
  return Object.defineProperties(view, { byteOffset: { value: view.byteOffset }, buffer: { value: view.buffer } });
}

/**
 * A region of the thread's WebAssembly memory, and the arrays in it. An array's `byteOffset` is the pointer that kernels
 * take. The memory never grows, so arrays stay valid; pages cost nothing until they are written.
 * Kernels hold no tables or heap of their own, so several modules can share one memory.
 */
export class Arena {
  private readonly memory: WebAssembly.Memory;
  private readonly buffer: ArrayBuffer;
  private readonly end: number;
  private next: number;

  constructor(bytes: number) {
    // The spare page pays for aligning each array.
    const { memory, start, end } = claimRegion(Math.ceil(bytes / PAGE_BYTES) + 1);
    this.memory = memory;
    this.buffer = memory.buffer;
    this.end = end;
    // No array lies at 0, which kernels take for "none".
    this.next = start + ALIGN_BYTES;
  }

  /** A zeroed array that starts on a cache line. */
  allocate<T>(type: ArrayType<T>, length: number): T {
    const bytes = length * type.BYTES_PER_ELEMENT;
    if (this.next + bytes > this.end) throw new RangeError(`the arena has no room for ${bytes} more bytes`);
    const array = new type(this.buffer, this.next, length) as T & ArrayBufferView;
    this.next += Math.ceil(bytes / ALIGN_BYTES) * ALIGN_BYTES;
    return withQuickAddress(array);
  }

  /** Whether this arena's kernels can use the array where it lies, as they can those of most arenas of the thread. */
  reaches(array: ArrayBufferView): boolean {
    return array.buffer === this.buffer;
  }

  /** The exports of `src/kernels/assembly/<name>/index.ts`, working on this arena, with globals of their own. */
  load<Exports>(name: string): Exports {
    let module = compiled.get(name);
    if (!module) {
      module = new WebAssembly.Module(fromBase64(binaries[name]));
      compiled.set(name, module);
    }
    const { exports } = new WebAssembly.Instance(module, { env: { memory: this.memory } });
    // V8 keeps the exports in a hash table, and would search it at every call. A plain copy has fixed places.
    return Object.fromEntries(Object.entries(exports)) as Exports;
  }
}
