import { anInteger } from '../../common/arguments.js';
import { checkBlock } from '../../dsp/check-block.js';
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { shapeOfFrame } from '../frame/air-codes.js';
import { frameSize } from '../frame/frame-size.js';
import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { withOwnCode } from '../frame/own-codes.js';
import type { ReceiverCounters } from '../report.js';
import type { Workspace } from '../workspace.js';
import type { CutShort, FoundFrame } from './found-frame.js';
import { HeaderReader } from './header-reader.js';
import type { Candidate } from './preamble-detector.js';
import { PreambleReader } from './preamble-reader.js';
import { PreambleSearch } from './preamble-search.js';
import { SampleBuffer } from './sample-buffer.js';
import { SampleCleaner } from './sample-cleaner.js';
import { WaitingFrames } from './waiting-frames.js';

/** In FFT sizes: long enough to tell a tone from a subcarrier, short enough to add little delay. */
const STEP = 32;
/** In FFT sizes: a header is read up to 14 after its preamble began, and timing may move that back by 1. */
const HISTORY = 16;
/** The receiver works at any scale, so signed integers straight from a converter will do. */
const SAMPLE_ARRAYS = ['Float32Array', 'Float64Array', 'Int32Array', 'Int16Array', 'Int8Array'];
const aCount = anInteger(0, Number.MAX_SAFE_INTEGER);

/** A preamble with less noise than this on every antenna, 13 dB down, has nothing to gain from cleaning. */
const CLEAN_NOISE_SHARE = 0.05;
/** A reading of cleaned samples replaces a plain one only if its noise is this much lower. */
const CLEANER_BY = 0.7;
/** With more noise than this on every antenna, noise alone explains a header that cannot be read. */
const WEAK_NOISE_SHARE = 0.5;
/** In FFT sizes: two candidates closer than this are one preamble. One detector's own are always further apart. */
const SAME_PREAMBLE = 5;

/** How far a candidate came: a frame, a preamble whose header cannot be read, or nothing. */
type Reading = FoundFrame | 'unreadable' | undefined;

/**
 * The receiver's streaming half. Every frame passes through four states, each of which is a method:
 *
 *     search            the stream repeats as a preamble does: a candidate, which waits for its header's samples
 *     confirmPreamble   it matches the known preamble, which gives the timing and the carrier offset
 *     readHeader        the header's CRC holds, which gives the frame's length
 *     collectPayload    the frame waits for its last sample, and is handed on
 *
 * The search never stops, so one frame can be collecting while the next is a candidate. That way a frame that was cut
 * short does not hide the next. Where interference spoils a preamble or header, a cleaned copy is read as well.
 */
export class FrameFinder {
  private readonly buffer: SampleBuffer;
  private readonly preambles: PreambleSearch;
  private readonly cleaner: SampleCleaner;
  private readonly preamble: PreambleReader;
  private readonly header: HeaderReader;
  private readonly waiting: WaitingFrames;
  /** Both detectors may see one preamble, and it must count once. These are the last candidates to give each reading. */
  private foundAt = -Infinity;
  private unreadableAt = Infinity;

  /** @param onFrame gets the frame's samples as [sample][group] elements, valid during the call; none if it was cut short */
  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly counters: ReceiverCounters,
    onFrame: (frame: FoundFrame, samples: Float32Array) => void,
    private readonly customCodes?: readonly SpaceTimeCode[],
  ) {
    const { fftSize, trainingStart } = layout;
    this.buffer = new SampleBuffer(workspace, STEP * fftSize);
    this.preambles = new PreambleSearch(workspace, layout, this.buffer);
    this.cleaner = new SampleCleaner(workspace, { lead: fftSize, count: trainingStart, trail: fftSize });
    this.waiting = new WaitingFrames(layout, this.buffer, onFrame);
    this.preamble = new PreambleReader(workspace, layout);
    this.header = new HeaderReader(workspace, layout, this.preamble);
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
    while (buffer.end < last + HISTORY * this.layout.fftSize) this.step(last, reason);
    this.restart(last + lostSamples);
  }

  restart(position: number): void {
    this.buffer.restart(position);
    this.preambles.reset();
    this.waiting.clear();
    this.foundAt = -Infinity;
    this.unreadableAt = Infinity;
  }

  /** @param end where this run of samples stops, if that is known, and `reason` what to say of a frame that reaches beyond it */
  private step(end?: number, reason?: CutShort): void {
    const { buffer, layout, preambles } = this;
    this.search();
    const latest = buffer.end - layout.trainingStart - layout.fftSize;
    for (let candidate = preambles.next(latest); candidate; candidate = preambles.next(latest)) {
      this.countUnreadable(candidate.position);
      if (candidate.position - this.foundAt < SAME_PREAMBLE * layout.fftSize) continue;
      const reading = this.examine(candidate, candidate.filtered);
      if (reading === 'unreadable') this.unreadableAt = candidate.position;
      else if (reading) this.collectPayload(reading, candidate);
    }
    this.countUnreadable(latest);
    this.waiting.release(end, reason);
  }

  /** A header counts as failed once the search has gone so far that no other candidate can read it. */
  private countUnreadable(position: number): void {
    if (position - this.unreadableAt < SAME_PREAMBLE * this.layout.fftSize) return;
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

  /** Reads a candidate as it is and, if interference may have spoilt that, from a cleaned copy. */
  private examine(candidate: Candidate, filtered = false): Reading {
    const { buffer, preambles } = this;
    const { fftSize, trainingStart } = this.layout;
    const { position } = candidate;
    const plain = this.read(buffer.view(position, trainingStart), candidate);
    if (typeof plain === 'object' && plain.noiseShares.every((share) => share < CLEAN_NOISE_SHARE)) return plain;
    // Frames and neighbours raise many false candidates, and the second detector has its own for what a neighbour hides.
    if (!plain && !filtered && (preambles.seesNeighbour || position < this.waiting.busyUntil)) return undefined;
    const samples = this.cleaner.withoutInterference(buffer.view(position - fftSize, trainingStart + 2 * fftSize));
    const cleaned = samples && this.read(samples, candidate);
    if (typeof cleaned !== 'object')
      return plain === 'unreadable' ? this.readWithoutOneAntenna(candidate) : (plain ?? cleaned);
    return typeof plain === 'object' && noiseOf(cleaned) > CLEANER_BY * noiseOf(plain) ? plain : cleaned;
  }

  /** An antenna can look quiet and yet mislead, as one with I and Q exchanged does. */
  private readWithoutOneAntenna(candidate: Candidate): Reading {
    const { antennas } = this.workspace;
    const samples = this.buffer.view(candidate.position, this.layout.trainingStart);
    const strong = antennas > 1 && this.preamble.noise.some((share) => share < WEAK_NOISE_SHARE);
    for (let leftOut = 0; strong && leftOut < antennas; leftOut++) {
      const reading = this.read(samples, candidate, leftOut);
      if (typeof reading === 'object') return reading;
    }
    return 'unreadable';
  }

  private read(samples: Float32Array, candidate: Candidate, leftOut?: number): Reading {
    return this.confirmPreamble(samples, candidate, leftOut) ? this.readHeader(samples, candidate) : undefined;
  }

  private confirmPreamble(samples: Float32Array, candidate: Candidate, leftOut?: number): boolean {
    return this.preamble.read(samples, candidate, leftOut);
  }

  private readHeader(samples: Float32Array, candidate: Candidate): Reading {
    const { preamble, layout } = this;
    const read = this.header.read(samples);
    if (!read) return preamble.faint ? undefined : 'unreadable';
    const header = withOwnCode(read, this.customCodes);
    const shape = shapeOfFrame(header);
    // Without its code a frame has no known length. It is handed on all the same, so that its report can say so.
    const sampleCount = shape
      ? frameSize(layout, shape, header.qam, header.fec, header.payloadBytes).samples
      : layout.trainingStart;
    if (sampleCount > MAX_FRAME_SAMPLES) return 'unreadable';
    return {
      header,
      startSample: candidate.position + preamble.timingSamples,
      sampleCount,
      carrierOffset: preamble.carrierOffset,
      txOffsets: shape ? preamble.txOffsets(shape.antennas) : [],
      noiseShares: preamble.noise.slice(),
    };
  }

  private collectPayload(frame: FoundFrame, { position }: Candidate): void {
    this.foundAt = position;
    this.unreadableAt = Infinity;
    if (this.waiting.add(frame)) this.counters.preambles++;
  }
}

/** The share of noise in the antennas taken together. */
function noiseOf({ noiseShares }: FoundFrame): number {
  return 1 / noiseShares.reduce((sum, share) => sum + 1 / share, 0);
}
