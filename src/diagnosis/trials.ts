import { Oscillator } from '../dsp/oscillator.js';
import { Resampler } from '../dsp/resampler.js';
import { blockLength, concatBlocks, createBlock, sliceBlock, swapIq, type SampleBlock } from '../dsp/samples.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import { Receiver } from '../phy/receiver.js';
import type { FrameDetail, FrameReport } from '../phy/report.js';
import { decodingOf, type Decoding } from './advice.js';
import { noteOf, type FrameNote } from './collector.js';

/** A guess at what is wrong, given as the changes that would undo it. They are applied in this order. */
export interface Hypothesis {
  /** The number of antennas that are really interleaved. */
  readonly channels?: number;
  readonly swapped?: boolean;
  /** Where the signal is, in cycles per sample. */
  readonly offset?: number;
  /** The sender's sample rate over ours. */
  readonly ratio?: number;
  readonly ofdm?: OfdmSize;
}

/** What the receiver made of the excerpt under one hypothesis. */
export interface Trial {
  readonly hypothesis: Hypothesis;
  readonly samples: SampleBlock;
  readonly preambles: number;
  /** Those whose header was read. */
  readonly frames: readonly FrameNote[];
  readonly decoded: number;
  readonly details: readonly FrameDetail[];
}

const MOST_SAMPLES = 2 ** 18;
const DETAILED_FRAMES = 8;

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

function undo(excerpt: SampleBlock, { channels, swapped, offset, ratio }: Hypothesis): SampleBlock {
  const block = channels ? regroup(excerpt, channels) : excerpt.map((antenna) => antenna.slice());
  if (swapped) swapIq(block);
  if (offset) for (const antenna of block) new Oscillator(-offset).mix(antenna);
  if (!ratio) return block;
  const resampler = new Resampler({ antennas: block.length, ratio });
  return concatBlocks([resampler.process(sliceBlock(block, 0, Math.floor(MOST_SAMPLES / ratio))), resampler.flush()]);
}

/** Tries the real receiver on changed copies of an excerpt. A header that passes its CRC is proof. */
export class TrialRunner {
  private receiver: Receiver | undefined;
  private receiverKey = '';
  private reports: FrameReport[] = [];
  private detailed = false;

  constructor(
    readonly excerpt: SampleBlock,
    readonly sampleRateHz: number,
    readonly ofdm: OfdmSize,
    private readonly decoding: Decoding,
  ) {}

  /** Frequencies in the frames are on the scale of `sampleRateHz`, whatever the ratio. */
  run(hypothesis: Hypothesis, detailed = false): Trial {
    const samples = undo(this.excerpt, hypothesis);
    const receiver = this.receiverFor(samples.length, hypothesis.ofdm ?? this.ofdm);
    this.reports = [];
    this.detailed = detailed;
    receiver.reset();
    receiver.push(samples);
    receiver.flush();
    const { preambles, framesOk: decoded } = receiver.counters;
    const details = this.reports.flatMap(({ detail }) => detail ?? []);
    return { hypothesis, samples, preambles, frames: this.reports.map(noteOf), decoded, details };
  }

  private receiverFor(antennas: number, ofdm: OfdmSize): Receiver {
    const key = [antennas, ofdm.fftSize, ofdm.prefix].join();
    if (!this.receiver || key !== this.receiverKey) {
      const onFrame = (report: FrameReport): void => void this.reports.push(report);
      const detail = (): boolean => this.detailed && this.reports.length < DETAILED_FRAMES;
      const { sampleRateHz } = this;
      this.receiver = new Receiver({ ...decodingOf(this.decoding), antennas, ofdm, sampleRateHz, onFrame, detail });
      this.receiverKey = key;
    }
    return this.receiver;
  }
}
