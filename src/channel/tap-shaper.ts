import { delayFilter, type DelayFilter } from '../dsp/fractional-delay.js';
import { fromDb } from '../dsp/samples.js';
import type { Arena } from '../kernels/arena.js';
import type { ChannelSettings } from '../settings/channel.js';
import { valueAt } from '../settings/impairments.js';
import { packPaths, type ChannelKernels } from './kernels.js';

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
  /** The delay added to every path to make its interpolation filter causal. */
  readonly latencySamples: number;
  /** Taps per link. */
  readonly length: number;
  /** What `shaperIn` takes from an arena. */
  readonly floats: number;
  private readonly links: Link[] = [];
  /** Links of one delay share their paths. */
  private readonly packed: Map<Link['paths'], number[]>;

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
    this.packed = new Map([...pathsByDelay.values()].map((paths) => [paths, packPaths(paths, this.latencySamples)]));
    this.floats = [...this.packed.values()].reduce((sum, { length }) => sum + length, 2 * delaysSamples.length);
  }

  /** A function from gains, as [rx][tx][path][re, im], to taps in the arena, as [rx][tx][tap][re, im]. */
  shaperIn(arena: Arena, kernels: ChannelKernels): (gains: Float64Array, taps: Float32Array) => void {
    const { links, length } = this;
    const rotated = arena.allocate(Float32Array, 2 * links[0].paths.length);
    const filters = new Map<Link['paths'], Float32Array>();
    for (const [paths, values] of this.packed) {
      const filter = arena.allocate(Float32Array, values.length);
      filter.set(values);
      filters.set(paths, filter);
    }
    const linkFilters = links.flatMap(({ paths }) => filters.get(paths) ?? []);
    return (gains, taps) => {
      taps.fill(0);
      links.forEach(({ re, im }, link) => {
        for (let i = 0, from = link * rotated.length; i < rotated.length; i += 2, from += 2) {
          rotated[i] = gains[from] * re - gains[from + 1] * im;
          rotated[i + 1] = gains[from] * im + gains[from + 1] * re;
        }
        kernels.addPaths({ row: taps, sample: link * length }, rotated, linkFilters[link]);
      });
    };
  }
}
