import { describe, expect, it } from 'vitest';
import type { Rotation } from '../../src/stbc/code.js';
import { bestRotation, isOrthogonal, paperRotation } from '../../src/stbc/rotations.js';

/** The least |product of the entries of rotation x d| over whole-number differences d within +-reach. */
function productDistance(rotation: Rotation, reach: number) {
  const base = 2 * reach + 1;
  const difference = rotation.map(() => 0);
  let least = Infinity;
  // The second half holds zero and the negatives of the first.
  for (let index = 0; index < (base ** rotation.length - 1) / 2; index++) {
    for (let i = 0, rest = index; i < difference.length; i++, rest = Math.floor(rest / base)) {
      difference[i] = (rest % base) - reach;
    }
    const product = rotation.reduce((all, row) => all * row.reduce((sum, x, i) => sum + x * difference[i], 0), 1);
    least = Math.min(least, Math.abs(product));
  }
  return least;
}

describe('rotations', () => {
  it.each([
    [1, 1, 15],
    [2, 5, 15],
    [3, 49, 15],
    [4, 725, 7],
    [5, 14641, 5],
    [6, 300125, 3],
  ])('of size %i are orthogonal, with the product distance of discriminant %i', (size, discriminant, reach) => {
    expect(isOrthogonal(bestRotation(size))).toBe(true);
    expect(productDistance(bestRotation(size), reach) * Math.sqrt(discriminant)).toBeCloseTo(1, 8);
  });

  it("the paper's angle loses distance as the constellation grows", () => {
    const distances = [1, 3, 7, 15].map((reach) => productDistance(paperRotation(2), reach).toFixed(3));
    expect(distances).toEqual(['0.446', '0.434', '0.353', '0.200']);
  });

  it("the paper's 3 x 3 matrix is not orthogonal, and has no distance from 16-QAM up", () => {
    expect(isOrthogonal(paperRotation(3))).toBe(false);
    expect(productDistance(paperRotation(3), 1)).toBeGreaterThan(0.01);
    expect(productDistance(paperRotation(3), 3)).toBeLessThan(1e-12);
  });
});
