import { anInteger } from '../../common/arguments.js';
import { checkBlock } from '../../dsp/check-block.js';
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { ReceiverCounters } from '../report.js';
import type { Workspace } from '../workspace.js';
import { CandidateReader, type Reading, type Surroundings } from './candidate-reader.js';
import { endOf, type CutShort, type FoundFrame } from './found-frame.js';
import { GapSearch } from './gap-search.js';
import { PreambleSearch } from './preamble-search.js';
import { SampleBuffer } from './sample-buffer.js';
import { SampleCleaner } from './sample-cleaner.js';
import { WaitingFrames } from './waiting-frames.js';

/** In FFT sizes: long enough to tell a tone from a subcarrier, short enough to add little delay. */
const STEP = 32;
/** In FFT sizes: the search of a gap runs up to 21 behind the stream, and reads up to 9 back from there. */
const HISTORY = 30;
/** In FFT sizes: so much silence after the stream's end settles every candidate before it. */
const FLUSH = 17;
/** The receiver works at any scale, so signed integers straight from a converter will do. */
const SAMPLE_ARRAYS = ['Float32Array', 'Float64Array', 'Int32Array', 'Int16Array', 'Int8Array'];
const aCount = anInteger(0, Number.MAX_SAFE_INTEGER);

/** In FFT sizes: two candidates closer than this are one preamble. One detector's own are always further apart. */
const SAME_PREAMBLE = 5;

/**
 * The receiver's streaming half. Every frame passes through three states:
 *
 *     a candidate       the stream repeats as a preamble does (`PreambleSearch`), or does so once it is rid of
 *                       interference (`GapSearch`). It waits for its header's samples
 *     read              it matches the known preamble, and its header's CRC holds (`CandidateReader`)
 *     waiting           the frame waits for its last sample, and is handed on (`WaitingFrames`)
 *
 * The search never stops, so one frame can be waiting while the next is a candidate. That way a frame that was cut
 * short does not hide the next.
 */
export class FrameFinder {
  private readonly buffer: SampleBuffer;
  private readonly preambles: PreambleSearch;
  private readonly gaps: GapSearch;
  private readonly reader: CandidateReader;
  private readonly waiting: WaitingFrames;
  /** Both searches may see one preamble, and it must count once. These are the last candidates to give each reading. */
  private foundAt = -Infinity;
  private unreadableAt = Infinity;
  /** The last hidden candidate that was read at all. The searches of two gaps overlap, and need not both read it. */
  private hiddenAt = -Infinity;

  /** @param onFrame gets the frame's samples as [sample][group] elements, valid during the call; none if it was cut short */
  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly counters: ReceiverCounters,
    onFrame: (frame: FoundFrame, samples: Float32Array) => void,
    customCodes?: readonly SpaceTimeCode[],
  ) {
    const cleaner = new SampleCleaner(workspace, layout);
    this.buffer = new SampleBuffer(workspace, STEP * layout.fftSize);
    this.preambles = new PreambleSearch(workspace, layout, this.buffer);
    this.gaps = new GapSearch(workspace, layout, this.buffer, cleaner);
    this.reader = new CandidateReader(workspace, layout, cleaner, customCodes);
    this.waiting = new WaitingFrames(layout, this.buffer, onFrame);
  }

  push(block: SampleBlock): void {
    checkBlock(block, 'block', this.workspace.antennas, SAMPLE_ARRAYS);
    const count = blockLength(block);
    for (let offset = 0; offset < count;) {
      offset += this.buffer.take(block, offset);
      if (this.buffer.waiting === this.buffer.stepSamples) this.step();
    }
    this.counters.samples += count;
  }

  skip(lostSamples: number): void {
    aCount(lostSamples, 'lostSamples');
    if (lostSamples > 0) this.interrupt(lostSamples, 'samples-lost');
  }

  flush(): void {
    this.interrupt(0, 'truncated');
  }

  /** Ends this run of samples; the next begins `lostSamples` later. */
  private interrupt(lostSamples: number, reason: CutShort): void {
    const { buffer } = this;
    const last = buffer.end + buffer.waiting;
    while (buffer.end < last + FLUSH * this.layout.fftSize) this.step(last, reason);
    this.restart(last + lostSamples);
  }

  restart(position: number): void {
    this.buffer.restart(position);
    this.preambles.reset();
    this.gaps.restart(position);
    this.waiting.clear();
    this.foundAt = this.hiddenAt = -Infinity;
    this.unreadableAt = Infinity;
  }

  /** @param end where this run of samples stops, if that is known, and `reason` what to say of a frame that reaches beyond it */
  private step(end = Infinity, reason?: CutShort): void {
    const { buffer, layout, preambles } = this;
    this.search();
    const latest = buffer.end - layout.trainingStart - layout.fftSize;
    for (let candidate = preambles.next(latest); candidate; candidate = preambles.next(latest)) {
      const { position } = candidate;
      if (this.isSame(position, this.foundAt)) continue;
      const stretch = buffer.view(position - layout.fftSize, layout.trainingStart + 2 * layout.fftSize);
      const reading = this.reader.examine(stretch, candidate, this.surroundingsOf(position));
      if (!reading) continue;
      // Frames must be taken in order, so the gap before this one comes first.
      this.searchGap(Math.min(position - layout.symbolSamples, end));
      this.take(reading, position);
    }
    const searched = buffer.end - this.gaps.reach - layout.symbolSamples;
    this.searchGap(Math.min(searched, end));
    this.countUnreadable(searched);
    this.waiting.release(end, reason);
  }

  private surroundingsOf(position: number): Surroundings {
    if (this.gaps.disturbed) return 'interference';
    return position < this.waiting.busyUntil ? 'frame' : 'unknown';
  }

  private searchGap(until: number): void {
    for (const candidate of this.gaps.search(until)) {
      const { position } = candidate;
      if (position < this.waiting.busyUntil || this.isSame(position, Math.max(this.hiddenAt, this.foundAt))) continue;
      const reading = this.reader.examine(candidate.stretch, candidate, 'hidden');
      if (reading) this.take(reading, (this.hiddenAt = position));
    }
  }

  private take(reading: NonNullable<Reading>, position: number): void {
    if (this.isSame(position, this.foundAt)) return;
    this.countUnreadable(position);
    if (reading === 'unreadable') {
      this.unreadableAt = position;
      return;
    }
    this.foundAt = position;
    this.unreadableAt = Infinity;
    this.gaps.beginGap(endOf(reading));
    if (this.waiting.add(reading)) this.counters.preambles++;
  }

  private isSame(position: number, earlier: number): boolean {
    return position - earlier < SAME_PREAMBLE * this.layout.fftSize;
  }

  /** A header counts as failed once the search has gone so far that no other candidate can read it. */
  private countUnreadable(position: number): void {
    if (this.isSame(position, this.unreadableAt)) return;
    this.unreadableAt = Infinity;
    this.counters.preambles++;
    this.counters.headersFailed++;
  }

  /** Takes in one step of samples, and lists its candidates. */
  private search(): void {
    const { buffer, waiting } = this;
    const count = buffer.waiting;
    buffer.step(Math.min(buffer.end - HISTORY * this.layout.fftSize, waiting.start));
    this.preambles.search(count, waiting.busyUntil);
  }
}
