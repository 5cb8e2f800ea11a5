import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import { median, quantile } from '../../dsp/statistics.js';

const WINDOW = 256;
/** The quietest level passes over so many windows, or this share of a short block, which a dropout may have emptied. */
const QUIET = { windows: 4, share: 0.05 };
/** Less than this share of the energy is rounding error. */
const ROUNDING = 1e-12;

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
    this.quietest = quantile(heard, Math.min(QUIET.share, QUIET.windows / heard.length));
  }

  /** The typical power of a stretch. */
  during(startSample: number, sampleCount: number): number {
    const first = Math.max(0, Math.round(startSample / WINDOW));
    return median(this.powers.subarray(first, first + Math.ceil(sampleCount / WINDOW)));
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
  return power > ROUNDING * energy && power < Infinity ? power : 0;
}
