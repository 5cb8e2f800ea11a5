// Sums over samples and series, and how large chance alone can make them.
import type { Complex } from '../../dsp/complex.js';
import { mean, quantile, range } from '../../dsp/statistics.js';

/** The sum of a[n] b*[n] over `count` samples of two arrays of I, Q pairs, and the energy of each. */
export function correlate(
  a: Float32Array,
  aStart: number,
  b: Float32Array,
  bStart: number,
  count: number,
): { product: Complex; energies: readonly [number, number] } {
  let re = 0;
  let im = 0;
  let ofA = 0;
  let ofB = 0;
  for (let i = 2 * aStart, k = 2 * bStart; i < 2 * (aStart + count); i += 2, k += 2) {
    re += a[i] * b[k] + a[i + 1] * b[k + 1];
    im += a[i + 1] * b[k] - a[i] * b[k + 1];
    ofA += a[i] * a[i] + a[i + 1] * a[i + 1];
    ofB += b[k] * b[k] + b[k + 1] * b[k + 1];
  }
  return { product: [re, im], energies: [ofA, ofB] };
}

export function energyOf(samples: Float32Array, start: number, count: number): number {
  return correlate(samples, start, samples, start, count).energies[0];
}

/** Gives the sum of any stretch of the values at once. */
export function stretchSums(values: readonly number[]): (start: number, end: number) => number {
  const sums = new Float64Array(values.length + 1);
  values.forEach((value, index) => (sums[index + 1] = sums[index] + value));
  return (start, end) => sums[end] - sums[start];
}

/** Noise alone passes a test once in exp(so many) tries, which is about a million. */
const NEPERS = 14;

/** How many times its mean an average of so many noise powers can be by chance: Chernoff's bound for a gamma law. */
export function chanceRatio(terms: number): number {
  let ratio = 2;
  for (let round = 0; round < 20; round++) ratio = 1 + Math.log(ratio) + NEPERS / terms;
  return ratio;
}

export function movingAverage(values: readonly number[], span: number): number[] {
  return range(0, values.length - span + 1).map((start) => mean(values.slice(start, start + span)));
}

/** The lower quartile of a standard Gaussian is -0.674, and a gamma law's cube root has a deviation of 1 / (3 sqrt(terms)). */
const QUARTILE_OF_CUBE_ROOT = 0.225;

/** The mean of noise powers, each an average of so many terms, from their lower quartile (Wilson and Hilferty). */
export function meanFromQuartile(values: readonly number[], terms: number): number {
  return lowerQuartile(values) / (1 - 1 / (9 * terms) - QUARTILE_OF_CUBE_ROOT / Math.sqrt(terms)) ** 3;
}

export const lowerQuartile = (values: ArrayLike<number>): number => quantile(values, 1 / 4);
export const upperQuartile = (values: ArrayLike<number>): number => quantile(values, 3 / 4);
