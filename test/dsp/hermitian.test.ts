import { expect, it } from 'vitest';
import { complexSum, conjugate, multiply, subtract } from '../../src/dsp/complex.js';
import { diagonalise, eliminate, solveEliminated } from '../../src/dsp/hermitian.js';
import { Random } from '../../src/dsp/random.js';
import { range } from '../../src/dsp/statistics.js';

const SIZE = 6;

const product = (a, b) => a.map((row) => b[0].map((_, j) => complexSum(row, (value, k) => multiply(value, b[k][j]))));
const adjoint = (a) => a[0].map((_, j) => a.map((row) => conjugate(row[j])));
const packed = (a) => Float64Array.from(a.flat(2));
const unpacked = (values) =>
  range(0, SIZE).map((i) =>
    range(0, SIZE).map((j) => [...values.subarray(2 * (i * SIZE + j), 2 * (i * SIZE + j + 1))]),
  );
const block = (a, rows, columns) => a.slice(...rows).map((row) => row.slice(...columns));
const distance = (a, b) => Math.max(...packed(a).map((value, i) => Math.abs(value - packed(b)[i])));

function covariance() {
  const random = new Random(1);
  const draws = range(0, SIZE).map(() => range(0, 2 * SIZE).map(() => [random.gaussian(), random.gaussian()]));
  return product(draws, adjoint(draws));
}

it('finds the eigenvalues and eigenvectors', () => {
  const [matrix, vectors] = [packed(covariance()), new Float64Array(2 * SIZE * SIZE)];
  diagonalise(matrix, vectors, SIZE);
  const diagonal = unpacked(matrix).map((row, i) => row.map((value, j) => (i === j ? value : [0, 0])));
  const rebuilt = product(product(adjoint(unpacked(vectors)), diagonal), unpacked(vectors));
  expect(distance(rebuilt, covariance())).toBeLessThan(1e-4);
});

it('predicts the last entries from the first, and gives the error of that', () => {
  const [whole, first, last] = [covariance(), [0, 4], [4, SIZE]];
  const matrix = packed(whole);
  eliminate(matrix, SIZE, 4);
  solveEliminated(matrix, SIZE, 4);
  const weights = block(unpacked(matrix), last, first);
  expect(distance(product(weights, block(whole, first, first)), block(whole, last, first))).toBeLessThan(1e-9);
  const explained = product(weights, block(whole, first, last));
  const error = subtract(whole[5][4], explained[1][0]);
  expect(distance([[unpacked(matrix)[5][4]]], [[error]])).toBeLessThan(1e-9);
});
