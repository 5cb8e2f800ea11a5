import { delayFilter, type DelayFilter } from '../dsp/fractional-delay.js';
import { fromDb } from '../dsp/samples.js';
import { valueAt, type ChannelSettings } from './settings.js';

/** The impairments that are part of the taps. */
export const TAP_IMPAIRMENTS = [
  'txGainDb',
  'rxGainDb',
  'txPhaseDeg',
  'rxPhaseDeg',
  'txDelaySamples',
  'rxDelaySamples',
  'deadTx',
  'deadRx',
] as const;

interface Link {
  readonly re: number;
  readonly im: number;
  readonly paths: readonly DelayFilter[];
}

/** Turns path gains into taps one sample apart. Each antenna's gain, phase and delay go in too, so they cost nothing. */
export class TapShaper {
  /** The delay added to every path so that no filter looks ahead. */
  readonly latencySamples: number;
  /** Taps per link. */
  readonly length: number;
  private readonly links: Link[] = [];

  constructor(delaysSamples: readonly number[], { txAntennas, rxAntennas, impairments: faults = {} }: ChannelSettings) {
    const pathsByDelay = new Map<number, DelayFilter[]>();
    for (let rx = 0; rx < rxAntennas; rx++) {
      for (let tx = 0; tx < txAntennas; tx++) {
        const dead = faults.deadTx?.includes(tx) || faults.deadRx?.includes(rx);
        const gain = dead ? 0 : Math.sqrt(fromDb(valueAt(faults.txGainDb, tx) + valueAt(faults.rxGainDb, rx)));
        const phase = ((valueAt(faults.txPhaseDeg, tx) + valueAt(faults.rxPhaseDeg, rx)) * Math.PI) / 180;
        const delay = valueAt(faults.txDelaySamples, tx) + valueAt(faults.rxDelaySamples, rx);
        const paths = pathsByDelay.get(delay) ?? delaysSamples.map((path) => delayFilter(path + delay));
        pathsByDelay.set(delay, paths);
        this.links.push({ re: gain * Math.cos(phase), im: gain * Math.sin(phase), paths });
      }
    }
    const filters = [...pathsByDelay.values()].flat();
    this.latencySamples = filters.reduce((most, { first }) => Math.max(most, -first), 0);
    this.length =
      this.latencySamples + filters.reduce((most, { first, weights }) => Math.max(most, first + weights.length), 1);
  }

  /**
   * @param gains [rx][tx][path][re, im]
   * @param taps [rx][tx][tap][re, im]
   */
  shape(gains: Float64Array, taps: Float32Array): void {
    taps.fill(0, 0, 2 * this.links.length * this.length);
    let from = 0;
    this.links.forEach((link, index) => {
      for (const { first, weights } of link.paths) {
        const re = gains[from] * link.re - gains[from + 1] * link.im;
        const im = gains[from] * link.im + gains[from + 1] * link.re;
        from += 2;
        for (let k = 0, at = 2 * (index * this.length + this.latencySamples + first); k < weights.length; k++) {
          taps[at++] += re * weights[k];
          taps[at++] += im * weights[k];
        }
      }
    });
  }
}
