/** Which chunks of a file have arrived: one bit each. */
export class ChunkMap {
  private readonly bits: Uint8Array;
  private present = 0;

  constructor(readonly length: number) {
    this.bits = new Uint8Array(Math.ceil(length / 8));
  }

  get missing(): number {
    return this.length - this.present;
  }

  has(index: number): boolean {
    return (this.bits[index >>> 3] & (1 << (index & 7))) !== 0;
  }

  add(index: number): void {
    if (this.has(index)) return;
    this.bits[index >>> 3] |= 1 << (index & 7);
    this.present++;
  }

  /** Each run of missing chunks from `from` on, as its first index and the index after its last. */
  *gaps(from = 0): Generator<readonly [start: number, end: number]> {
    for (let start = from; start < this.length; start++) {
      if (this.has(start)) continue;
      let end = start + 1;
      while (end < this.length && !this.has(end)) end++;
      yield [start, end];
      start = end;
    }
  }
}
