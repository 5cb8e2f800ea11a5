interface Fillable {
  fill(pattern: Uint8Array): unknown;
}

/** Absent in a browser. Reached through `globalThis`, so that no bundler looks for a substitute. */
const NodeBuffer = (globalThis as { Buffer?: { from(memory: ArrayBufferLike, at: number, bytes: number): Fillable } })
  .Buffer;

/** `to.set(from, offset)` for shared memory, which `set` copies a word at a time. `fill` is four times as fast. */
export function copyShared(to: Float32Array, from: Float32Array, offset = 0): void {
  if (offset + from.length > to.length) throw new RangeError(`${from.length} values do not fit at ${offset}`);
  if (!NodeBuffer || from.length === 0) return to.set(from, offset);
  const source = new Uint8Array(from.buffer, from.byteOffset, from.byteLength);
  NodeBuffer.from(to.buffer, to.byteOffset + 4 * offset, from.byteLength).fill(source);
}
