import { anInteger } from '../../common/arguments.js';
import { checkBlock } from '../../dsp/check-block.js';
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { shapeOfFrame } from '../frame/air-codes.js';
import { frameSize } from '../frame/frame-size.js';
import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { withOwnCode } from '../frame/own-codes.js';
import type { FrameHeader, ReceiverCounters } from '../report.js';
import type { Workspace } from '../workspace.js';
import { HeaderReader } from './header-reader.js';
import { PreambleDetector, type Candidate } from './preamble-detector.js';
import { PreambleReader } from './preamble-reader.js';
import { SampleBuffer } from './sample-buffer.js';
import { ToneCanceller } from './tone-canceller.js';

/** In FFT sizes: long enough to tell a tone from a subcarrier, short enough to add little delay. */
const STEP = 32;
/** In FFT sizes: a header is read up to 14 after its preamble began, and timing may move that back by 1. */
const HISTORY = 16;
/** The receiver works at any scale, so signed integers straight from a converter will do. */
const SAMPLE_ARRAYS = ['Float32Array', 'Float64Array', 'Int32Array', 'Int16Array', 'Int8Array'];
const aCount = anInteger(0, Number.MAX_SAFE_INTEGER);

/** Where a run of samples stops, and what to say of a frame that reaches beyond it. */
interface StreamEnd {
  readonly position: number;
  readonly reason: string;
}

const NO_END: StreamEnd = { position: Infinity, reason: '' };

/** What the preamble and header tell, as plain data that can be posted to a worker. */
export interface FoundFrame {
  readonly header: FrameHeader;
  readonly startSample: number;
  readonly sampleCount: number;
  /** Cycles per sample, as are `txOffsets`. */
  readonly carrierOffset: number;
  readonly txOffsets: readonly number[];
  /** Each antenna's noise as a share of its power. */
  readonly noiseShares: readonly number[];
  /** Why the frame's samples did not all arrive. */
  readonly cutShort?: string;
}

/** The samples handed on with a frame run from its start to this far beyond its end, for late echoes and clock drift. */
export function tailSamples(layout: OfdmLayout): number {
  return 2 * layout.fftSize;
}

/**
 * The receiver's streaming half. Every frame passes through four states, each of which is a method:
 *
 *     search            the stream repeats as a preamble does: a candidate, which waits for its header's samples
 *     confirmPreamble   it matches the known preamble, which gives the timing and the carrier offset
 *     readHeader        the header's CRC holds, which gives the frame's length
 *     collectPayload    the frame waits for its last sample, and is handed on
 *
 * The search never stops, so one frame can be collecting while the next is a candidate. That way a frame that was cut
 * short does not hide the next.
 */
export class FrameFinder {
  private readonly buffer: SampleBuffer;
  private readonly tones: ToneCanceller;
  private readonly detector: PreambleDetector;
  private readonly preamble: PreambleReader;
  private readonly header: HeaderReader;
  private waiting: FoundFrame | undefined;

  /** @param onFrame gets the frame's samples as [sample][group] elements, valid during the call; none if it was cut short */
  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly counters: ReceiverCounters,
    private readonly onFrame: (frame: FoundFrame, samples: Float32Array) => void,
    private readonly customCodes?: readonly SpaceTimeCode[],
  ) {
    const stepSamples = STEP * layout.fftSize;
    this.buffer = new SampleBuffer(workspace, stepSamples);
    this.tones = new ToneCanceller(workspace, stepSamples);
    this.detector = new PreambleDetector(workspace, layout, stepSamples);
    this.preamble = new PreambleReader(workspace, layout);
    this.header = new HeaderReader(workspace, layout, this.preamble);
  }

  push(block: SampleBlock): void {
    checkBlock(block, 'block', this.workspace.antennas, SAMPLE_ARRAYS);
    const count = blockLength(block);
    for (let offset = 0; offset < count;) {
      offset += this.buffer.take(block, offset);
      if (this.buffer.waiting === this.buffer.stepSamples) this.step(NO_END);
    }
    this.counters.samples += count;
  }

  skip(lostSamples: number): void {
    aCount(lostSamples, 'lostSamples');
    if (lostSamples > 0) this.interrupt(lostSamples, 'samples were lost inside it');
  }

  flush(): void {
    this.interrupt(0, 'the samples ended inside it');
  }

  /** Ends this run of samples; the next begins `lostSamples` later. */
  private interrupt(lostSamples: number, reason: string): void {
    const { buffer } = this;
    const last = buffer.end + buffer.waiting;
    while (buffer.end < last + HISTORY * this.layout.fftSize) this.step({ position: last, reason });
    this.abandon(reason);
    this.restart(last + lostSamples);
  }

  restart(position: number): void {
    this.buffer.restart(position);
    this.detector.reset();
    this.tones.reset();
    this.waiting = undefined;
  }

  private step(end: StreamEnd): void {
    const { buffer, layout } = this;
    const { candidates } = this.detector;
    this.search();
    this.abandonIfBeyond(end);
    while (candidates.length > 0 && candidates[0].position + layout.trainingStart + layout.fftSize <= buffer.end) {
      const [candidate] = candidates.splice(0, 1);
      const frame = this.confirmPreamble(candidate) ? this.readHeader(candidate) : undefined;
      if (!frame) continue;
      this.collectPayload(frame);
      this.abandonIfBeyond(end);
    }
    if (this.waiting && endOf(this.waiting) + tailSamples(layout) <= buffer.end) this.deliver();
  }

  /** Takes in one step of samples, rids it of steady tones, and adds its candidates to the detector's list. */
  private search(): void {
    const { buffer, detector, tones } = this;
    const position = buffer.end;
    const count = buffer.waiting;
    buffer.step(Math.min(position - HISTORY * this.layout.fftSize, this.waiting?.startSample ?? Infinity));
    const samples = buffer.view(position, buffer.stepSamples);
    const samplesAt = buffer.at(position);
    tones.cancelKnown(samples, count);
    detector.correlate(samplesAt);
    if (tones.search(samples, count, detector.seesSteadySignal())) detector.correlate(samplesAt);
    detector.scan(position);
  }

  private confirmPreamble(candidate: Candidate): boolean {
    return this.preamble.read(this.buffer.view(candidate.position, this.layout.trainingStart), candidate);
  }

  private readHeader(candidate: Candidate): FoundFrame | undefined {
    const { preamble, counters, layout } = this;
    const read = this.header.read(this.buffer.view(candidate.position, layout.trainingStart));
    if (!read && preamble.faint) return undefined;
    counters.preambles++;
    const header = read && withOwnCode(read, this.customCodes);
    const shape = header && shapeOfFrame(header);
    // Without its code a frame has no known length. It is handed on all the same, so that its report can say so.
    const sampleCount = shape
      ? frameSize(layout, shape, header.qam, header.fec, header.payloadBytes).samples
      : layout.trainingStart;
    if (!header || sampleCount > MAX_FRAME_SAMPLES) {
      counters.headersFailed++;
      return undefined;
    }
    return {
      header,
      startSample: candidate.position + preamble.timingSamples,
      sampleCount,
      carrierOffset: preamble.carrierOffset,
      txOffsets: shape ? preamble.txOffsets(shape.antennas) : [],
      noiseShares: [...preamble.noise],
    };
  }

  /** Makes this the frame that waits, which settles the fate of the one before. */
  private collectPayload(frame: FoundFrame): void {
    this.abandonIfBeyond({
      position: frame.startSample,
      reason: 'another frame began inside it; samples were lost, or two senders collided',
    });
    this.deliver();
    this.waiting = frame;
  }

  /** A frame's end is judged to within a symbol, since timing follows the mean path. */
  private abandonIfBeyond({ position, reason }: StreamEnd): void {
    if (this.waiting && endOf(this.waiting) - this.layout.symbolSamples > position) this.abandon(reason);
  }

  private deliver(): void {
    const frame = this.waiting;
    this.waiting = undefined;
    if (frame) this.onFrame(frame, this.buffer.view(frame.startSample, frame.sampleCount + tailSamples(this.layout)));
  }

  private abandon(cutShort: string): void {
    const frame = this.waiting;
    this.waiting = undefined;
    if (frame) this.onFrame({ ...frame, cutShort }, new Float32Array(0));
  }
}

function endOf(frame: FoundFrame): number {
  return frame.startSample + frame.sampleCount;
}
