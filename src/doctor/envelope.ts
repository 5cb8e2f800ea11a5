import { blockLength, type SampleBlock } from '../dsp/samples.js';
import { quantile } from '../dsp/statistics.js';

const WINDOW = 256;

/** How the power of a block, without DC and averaged over the antennas, varies in time. */
export class Envelope {
  readonly busiest: number;
  /** No less than the noise, and equal to it if the sender ever pauses. Silence that pads a recording is left out. */
  readonly quietest: number;
  private readonly powers: Float64Array;

  constructor(block: SampleBlock) {
    this.powers = new Float64Array(Math.floor(blockLength(block) / WINDOW)).map(
      (_, window) => block.reduce((sum, samples) => sum + variance(samples, window), 0) / block.length,
    );
    const heard = this.powers.filter((power) => power > 0).sort();
    // The third strongest, since a click may straddle two windows.
    this.busiest = heard.at(-3) ?? heard[0] ?? 0;
    this.quietest = quantile(heard, Math.min(0.05, 4 / heard.length));
  }

  /** The typical power of a stretch. */
  during(startSample: number, sampleCount: number): number {
    const first = Math.max(0, Math.round(startSample / WINDOW));
    return quantile(this.powers.subarray(first, first + Math.ceil(sampleCount / WINDOW)), 0.5);
  }
}

function variance(samples: Float32Array, window: number): number {
  let [sumI, sumQ, energy] = [0, 0, 0];
  for (let index = 2 * WINDOW * window; index < 2 * WINDOW * (window + 1); index += 2) {
    sumI += samples[index];
    sumQ += samples[index + 1];
    energy += samples[index] ** 2 + samples[index + 1] ** 2;
  }
  const power = (energy - (sumI ** 2 + sumQ ** 2) / WINDOW) / WINDOW;
  return power > 1e-12 * energy && power < Infinity ? power : 0;
}
