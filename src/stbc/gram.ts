import type { SpaceTimeCode } from './code.js';
import { run } from './linear-code.js';

/** Below this, a sum of products of dispersion entries (whose energy per slot is 1) is a rounded zero. */
const ROUNDED_ZERO = 1e-14;

/** A weighted sum of the entries of an array. */
export type Terms = readonly (readonly [index: number, weight: number])[];

/**
 * How the real Gram matrix of the equivalent channel depends on the channel: entry (k, l) is
 * Re tr(H^H A_k^H A_l H), a weighted sum of the entries of R = H H^H, shaped [tx a][tx b][re, im], with a <= b.
 * @returns the terms of the lower triangle, [k][l <= k]; none where the entry is zero for every channel
 */
export function gramTerms({ antennas, dispersion }: SpaceTimeCode): Terms[][] {
  const entries = dispersion.map((matrix) =>
    run(0, matrix.length / 2).filter((entry) => matrix[2 * entry] !== 0 || matrix[2 * entry + 1] !== 0),
  );
  const weights = new Float64Array(2 * antennas * antennas);
  return dispersion.map((left, k) =>
    dispersion.slice(0, k + 1).map((right) => {
      weights.fill(0);
      for (const entry of entries[k]) {
        const a = entry % antennas;
        for (let b = 0; b < antennas; b++) {
          const [from, to] = [2 * entry, 2 * (entry - a + b)];
          const at = 2 * (Math.min(a, b) * antennas + Math.max(a, b));
          weights[at] += left[from] * right[to] + left[from + 1] * right[to + 1];
          weights[at + 1] += Math.sign(b - a) * (left[from] * right[to + 1] - left[from + 1] * right[to]);
        }
      }
      const terms: [number, number][] = [];
      weights.forEach((weight, index) => Math.abs(weight) > ROUNDED_ZERO && terms.push([index, weight]));
      return terms;
    }),
  );
}

/** The smallest sets of real symbols that never interfere with each other: the Gram matrix's diagonal blocks. */
export function independentBlocks(code: SpaceTimeCode): number[][] {
  const terms = gramTerms(code);
  const unplaced = new Set(run(0, terms.length));
  const blocks: number[][] = [];
  for (const first of unplaced) {
    const block = [first];
    unplaced.delete(first);
    for (const k of block) {
      for (const l of unplaced) {
        if (terms[Math.max(k, l)][Math.min(k, l)].length === 0) continue;
        block.push(l);
        unplaced.delete(l);
      }
    }
    blocks.push(block.sort((a, b) => a - b));
  }
  return blocks;
}
