/** `to.set(from, offset)` for shared memory, which `set` copies a word at a time. `fill` is four times as fast. */
export function copyShared(to: Float32Array, from: Float32Array, offset = 0): void {
  if (offset + from.length > to.length) throw new RangeError(`${from.length} values do not fit at ${offset}`);
  if (from.length === 0) return;
  const source = new Uint8Array(from.buffer, from.byteOffset, from.byteLength);
  Buffer.from(to.buffer, to.byteOffset + 4 * offset, from.byteLength).fill(source);
}
