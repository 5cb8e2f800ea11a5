/** Which samples of a stream reached the receiver. Positions count lost samples too, as those of frames do. */
export class Coverage {
  /** Where the stream has got to. */
  end = 0;
  /** In order, each from its first sample up to the next one that arrived. */
  private readonly gaps: (readonly [start: number, end: number])[] = [];

  add(samples: number, lostBefore: number): void {
    if (lostBefore > 0) this.gaps.push([this.end, this.end + lostBefore]);
    this.end += lostBefore + samples;
  }

  /** Whether every sample from `start` up to `end` arrived. */
  covers(start: number, end: number): boolean {
    if (start < 0 || end > this.end) return false;
    let [low, high] = [0, this.gaps.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.gaps[middle][1] <= start) low = middle + 1;
      else high = middle;
    }
    return low === this.gaps.length || this.gaps[low][0] >= end;
  }
}
