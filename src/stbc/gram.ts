import { range } from '../dsp/statistics.js';
import type { SpaceTimeCode } from './code.js';

/** Below this, a sum of products of dispersion entries (whose energy per slot is 1) is a rounded zero. */
const ROUNDED_ZERO = 1e-14;

/** A weighted sum of the entries of an array. */
export type Terms = readonly (readonly [index: number, weight: number])[];

/** Checking, costing and building a decoder all ask for the same code's terms. */
const knownTerms = new WeakMap<SpaceTimeCode, Terms[][]>();

/**
 * How the real Gram matrix of the equivalent channel depends on the channel: entry (k, l) is
 * Re tr(H^H A_k^H A_l H), a weighted sum of the entries of R = H H^H, shaped [tx a][tx b][re, im], with a <= b.
 * @returns the terms of the lower triangle, [k][l <= k]; none where the entry is zero for every channel
 */
export function gramTerms(code: SpaceTimeCode): readonly (readonly Terms[])[] {
  const terms = knownTerms.get(code) ?? findTerms(code);
  knownTerms.set(code, terms);
  return terms;
}

function findTerms({ antennas, dispersion }: SpaceTimeCode): Terms[][] {
  const entries = dispersion.map((matrix) =>
    range(0, matrix.length / 2).filter((entry) => matrix[2 * entry] !== 0 || matrix[2 * entry + 1] !== 0),
  );
  const weights = new Float64Array(2 * antennas * antennas);
  return dispersion.map((left, k) =>
    dispersion.slice(0, k + 1).map((right) => {
      weights.fill(0);
      for (const entry of entries[k]) {
        const a = entry % antennas;
        for (let b = 0; b < antennas; b++) {
          const from = 2 * entry;
          const to = 2 * (entry - a + b);
          const at = 2 * (Math.min(a, b) * antennas + Math.max(a, b));
          weights[at] += left[from] * right[to] + left[from + 1] * right[to + 1];
          weights[at + 1] += Math.sign(b - a) * (left[from] * right[to + 1] - left[from + 1] * right[to]);
        }
      }
      const terms: [number, number][] = [];
      for (let i = 0; i < weights.length; i++) if (Math.abs(weights[i]) > ROUNDED_ZERO) terms.push([i, weights[i]]);
      return terms;
    }),
  );
}

/** Splits `items` into the smallest sets with no link between them, each in rising order. */
export function connectedSets(items: readonly number[], linked: (a: number, b: number) => boolean): number[][] {
  const unplaced = new Set(items);
  const sets: number[][] = [];
  for (const first of unplaced) {
    const set = [first];
    unplaced.delete(first);
    for (const member of set) {
      for (const other of unplaced) {
        if (!linked(member, other)) continue;
        set.push(other);
        unplaced.delete(other);
      }
    }
    sets.push(set.sort((a, b) => a - b));
  }
  return sets;
}

/** The smallest sets of real symbols that never interfere with each other: the Gram matrix's diagonal blocks. */
export function independentBlocks(code: SpaceTimeCode): number[][] {
  const terms = gramTerms(code);
  return connectedSets(range(0, terms.length), (k, l) => terms[Math.max(k, l)][Math.min(k, l)].length > 0);
}
