import type { Complex } from '../src/dsp/complex.js';
import { Fft } from '../src/dsp/fft.js';

export const CAPTURE_SAMPLES = 65536;
export const BIN = 1 / CAPTURE_SAMPLES;
/** A Gaussian window this narrow has sidelobes near -100 dB, and a known shape at every distance from a line. */
const WINDOW_DEVIATION = CAPTURE_SAMPLES / 9;
/** Lines further apart than this do not disturb each other. */
export const RESOLUTION = 9 * BIN;

let plan: { fft: Fft; window: Float64Array } | undefined;

function createPlan(): NonNullable<typeof plan> {
  const window = Float64Array.from({ length: CAPTURE_SAMPLES }, (_, n) => {
    const time = (n - CAPTURE_SAMPLES / 2) / WINDOW_DEVIATION;
    return Math.exp(-(time ** 2) / 2) / (WINDOW_DEVIATION * Math.sqrt(2 * Math.PI));
  });
  return { fft: new Fft(CAPTURE_SAMPLES), window };
}

function indexOf(bin: number): number {
  return bin & (CAPTURE_SAMPLES - 1);
}

/** Reads the frequencies and amplitudes of steady tones. Frequencies are in cycles per sample. */
export class LineSpectrum {
  /** The variance of what `at` returns. */
  readonly noise: number;
  /** The power that such noise has over the whole band. */
  readonly bandNoise: number;
  private readonly bins: ArrayLike<number>;
  private readonly powers = new Float64Array(CAPTURE_SAMPLES);

  constructor(samples: Float32Array) {
    const { fft, window } = (plan ??= createPlan());
    const windowed = new Float64Array(2 * CAPTURE_SAMPLES);
    for (let i = 0; i < windowed.length; i++) windowed[i] = samples[i] * window[i >> 1];
    const bins = (this.bins = fft.forward(windowed));
    for (let k = 0; k < CAPTURE_SAMPLES; k++) this.powers[k] = bins[2 * k] ** 2 + bins[2 * k + 1] ** 2;
    // The lower quartile of the middle half of the band is touched neither by the lines nor by a receiver's filter.
    const inBand = Float64Array.from({ length: 4096 }, (_, i) => this.powers[indexOf(7 * (i - 2048))]).sort();
    this.noise = Math.max(inBand[inBand.length / 4] / Math.log(4 / 3), 1e-30);
    this.bandNoise = this.noise * 2 * Math.sqrt(Math.PI) * WINDOW_DEVIATION;
  }

  /** The amplitude of a tone at exactly this frequency, with the phase that it has in the middle of the capture. */
  at(frequency: number): Complex {
    const bin = Math.round(frequency / BIN);
    const loss = Math.exp(-2 * (Math.PI * WINDOW_DEVIATION * (frequency - bin * BIN)) ** 2);
    const factor = (bin % 2 === 0 ? 1 : -1) / loss;
    return [factor * this.bins[2 * indexOf(bin)], factor * this.bins[2 * indexOf(bin) + 1]];
  }

  /** The strongest line within `reachBins`. The logarithm of a Gaussian is a parabola, so three bins place it exactly. */
  peakNear(frequency: number, reachBins: number): { frequency: number; power: number } {
    const power = (bin: number): number => this.powers[indexOf(bin)] + Number.MIN_VALUE;
    const centre = Math.round(frequency / BIN);
    let best = centre;
    for (let bin = centre - reachBins; bin <= centre + reachBins; bin++) if (power(bin) > power(best)) best = bin;
    const [below, top, above] = [-1, 0, 1].map((step) => Math.log(power(best + step)));
    const shift = top > Math.max(below, above) ? (above - below) / (2 * (2 * top - below - above)) : 0;
    return { frequency: (best + shift) * BIN, power: power(best) };
  }

  /** The shift, up to `reach` either way, that best matches these frequencies to the spectrum's lines. */
  findComb(frequencies: readonly number[], reach: number): number {
    // On a logarithmic scale one strong spur cannot outvote many weak tones.
    const evidence = this.powers.map((power) => Math.log1p(power / this.noise));
    const most = Math.floor(reach / BIN);
    const scores = new Float64Array(2 * most + 1);
    for (const frequency of frequencies) {
      const first = Math.round(frequency / BIN) - most;
      for (let i = 0; i < scores.length; i++) scores[i] += evidence[indexOf(first + i)];
    }
    return (scores.reduce((best, score, i) => (score > scores[best] ? i : best), 0) - most) * BIN;
  }
}
