import { Periodogram } from '../dsp/periodogram.js';
import { toDb, type SampleBlock } from '../dsp/samples.js';
import type { Tensor } from './protocol.js';

const SPECTRUM_BINS = 256;
/** Keeps silence finite: -200 dB. */
export const LEAST_POWER = 1e-20;

/** Averaged periodograms with a Hann window, in dB, scaled so that a full-scale tone reads 0. */
export class SpectrumMeter {
  private readonly periodogram = new Periodogram(SPECTRUM_BINS);

  /** Shaped [antenna][bin], from minus half the sample rate up. The block's length is a multiple of the bins. */
  measure(block: SampleBlock): Tensor {
    const { periodogram } = this;
    const values = new Float32Array(block.length * SPECTRUM_BINS);
    block.forEach((samples, antenna) => {
      const segments = samples.length / (2 * SPECTRUM_BINS);
      periodogram.power.fill(0);
      for (let segment = 0; segment < segments; segment++) periodogram.add(samples, segment * SPECTRUM_BINS);
      for (let k = 0; k < SPECTRUM_BINS; k++) {
        const mean = periodogram.power[k] / segments;
        values[antenna * SPECTRUM_BINS + k] = toDb(mean < Infinity ? mean + LEAST_POWER : LEAST_POWER);
      }
    });
    return { shape: [block.length, SPECTRUM_BINS], values };
  }
}
