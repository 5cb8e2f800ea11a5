// What a code's matrices say about the ways in which a channel can be bad for it. All matrices here are real, and act
// on the gains to one receive antenna, [tx][re, im].
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { orthonormalBasis, projectOut } from '../../dsp/linear-algebra.js';
import { Random } from '../../dsp/random.js';
import { range, sumBy } from '../../dsp/statistics.js';
import type { SpaceTimeCode } from '../../stbc/code.js';

/** The nonzero entries of a matrix. */
export interface SparseMatrix {
  readonly to: Int32Array;
  readonly from: Int32Array;
  readonly weights: Float64Array;
}

/** A set of transmit antennas, or of combinations of them, as its orthogonal projector. */
export interface Subspace extends SparseMatrix {
  /** Real dimensions. */
  readonly rank: number;
}

/** Matrices K that take one part of H into another, so that H is *aligned* where it lies in the span of the K H. */
export type Alignment = readonly SparseMatrix[];

export interface ChannelGeometry {
  readonly whole: Subspace;
  readonly parts: readonly Subspace[];
  readonly alignments: readonly Alignment[];
}

const ROUNDING = 1e-7;
/** Finding an aligned part costs the square of its dimensions, and a large one is no freer than a whole part. */
const MAX_ALIGNMENT_RANK = 8;

const isZero = (matrix: Matrix): boolean => matrix.norm('frobenius') < ROUNDING;
const rankOf = (projector: Matrix): number => Math.round(projector.trace());
const flattened = (matrix: Matrix): Float64Array => Float64Array.from(matrix.to1DArray());

function sparse(entries: Float64Array): SparseMatrix {
  const size = Math.sqrt(entries.length);
  const kept = range(0, entries.length).filter((i) => Math.abs(entries[i]) > ROUNDING);
  return {
    to: Int32Array.from(kept, (i) => Math.floor(i / size)),
    from: Int32Array.from(kept, (i) => i % size),
    weights: Float64Array.from(kept, (i) => entries[i]),
  };
}

/** Each dispersion matrix A as the real matrix that takes h to A h, with two rows for each slot. */
function realMatrices({ dispersion, antennas, slots }: SpaceTimeCode): Matrix[] {
  return dispersion.map((entries) => {
    const rows = range(0, slots).map((slot) => [...entries.subarray(2 * slot * antennas, 2 * (slot + 1) * antennas)]);
    return new Matrix(rows.flatMap((row) => [row.map((x, i) => (i % 2 ? -x : x)), row.map((_, i) => row[i ^ 1])]));
  });
}

function projectorOnto(vectors: readonly number[][]): Matrix {
  const size = vectors[0].length;
  const basis = orthonormalBasis(
    vectors.map((vector) => Float64Array.from(vector)),
    ROUNDING,
  );
  const indices = range(0, size);
  return new Matrix(indices.map((row) => indices.map((column) => sumBy(basis, (unit) => unit[row] * unit[column]))));
}

/** The sets of gains that every symbol weights alike: the eigenspaces of a random sum of the A_k^H A_k. */
function equallyWeighted(matrices: readonly Matrix[]): Matrix[] {
  const random = new Random();
  const sum = matrices
    .map((matrix) => matrix.transpose().mmul(matrix).mul(random.uniform()))
    .reduce((a, b) => a.add(b));
  const { realEigenvalues: values, eigenvectorMatrix } = new EigenvalueDecomposition(sum, { assumeSymmetric: true });
  const alike = (value: number): number[] =>
    range(0, values.length).filter((i) => Math.abs(values[i] - value) < ROUNDING);
  return values.map((value) => projectorOnto(alike(value).map((i) => eigenvectorMatrix.getColumn(i))));
}

/** Those sets, what each slot sees of the channel, and what lies in one of these but not in another. */
function partsOf(matrices: readonly Matrix[]): Matrix[] {
  const { rows, columns } = matrices[0];
  const seen = range(0, rows / 2).map((slot) =>
    projectorOnto(matrices.flatMap((matrix) => [matrix.getRow(2 * slot), matrix.getRow(2 * slot + 1)])),
  );
  const distinct = (list: readonly Matrix[]): Matrix[] =>
    list.filter((matrix, index) => list.findIndex((other) => isZero(Matrix.sub(matrix, other))) === index);
  const outers = distinct([Matrix.eye(columns), ...seen, ...equallyWeighted(matrices)]);
  const differences = outers.flatMap((outer) =>
    outers.filter((inner) => isZero(outer.mmul(inner).sub(inner))).map((inner) => Matrix.sub(outer, inner)),
  );
  return distinct([...outers, ...differences]).filter((part) => rankOf(part) > 0 && rankOf(part) < columns);
}

/**
 * A basis of the algebra that the products A_j^H A_k generate. Symbols j and k interfere by Re tr(H^H A_j^H A_k H), so
 * these are the ways in which the gains of one can lie along those of another. For Φ they are matrices of quaternions.
 */
function interferenceAlgebra(matrices: readonly Matrix[]): Matrix[] {
  const random = new Random();
  const { rows, columns } = matrices[0];
  const anyCodeword = (): Matrix =>
    matrices.reduce((sum, matrix) => sum.add(Matrix.mul(matrix, random.gaussian())), Matrix.zeros(rows, columns));
  const anyProduct = (): Matrix => anyCodeword().transpose().mmul(anyCodeword());
  const basis: Float64Array[] = [];
  // A random element adds nothing new only once the basis is whole. A product of three reaches three layers away.
  for (;;) {
    const element = anyProduct().mmul(anyProduct()).mmul(anyProduct());
    const vector = flattened(element.div(element.norm('frobenius')));
    const length = projectOut(vector, basis);
    if (!(length > ROUNDING)) return basis.map((each) => Matrix.from1DArray(columns, columns, each));
    basis.push(vector.map((value) => value / length));
  }
}

/**
 * A layered code fails when one part of the channel is weak and the next lies along it, so that the projection of one
 * layer takes the other with it.
 */
export function geometryOf(code: SpaceTimeCode): ChannelGeometry {
  const matrices = realMatrices(code);
  const parts = partsOf(matrices);
  const algebra = parts.length > 0 ? interferenceAlgebra(matrices) : [];
  const smallest = parts.filter((part) => rankOf(part) === Math.min(...parts.map(rankOf)));
  const alignments = smallest.flatMap((along) => {
    const fromPart = algebra.map((element) => element.mmul(along));
    return parts
      .filter((part) => isZero(part.mmul(along)))
      .map((part) =>
        orthonormalBasis(
          fromPart.map((element) => flattened(part.mmul(element))),
          ROUNDING,
        ).map(sparse),
      )
      .filter(({ length }) => length > 0 && length <= MAX_ALIGNMENT_RANK);
  });
  const subspace = (projector: Matrix): Subspace => ({ ...sparse(flattened(projector)), rank: rankOf(projector) });
  return { whole: subspace(Matrix.eye(2 * code.antennas)), parts: parts.map(subspace), alignments };
}
