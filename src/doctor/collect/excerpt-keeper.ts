import { createBlock, toDb, type SampleBlock } from '../../dsp/samples.js';

export const WINDOW_SAMPLES = 1024;
/** Room for the longest frame of the usual modes. */
const WINDOWS = 128;
export const EXCERPT_SAMPLES = WINDOWS * WINDOW_SAMPLES;
/** A stretch scores best if so many quiet windows come first, so that it holds a burst from its preamble on. */
const LEAD_WINDOWS = 12;
const WINDOWS_PER_LOOK = 4;
const SILENCE_DB = -200;

/** A frame in trouble, by its place in the ring's count of samples. */
interface Mark {
  readonly start: number;
  readonly end: number;
  readonly worth: number;
}

/**
 * Keeps the stretch of a stream that is best to diagnose: the one whose marked frames are worth the most, and among equals
 * the one with the most signal. Levels add up in dB, so a click does not outweigh a burst.
 */
export class ExcerptKeeper {
  /** Of the marked frames in the best stretch. */
  worth = 0;
  private readonly ring: SampleBlock;
  private readonly best: SampleBlock;
  private readonly levelsDb = new Float64Array(WINDOWS);
  private samples = 0;
  /** What to add to `samples` for a position in the stream. */
  private offset = 0;
  private resumed = false;
  private marks: Mark[] = [];
  private bestScore = -Infinity;
  private bestLength = 0;
  /** Positions in the stream, as far back as the ring reaches. */
  private gaps: number[] = [];
  private bestGaps: number[] = [];

  constructor(antennas: number) {
    this.ring = createBlock(antennas, EXCERPT_SAMPLES);
    this.best = createBlock(antennas, EXCERPT_SAMPLES);
  }

  get leftInWindow(): number {
    return WINDOW_SAMPLES - (this.samples % WINDOW_SAMPLES);
  }

  /** Takes samples `start` up to `end`, which must not run past the current window. */
  add(block: SampleBlock, start: number, end: number): void {
    const at = 2 * (this.samples % EXCERPT_SAMPLES);
    block.forEach((antenna, index) => this.ring[index].set(antenna.subarray(2 * start, 2 * end), at));
    this.samples += end - start;
  }

  /** Says that samples are missing before the next ones. */
  skip(lostSamples: number): void {
    this.offset += lostSamples;
    if (this.gaps.at(-1) !== this.samples) this.gaps.push(this.samples);
    while (this.gaps[0] < this.samples - EXCERPT_SAMPLES) this.gaps.shift();
  }

  /** Says that a frame in trouble lies at this position in the stream. */
  mark(startSample: number, sampleCount: number, worth: number): void {
    const start = startSample - this.offset;
    this.marks = this.marks.filter((mark) => mark.start >= this.samples - EXCERPT_SAMPLES);
    if (start >= 0 && start < this.samples) this.marks.push({ start, end: start + sampleCount, worth });
  }

  /** Says that the next samples come from this position in the stream, and do not follow on from the last. */
  resume(position: number): void {
    this.consider();
    this.resumed = true;
    this.samples = 0;
    this.offset = position;
    this.gaps = [];
    this.marks = [];
  }

  /** Call it after every `WINDOW_SAMPLES` samples, with their power. */
  endWindow(power: number): void {
    const windows = this.samples / WINDOW_SAMPLES;
    this.levelsDb[(windows - 1) % WINDOWS] = Math.max(SILENCE_DB, toDb(power));
    if (windows >= WINDOWS - LEAD_WINDOWS && windows % WINDOWS_PER_LOOK === 0) this.consider();
  }

  /** A fresh copy of the best stretch so far, and the places in it where samples are missing. */
  excerpt(): { excerpt: SampleBlock; excerptGaps: number[] } {
    // While all that came is in the ring, an earlier and shorter stretch cannot be better.
    if (this.samples <= EXCERPT_SAMPLES && !this.resumed) this.bestScore = -Infinity;
    this.consider();
    return {
      excerpt: this.best.map((antenna) => antenna.slice(0, 2 * this.bestLength)),
      excerptGaps: [...this.bestGaps],
    };
  }

  reset(): void {
    this.samples = this.offset = this.worth = 0;
    this.resumed = false;
    this.gaps = [];
    this.marks = [];
    this.bestScore = -Infinity;
  }

  private consider(): void {
    const windows = Math.floor(this.samples / WINDOW_SAMPLES);
    // Before the stream began it was as quiet as it has ever been since.
    const before = windows < WINDOWS ? Math.min(...this.levelsDb.subarray(0, Math.max(1, windows))) : 0;
    let score = 0;
    for (let place = 0; place < WINDOWS; place++) {
      const window = windows - WINDOWS + place;
      const weight = place < LEAD_WINDOWS ? -1 : 1 - place / (2 * WINDOWS);
      score += weight * (window < 0 ? before : this.levelsDb[window % WINDOWS]);
    }
    const held = this.marks.filter(({ start, end }) => start >= this.samples - EXCERPT_SAMPLES && end <= this.samples);
    const worth = held.reduce((sum, mark) => sum + mark.worth, 0);
    // A tie goes to the later one, which may hold the end of a burst in a window that is not yet complete.
    if (worth < this.worth || (worth === this.worth && score < this.bestScore)) return;
    this.worth = worth;
    this.bestScore = score;
    this.bestLength = Math.min(this.samples, EXCERPT_SAMPLES);
    const start = this.samples - this.bestLength;
    this.bestGaps = this.gaps.map((gap) => gap - start).filter((gap) => gap > 0);
    const oldest = 2 * (start % EXCERPT_SAMPLES);
    this.ring.forEach((antenna, index) => {
      this.best[index].set(antenna.subarray(oldest, oldest + 2 * this.bestLength));
      this.best[index].set(antenna.subarray(0, oldest), antenna.length - oldest);
    });
  }
}
