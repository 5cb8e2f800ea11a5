import { ZERO, add, multiply, phasor, scale, squaredMagnitude, type Complex } from '../src/dsp/complex.js';
import { Fft } from '../src/dsp/fft.js';
import { mean } from '../src/dsp/statistics.js';
import { PERIOD } from './sounding.js';

/** The coarse search tries this many delays per sample. */
const OVERSAMPLING = 4;
/** The width of the window in which the strongest cluster of echoes is sought. */
const CLUSTER_SAMPLES = 8;

let fft: Fft | undefined;

/** The gain from one transmit antenna to one receive antenna, known at the frequencies of its tones. */
export class LinkResponse {
  /** Of the strongest path, modulo PERIOD and from an arbitrary start that all links of a capture share. */
  readonly delaySamples: number;
  /** The gains with that delay taken out, so that they change slowly. */
  private readonly derotated: readonly Complex[];

  /** @param frequencies rising, in cycles per sample */
  constructor(
    private readonly frequencies: readonly number[],
    private readonly gains: readonly Complex[],
  ) {
    this.delaySamples = this.refineDelay(this.coarseDelay());
    this.derotated = this.withoutDelay(this.delaySamples);
  }

  /** The mean power gain. */
  get power(): number {
    return mean(this.gains.map(squaredMagnitude));
  }

  /** The gain of the strongest path at the carrier. */
  get mainPath(): Complex {
    return scale(1 / this.gains.length, this.derotated.reduce(add, ZERO));
  }

  /** Interpolated between the neighbouring tones. */
  at(frequency: number): Complex {
    const { frequencies, derotated } = this;
    const next = frequencies.findIndex((known) => known >= frequency);
    const above = next < 0 ? frequencies.length - 1 : next;
    const below = next < 0 ? above : Math.max(0, next - 1);
    const share = above === below ? 0 : (frequency - frequencies[below]) / (frequencies[above] - frequencies[below]);
    const gain = add(scale(1 - share, derotated[below]), scale(share, derotated[above]));
    return multiply(gain, phasor(-2 * Math.PI * frequency * this.delaySamples));
  }

  private withoutDelay(delaySamples: number): Complex[] {
    return this.gains.map((gain, i) => multiply(gain, phasor(2 * Math.PI * this.frequencies[i] * delaySamples)));
  }

  /** The peak of the strongest cluster in the impulse response; a lone peak elsewhere may be a sidelobe. */
  private coarseDelay(): number {
    const size = OVERSAMPLING * PERIOD;
    const spectrum = new Float64Array(2 * size);
    this.gains.forEach((gain, i) => spectrum.set(gain, 2 * ((Math.round(this.frequencies[i] * PERIOD) + size) % size)));
    const response = (fft ??= new Fft(size)).inverse(spectrum);
    const power = (lag: number): number => response[2 * (lag % size)] ** 2 + response[2 * (lag % size) + 1] ** 2;

    const width = OVERSAMPLING * CLUSTER_SAMPLES;
    let start = 0;
    for (let lag = 0, energy = 0, most = 0; lag < size; lag++) {
      if (energy > most) [start, most] = [lag, energy];
      energy += power(lag + width) - power(lag);
    }
    let peak = start;
    for (let lag = start; lag < start + width; lag++) if (power(lag) > power(peak)) peak = lag;
    return peak / OVERSAMPLING;
  }

  /** Maximises |sum of gain(f) exp(j 2 pi f delay)|^2 by parabolic interpolation, in ever smaller steps. */
  private refineDelay(coarse: number): number {
    const fit = (delay: number): number => squaredMagnitude(this.withoutDelay(delay).reduce(add, ZERO));
    let delay = coarse;
    for (let step = 1 / OVERSAMPLING; step > 1e-3; step /= 8) {
      const [early, middle, late] = [delay - step, delay, delay + step].map(fit);
      const curvature = 2 * middle - early - late;
      if (curvature > 0) delay += step * Math.max(-2, Math.min(2, (late - early) / (2 * curvature)));
    }
    return delay;
  }
}
