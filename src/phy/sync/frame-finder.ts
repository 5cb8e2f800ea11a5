import { InputError, requireInteger } from '../../common/errors.js';
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import { shapeOf } from '../frame/air-codes.js';
import { frameSize } from '../frame/frame-size.js';
import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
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
 * The receiver's streaming half. It searches all the time, inside frames too, so that a frame that was cut short does
 * not hide the next. A candidate becomes a preamble, then a header, then a frame waiting for its last sample.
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
  ) {
    const stepSamples = STEP * layout.fftSize;
    this.buffer = new SampleBuffer(workspace, stepSamples);
    this.tones = new ToneCanceller(workspace, stepSamples);
    this.detector = new PreambleDetector(workspace, layout, stepSamples);
    this.preamble = new PreambleReader(workspace, layout);
    this.header = new HeaderReader(workspace, layout, this.preamble);
  }

  push(block: SampleBlock): void {
    if (
      block.length !== this.workspace.antennas ||
      block.some((samples) => samples.length !== block[0].length || samples.length % 2 !== 0)
    ) {
      throw new InputError(`the receiver needs ${this.workspace.antennas} arrays of I, Q pairs, all of one length`);
    }
    const count = blockLength(block);
    for (let offset = 0; offset < count;) {
      offset += this.buffer.take(block, offset);
      if (this.buffer.waiting === this.buffer.stepSamples) this.step(Infinity, '');
    }
    this.counters.samples += count;
  }

  skip(lostSamples: number): void {
    requireInteger('the number of lost samples', lostSamples, 0, Number.MAX_SAFE_INTEGER);
    if (lostSamples > 0) this.interrupt(lostSamples, 'samples were lost inside it');
  }

  flush(): void {
    this.interrupt(0, 'the samples ended inside it');
  }

  /** Ends this run of samples; the next begins `lostSamples` later. */
  private interrupt(lostSamples: number, reason: string): void {
    const { buffer } = this;
    const last = buffer.end + buffer.waiting;
    while (buffer.end < last + HISTORY * this.layout.fftSize) this.step(last, reason);
    this.abandon(reason);
    this.restart(last + lostSamples);
  }

  restart(position: number): void {
    this.buffer.restart(position);
    this.detector.reset();
    this.tones.reset();
    this.waiting = undefined;
  }

  /** @param last where the real samples end and the padding begins */
  private step(last: number, reason: string): void {
    const { buffer, detector, tones, layout } = this;
    const { candidates } = detector;
    const position = buffer.end;
    const count = buffer.waiting;
    const oldest = Math.min(position - HISTORY * layout.fftSize, this.waiting?.startSample ?? Infinity);
    buffer.step(oldest);
    const samplesAt = buffer.at(position);
    tones.cancelKnown(samplesAt, count);
    detector.correlate(samplesAt);
    if (tones.search(samplesAt, count, detector.seesSteadySignal())) detector.correlate(samplesAt);
    detector.scan(position);

    // A frame's end is judged to within a symbol, since timing follows the mean path.
    if (this.waiting && endOf(this.waiting) - layout.symbolSamples > last) this.abandon(reason);
    while (candidates.length > 0 && candidates[0].position + layout.trainingStart + layout.fftSize <= buffer.end) {
      const frame = this.examine(candidates[0]);
      candidates.shift();
      if (!frame) continue;
      if (this.waiting && frame.startSample < endOf(this.waiting) - layout.symbolSamples) {
        this.abandon('another frame began inside it; samples were lost, or two senders collided');
      }
      this.deliver();
      this.waiting = frame;
      if (endOf(frame) - layout.symbolSamples > last) this.abandon(reason);
    }
    if (this.waiting && endOf(this.waiting) + tailSamples(layout) <= buffer.end) this.deliver();
  }

  private examine(candidate: Candidate): FoundFrame | undefined {
    const { preamble, counters } = this;
    const originAt = this.buffer.at(candidate.position);
    if (!preamble.read(originAt, candidate)) return undefined;
    const header = this.header.read(originAt);
    if (!header && preamble.faint) return undefined;
    counters.preambles++;
    const shape = header && shapeOf(header.code);
    const sampleCount = shape ? frameSize(this.layout, shape, header.qam, header.fec, header.payloadBytes).samples : 0;
    if (!shape || sampleCount > MAX_FRAME_SAMPLES) {
      counters.headersFailed++;
      return undefined;
    }
    return {
      header,
      startSample: candidate.position + preamble.timingSamples,
      sampleCount,
      carrierOffset: preamble.carrierOffset,
      txOffsets: preamble.txOffsets(shape.antennas),
      noiseShares: [...preamble.noise],
    };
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
