import { Fft } from '../dsp/fft.js';
import { toDb, type SampleBlock } from '../dsp/samples.js';
import type { Tensor } from './protocol.js';

const SPECTRUM_BINS = 256;
/** Keeps silence finite: -200 dB. */
export const LEAST_POWER = 1e-20;

/** Averaged periodograms with a Hann window, in dB, scaled so that a full-scale tone reads 0. */
export class SpectrumMeter {
  private readonly fft = new Fft(SPECTRUM_BINS);
  private readonly window = Float64Array.from(
    { length: SPECTRUM_BINS },
    (_, n) => (1 - Math.cos((2 * Math.PI * n) / SPECTRUM_BINS)) / SPECTRUM_BINS,
  );
  private readonly segment = new Float64Array(2 * SPECTRUM_BINS);
  private readonly bins = new Float64Array(2 * SPECTRUM_BINS);
  private readonly power = new Float64Array(SPECTRUM_BINS);

  /** Shaped [antenna][bin], from minus half the sample rate up. The block's length is a multiple of the bins. */
  measure(block: SampleBlock): Tensor {
    const values = new Float32Array(block.length * SPECTRUM_BINS);
    block.forEach((samples, antenna) => {
      const segments = samples.length / this.segment.length;
      this.power.fill(0);
      for (let segment = 0; segment < segments; segment++) this.addSegment(samples, segment * this.segment.length);
      for (let k = 0; k < SPECTRUM_BINS; k++) {
        const mean = this.power[k ^ (SPECTRUM_BINS / 2)] / segments;
        values[antenna * SPECTRUM_BINS + k] = toDb(mean < Infinity ? mean + LEAST_POWER : LEAST_POWER);
      }
    });
    return { shape: [block.length, SPECTRUM_BINS], values };
  }

  private addSegment(samples: Float32Array, start: number): void {
    const { segment, window, bins, power } = this;
    for (let i = 0; i < segment.length; i++) segment[i] = samples[start + i] * window[i >> 1];
    this.fft.forward(segment, bins);
    for (let k = 0; k < SPECTRUM_BINS; k++) power[k] += bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1];
  }
}
