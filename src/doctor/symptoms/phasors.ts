import type { Complex } from '../../dsp/complex.js';
import { KNOWN_IM, KNOWN_RE } from '../../phy/frame/known-symbols.js';

export const knownValue = (index: number): Complex => [KNOWN_RE[index], KNOWN_IM[index]];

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
