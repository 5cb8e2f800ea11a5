import { createBlock, toDb, type SampleBlock } from '../dsp/samples.js';

export const WINDOW_SAMPLES = 1024;
/** Room for the longest frame of the usual modes. */
const WINDOWS = 128;
const LENGTH = WINDOWS * WINDOW_SAMPLES;
/** A stretch scores best if so many quiet windows come first, so that it holds a burst from its preamble on. */
const LEAD_WINDOWS = 12;
const WINDOWS_PER_LOOK = 4;
const SILENCE_DB = -200;

/** Keeps the stretch of a stream with the most signal. Levels add up in dB, so a click does not outweigh a burst. */
export class StrongestStretch {
  private readonly ring: SampleBlock;
  private readonly best: SampleBlock;
  private readonly levelsDb = new Float64Array(WINDOWS);
  private samples = 0;
  private bestScore = -Infinity;
  private bestLength = 0;
  /** Positions in the stream, as far back as the ring reaches. */
  private gaps: number[] = [];
  private bestGaps: number[] = [];

  constructor(antennas: number) {
    this.ring = createBlock(antennas, LENGTH);
    this.best = createBlock(antennas, LENGTH);
  }

  get full(): boolean {
    return this.samples >= LENGTH;
  }

  /** Takes samples `start` up to `end`, which must not run past the current window. */
  add(block: SampleBlock, start: number, end: number): void {
    const at = 2 * (this.samples % LENGTH);
    block.forEach((antenna, index) => this.ring[index].set(antenna.subarray(2 * start, 2 * end), at));
    this.samples += end - start;
  }

  /** Says that samples are missing before the next ones. */
  markGap(): void {
    if (this.gaps.at(-1) !== this.samples) this.gaps.push(this.samples);
    while (this.gaps[0] < this.samples - LENGTH) this.gaps.shift();
  }

  /** Call it after every `WINDOW_SAMPLES` samples, with their power. */
  endWindow(power: number): void {
    const windows = this.samples / WINDOW_SAMPLES;
    this.levelsDb[(windows - 1) % WINDOWS] = Math.max(SILENCE_DB, toDb(power));
    if (windows >= WINDOWS - LEAD_WINDOWS && windows % WINDOWS_PER_LOOK === 0) this.consider();
  }

  /** A fresh copy of the best stretch so far, and the places in it where samples are missing. */
  excerpt(): { excerpt: SampleBlock; excerptGaps: number[] } {
    if (this.samples <= LENGTH) {
      return { excerpt: this.ring.map((antenna) => antenna.slice(0, 2 * this.samples)), excerptGaps: [...this.gaps] };
    }
    this.consider();
    return {
      excerpt: this.best.map((antenna) => antenna.slice(0, 2 * this.bestLength)),
      excerptGaps: [...this.bestGaps],
    };
  }

  reset(): void {
    this.samples = 0;
    this.gaps = [];
    this.bestScore = -Infinity;
  }

  private consider(): void {
    const windows = Math.floor(this.samples / WINDOW_SAMPLES);
    // Before the stream began it was as quiet as it has ever been since.
    const before = windows < WINDOWS ? Math.min(...this.levelsDb.subarray(0, windows)) : 0;
    let score = 0;
    for (let place = 0; place < WINDOWS; place++) {
      const window = windows - WINDOWS + place;
      const weight = place < LEAD_WINDOWS ? -1 : 1 - place / (2 * WINDOWS);
      score += weight * (window < 0 ? before : this.levelsDb[window % WINDOWS]);
    }
    // A tie goes to the later one, which may hold the end of a burst in a window that is not yet complete.
    if (score < this.bestScore) return;
    this.bestScore = score;
    this.bestLength = Math.min(this.samples, LENGTH);
    const start = this.samples - this.bestLength;
    this.bestGaps = this.gaps.map((gap) => gap - start).filter((gap) => gap > 0);
    const oldest = 2 * (start % LENGTH);
    this.ring.forEach((antenna, index) => {
      this.best[index].set(antenna.subarray(oldest));
      this.best[index].set(antenna.subarray(0, oldest), antenna.length - oldest);
    });
  }
}
