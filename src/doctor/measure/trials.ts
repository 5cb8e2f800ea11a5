import { Oscillator } from '../../dsp/oscillator.js';
import { Resampler } from '../../dsp/resampler.js';
import { blockLength, concatBlocks, createBlock, sliceBlock, swapIq, type SampleBlock } from '../../dsp/samples.js';
import type { OfdmLayout, OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { FrameDecoder } from '../../phy/receive/frame-decoder.js';
import { Receiver, zeroCounters } from '../../phy/receiver.js';
import type { FrameDetail, FrameReport, ReceiverCounters } from '../../phy/report.js';
import type { FoundFrame } from '../../phy/sync/found-frame.js';
import { FrameFinder } from '../../phy/sync/frame-finder.js';
import { Workspace } from '../../phy/workspace.js';
import { decodingOf, SINGLE_PASS, type Decoding } from '../../settings/decoding.js';
import { noteOf, type FrameNote } from '../collect/collector.js';
import { excised } from './excision.js';
import { REPAIRS, type Repair } from './repairs.js';

/** A guess at what is wrong, given as the changes that would undo it. They are applied in this order. */
export interface Hypothesis {
  readonly repair?: Repair;
  /** The number of antennas that are really interleaved. */
  readonly channels?: number;
  readonly swapped?: boolean;
  /** Where the signal is, in cycles per sample. */
  readonly offset?: number;
  /** The sender's sample rate over ours. */
  readonly ratio?: number;
  readonly ofdm?: OfdmSize;
  /** Weakens what stands out in a short-time FFT of this size. It is tried alone. */
  readonly excise?: number;
  /** Antennas to silence. */
  readonly without?: readonly number[];
}

/** A frame, with the channel that it met. */
export type MeasuredFrame = FrameNote & { readonly detail: FrameDetail };

/** What the receiver made of the excerpt under one hypothesis. */
export interface Trial {
  readonly hypothesis: Hypothesis;
  readonly samples: SampleBlock;
  readonly ofdm: OfdmSize;
  readonly preambles: number;
  /** Those whose header was read. */
  readonly frames: readonly FrameNote[];
  readonly decoded: number;
  /** Some of them again, with the channel that each met. */
  readonly measured: readonly MeasuredFrame[];
}

const MOST_SAMPLES = 2 ** 18;
const DETAILED_FRAMES = 16;

/** The frames whose header was read. */
export function framesIn({ framesOk, framesFailed }: ReceiverCounters): number {
  return framesOk + framesFailed;
}

function regroup(block: SampleBlock, channels: number): SampleBlock {
  const samples = Math.floor((blockLength(block) * block.length) / channels);
  const regrouped = createBlock(channels, samples);
  for (let place = 0; place < samples * channels; place++) {
    const [from, to] = [2 * Math.floor(place / block.length), 2 * Math.floor(place / channels)];
    regrouped[place % channels][to] = block[place % block.length][from];
    regrouped[place % channels][to + 1] = block[place % block.length][from + 1];
  }
  return regrouped;
}

export function undo(
  excerpt: SampleBlock,
  { repair, channels, swapped, offset, ratio, excise, without = [] }: Hypothesis,
): SampleBlock {
  if (excise) return excised(excerpt, excise);
  const copy = repair ? REPAIRS[repair](excerpt) : excerpt.map((antenna) => antenna.slice());
  const block = channels ? regroup(copy, channels) : copy;
  for (const antenna of without) block[antenna].fill(0);
  if (swapped) swapIq(block);
  if (offset) for (const antenna of block) new Oscillator(-offset).mix(antenna);
  if (!ratio) return block;
  const resampler = new Resampler({ antennas: block.length, ratio });
  return concatBlocks([resampler.process(sliceBlock(block, 0, Math.floor(MOST_SAMPLES / ratio))), resampler.flush()]);
}

const keyOf = (antennas: number, { fftSize, prefix }: OfdmSize): string => [antennas, fftSize, prefix].join();

/** Tries the real receiver on changed copies of an excerpt. A header that passes its CRC is proof. */
export class TrialRunner {
  private readonly receivers = new Map<boolean, { key: string; receiver: Receiver }>();
  private surveying: { key: string; decoder: FrameDecoder } | undefined;
  private reports: FrameReport[] = [];
  private detailed = false;

  constructor(
    readonly excerpt: SampleBlock,
    readonly sampleRateHz: number,
    readonly ofdm: OfdmSize,
    readonly decoding: Decoding,
  ) {}

  /**
   * Frequencies in the frames are on the scale of `sampleRateHz`, whatever the ratio. A trial that is not `detailed`
   * only probes, and so gives each frame a single pass.
   */
  run(hypothesis: Hypothesis, detailed = false): Trial {
    const samples = undo(this.excerpt, hypothesis);
    const { ofdm = this.ofdm } = hypothesis;
    const { preambles, framesOk: decoded } = this.receive(samples, ofdm, detailed, detailed);
    const measured = this.reports.flatMap((report) =>
      report.detail ? { ...noteOf(report), detail: report.detail } : [],
    );
    return { hypothesis, samples, ofdm, preambles, frames: this.reports.map(noteOf), decoded, measured };
  }

  /** Whether a frame decodes from other samples than the excerpt's. */
  decodes(samples: SampleBlock, ofdm: OfdmSize): boolean {
    return this.receive(samples, ofdm, true, false).framesOk > 0;
  }

  /** For single frames of a trial. */
  decoderFor({ samples: { length: antennas }, ofdm }: Trial): FrameDecoder {
    const key = keyOf(antennas, ofdm);
    if (this.surveying?.key !== key) {
      const settings = { ...decodingOf(this.decoding), antennas, ofdm, sampleRateHz: this.sampleRateHz };
      this.surveying = { key, decoder: new FrameDecoder(settings) };
    }
    return this.surveying.decoder;
  }

  private receive(samples: SampleBlock, ofdm: OfdmSize, thorough: boolean, detailed: boolean): ReceiverCounters {
    const receiver = this.receiverFor(samples.length, ofdm, thorough);
    this.reports = [];
    this.detailed = detailed;
    receiver.reset();
    receiver.push(samples);
    receiver.flush();
    return receiver.counters;
  }

  private receiverFor(antennas: number, ofdm: OfdmSize, thorough: boolean): Receiver {
    const key = keyOf(antennas, ofdm);
    const kept = this.receivers.get(thorough);
    if (kept?.key === key) return kept.receiver;
    const receiver = new Receiver({
      ...decodingOf(this.decoding),
      ...(!thorough && SINGLE_PASS),
      antennas,
      ofdm,
      sampleRateHz: this.sampleRateHz,
      onFrame: (report) => void this.reports.push(report),
      detail: () => this.detailed && this.reports.length < DETAILED_FRAMES,
    });
    this.receivers.set(thorough, { key, receiver });
    return receiver;
  }
}

/** The samples are valid only during the call. */
type OnSamples = (frame: FoundFrame, samples: Float32Array) => void;

/** Finds frames by their preambles and headers alone, which is quick, and which no fault in a payload can mislead. */
export class HeaderListener {
  private readonly finder: FrameFinder;
  private frames: FoundFrame[] = [];
  private onSamples: OnSamples | undefined;

  constructor(antennas: number, layout: OfdmLayout, { customCodes }: Decoding) {
    const onFrame = (frame: FoundFrame, samples: Float32Array): void => {
      this.frames.push(frame);
      this.onSamples?.(frame, samples);
    };
    this.finder = new FrameFinder(new Workspace(antennas), layout, zeroCounters(), onFrame, customCodes);
  }

  hear(samples: SampleBlock, onSamples?: OnSamples): FoundFrame[] {
    this.onSamples = onSamples;
    this.frames = [];
    this.finder.restart(0);
    this.finder.push(samples);
    this.finder.flush();
    return this.frames;
  }
}

/** A rate that was found by trial is not exact. What is left of its error can sink frames, and looks like a slip or a drift. */
export function isResampled({ hypothesis: { ratio = 1 } }: Trial): boolean {
  return ratio !== 1;
}

/** The signal takes 53 of 64 parts of its band, so a rate much below the sender's loses subcarriers. */
export function cutsBand({ hypothesis: { ratio = 1 } }: Trial): boolean {
  return ratio > 64 / 53;
}
