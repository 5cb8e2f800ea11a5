import { Periodogram } from '../../dsp/periodogram.js';
import { blockLength, createBlock, toDb, type SampleBlock } from '../../dsp/samples.js';
import { TransmitKernels } from '../kernels/transmit.js';
import { Workspace } from '../workspace.js';

/** Measured on the samples that were handed to the radio or the recording. A board's amplifier adds its own distortion. */
export interface SignalFigures {
  /** The RMS amplitude of the strongest antenna, in dB relative to full scale. */
  readonly levelDb: number;
  /** The peak-to-average power ratio: the highest |x|² over its mean, on the antenna where that is greatest. */
  readonly paprDb: number;
  /** The share of all samples whose I or Q was cut off at the limit of 0.98. */
  readonly clippedShare: number;
  /** The width that leaves 0.5% of the power below it and 0.5% above it. */
  readonly occupiedBandwidthHz: number;
}

const OCCUPIED_SHARE = 0.99;
/** Shorter than any frame. */
const SEGMENT_SAMPLES = 512;
/** At this many, every second segment is dropped and the spacing doubles. So those that are kept span the whole run. */
const MOST_SEGMENTS = 256;
/** Sums in single precision stay exact enough over this many samples. */
const CHUNK_SAMPLES = 2048;

/** Measures a stream of frames. Every sample counts towards the level, the peak and the clipping. */
export class SignalMeter {
  private readonly kernels: TransmitKernels;
  private readonly chunk: Float32Array;
  private readonly lanes: Float32Array;
  private readonly antennas: { energy: number; peak: number }[];
  private segment: SampleBlock;
  /** Samples in `segment`, or minus those still to be passed over before the next. */
  private filled = 0;
  private segments: SampleBlock[] = [];
  /** From the start of one segment to that of the next. */
  private spacing = SEGMENT_SAMPLES;
  private samples = 0;
  private clipped = 0;

  constructor(antennas: number) {
    const workspace = new Workspace(1);
    this.kernels = new TransmitKernels(workspace);
    this.chunk = workspace.floats(2 * CHUNK_SAMPLES);
    this.lanes = workspace.floats(12);
    this.antennas = Array.from({ length: antennas }, () => ({ energy: 0, peak: 0 }));
    this.segment = createBlock(antennas, SEGMENT_SAMPLES);
  }

  /** Antennas beyond the meter's own are taken to be spare, and are left out. */
  add(block: SampleBlock): void {
    this.antennas.forEach((sums, antenna) => this.addEnvelope(block[antenna], sums));
    this.keepSegments(block);
    this.samples += blockLength(block);
  }

  /** Undefined before the first frame. */
  figures(sampleRateHz: number): SignalFigures | undefined {
    if (this.segments.length === 0) return undefined;
    const { samples } = this;
    const sending = this.antennas.filter(({ energy }) => energy > 0);
    const periodogram = new Periodogram(SEGMENT_SAMPLES);
    for (const segment of this.segments.flat()) periodogram.add(segment);
    const [low, high] = [1 - OCCUPIED_SHARE, 1 + OCCUPIED_SHARE].map((twice) =>
      binsBelow(periodogram.power, twice / 2),
    );
    return {
      levelDb: toDb(Math.max(...sending.map(({ energy }) => energy / samples))),
      paprDb: toDb(Math.max(...sending.map(({ energy, peak }) => (peak * samples) / energy))),
      clippedShare: this.clipped / (samples * this.antennas.length),
      occupiedBandwidthHz: (sampleRateHz * (high - low)) / SEGMENT_SAMPLES,
    };
  }

  private addEnvelope(samples: Float32Array, sums: { energy: number; peak: number }): void {
    const { chunk, lanes } = this;
    for (let start = 0; start < samples.length; start += chunk.length) {
      const part = samples.subarray(start, start + chunk.length);
      const padded = chunk.subarray(0, 8 * Math.ceil(part.length / 8)).fill(0, part.length);
      padded.set(part);
      this.kernels.measureEnvelope(lanes, padded);
      for (let lane = 0; lane < 4; lane++) {
        sums.energy += lanes[lane];
        sums.peak = Math.max(sums.peak, lanes[4 + lane]);
        this.clipped += lanes[8 + lane];
      }
    }
  }

  /** Segments run across the frames' ends, as those of a spectrum analyser would. They are transformed only at the end. */
  private keepSegments(block: SampleBlock): void {
    for (let at = 0; at < blockLength(block);) {
      const { filled, segment } = this;
      const count = Math.min(blockLength(block) - at, filled < 0 ? -filled : SEGMENT_SAMPLES - filled);
      if (filled >= 0)
        segment.forEach((samples, antenna) =>
          samples.set(block[antenna].subarray(2 * at, 2 * (at + count)), 2 * filled),
        );
      at += count;
      this.filled += count;
      if (this.filled < SEGMENT_SAMPLES) continue;
      if (this.segments.push(segment) === MOST_SEGMENTS) {
        this.segments = this.segments.filter((_, index) => index % 2 === 1);
        // An odd spacing keeps out of step with the frames.
        this.spacing = 2 * this.spacing + 1;
      }
      this.segment = createBlock(segment.length, SEGMENT_SAMPLES);
      this.filled = SEGMENT_SAMPLES - this.spacing;
    }
  }
}

/** How many bins, from the lowest up, hold this share of the power. */
function binsBelow(power: Float64Array, share: number): number {
  let [left, bin] = [share * power.reduce((sum, value) => sum + value), 0];
  while (left > power[bin]) left -= power[bin++];
  return bin + left / power[bin];
}
