import { InputError } from '../../common/errors.js';
import { median, range } from '../../dsp/statistics.js';
import type { Gains } from './gains.js';
import { findJunk, subcarriersOfFft } from './junk-bins.js';
import { MAX_TAPS, TapFitter, tapCount } from './tap-fit.js';

const MAX_SUBCARRIERS = 4096;
/** A fit that keeps less of the energy than this is tried again with twice the taps. */
const GOOD_FIT = 0.99;
/** The fit's length is chosen on this many snapshots. */
const TRIAL_SNAPSHOTS = 8;
/** A step between neighbours that is this many times the median step, in power, is where the band's edges meet. */
const JUMP = 4;

/** Both sides of the carrier, from subcarrier `inner` out to `outer`. */
function bothSides(inner: number, outer: number): number[] {
  const upper = range(inner, outer + 1);
  return [...upper.map((subcarrier) => -subcarrier).reverse(), ...upper];
}

/** Wi-Fi cards report only the subcarriers in use. Their number tells which: the FFT size, and their places. */
const WIFI_LAYOUTS: readonly (readonly [fftSize: number, subcarriers: number[]])[] = [
  // Groups of two, as the Intel 5300 gives them.
  [64, bothSides(1, 28).filter((k) => k === -1 || k === 28 || (k < 0 ? k % 2 === 0 : k % 2 === 1))],
  [64, bothSides(1, 26)],
  [64, bothSides(1, 28)],
  [128, bothSides(2, 58)],
  [256, bothSides(2, 122)],
];

/** Which points hold a measurement. Those not in use are NaN or 0 throughout. */
function pointsInUse({ shape: [, , , points], values }: Gains): boolean[] {
  const used = new Array<boolean>(points).fill(false);
  for (let at = 0; at < values.length; at += 2) if (values[at] || values[at + 1]) used[(at / 2) % points] = true;
  return used;
}

/**
 * Whether a response is in the order of an FFT, with the band's edges in its middle, rather than at its ends. Guard
 * bands show where the edges are, and so does the jump from one edge to the other. The FFT of a list of taps has
 * neither, and is the likeliest source of a response that has neither.
 */
export function looksLikeBins(gains: Gains): boolean {
  const { values } = gains;
  const points = gains.shape[3];
  if (WIFI_LAYOUTS.some(([, subcarriers]) => subcarriers.length === points)) return false;
  const middle = Math.ceil(points / 2);
  const used = pointsInUse(gains);
  const unusedAround = (point: number): number => [-2, -1, 0, 1].filter((step) => !used.at(point + step)).length;
  if (unusedAround(middle) !== unusedAround(0)) return unusedAround(middle) > unusedAround(0);
  const steps = new Float64Array(points);
  for (let at = 0; at < values.length; at += 2) {
    const point = (at / 2) % points;
    const before = at - 2 + (point === 0 ? 2 * points : 0);
    steps[point] += (values[at] - values[before]) ** 2 + (values[at + 1] - values[before + 1]) ** 2 || 0;
  }
  return !(steps[0] > JUMP * median(steps) && steps[0] > steps[middle]);
}

export interface FittedTaps extends Gains {
  /** The FFT that the subcarriers were taken to be of. */
  readonly fftSize: number;
  /** The share of the response's energy that the taps give back. */
  readonly kept: number;
  /** The points that were left out because they hold junk, by their index in the array. */
  readonly junk: readonly number[];
}

/** Taps that give these responses. `bins` says that they are in the order of an FFT. */
export function tapsOfResponses(gains: Gains, bins: boolean, name: string): FittedTaps {
  const [snapshots, rx, tx, points] = gains.shape;
  if (points > MAX_SUBCARRIERS)
    throw new InputError(`${name} has ${points} subcarriers; the limit is ${MAX_SUBCARRIERS}`);
  const wholeBand = subcarriersOfFft(points, bins);
  const [fftSize, places] = WIFI_LAYOUTS.find(([, { length }]) => length === points && !bins) ?? [points, wholeBand];
  const used = pointsInUse(gains);
  const junk = findJunk(gains, places, fftSize).sort((a, b) => a - b);
  const columns = places
    .map((subcarrier, point) => ({ subcarrier, point }))
    .filter(({ point }) => used[point] && !junk.includes(point))
    .sort((a, b) => a.subcarrier - b.subcarrier);
  const subcarriers = columns.map(({ subcarrier }) => subcarrier);

  const links = rx * tx;
  const response = new Float32Array(2 * links * columns.length);
  const fitFirst = (count: number, fitter: TapFitter): FittedTaps => {
    const values = new Float32Array(2 * count * links * fitter.taps);
    let [energy, error] = [0, 0];
    for (let snapshot = 0; snapshot < count; snapshot++) {
      for (let link = 0, to = 0; link < links; link++) {
        const first = (snapshot * links + link) * points;
        for (const { point } of columns) {
          response[to++] = gains.values[2 * (first + point)];
          response[to++] = gains.values[2 * (first + point) + 1];
        }
      }
      const power = response.reduce((sum, value) => sum + value * value, 0);
      if (!Number.isFinite(power)) throw new InputError(`${name} has NaN or infinity in snapshot ${snapshot}`);
      const fit = fitter.fitWithError(response);
      values.set(fit.taps, 2 * snapshot * links * fitter.taps);
      [energy, error] = [energy + power, error + fit.error];
    }
    return { shape: [count, rx, tx, fitter.taps], values, fftSize, kept: 1 - error / energy, junk };
  };

  const most = Math.min(MAX_TAPS, columns.length);
  // It starts as for a prefix of a quarter of the symbol, which is the longest in common use.
  for (let taps = Math.ceil(tapCount({ fftSize, prefix: fftSize / 4 })); ; taps *= 2) {
    const fitter = new TapFitter(fftSize, subcarriers, Math.min(taps, most));
    if (taps >= most || !(fitFirst(Math.min(snapshots, TRIAL_SNAPSHOTS), fitter).kept < GOOD_FIT)) {
      return fitFirst(snapshots, fitter);
    }
  }
}
