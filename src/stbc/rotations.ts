import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { InputError } from '../common/errors.js';
import type { Rotation } from './code.js';

/** The largest n with a built-in rotation. */
const MAX_BUILT_IN_ROTATION = 6;

/** An orthogonal matrix typed to five decimals passes; the paper's 3 x 3 matrix is off by 0.49. */
const ORTHOGONALITY_TOLERANCE = 1e-4;
/** Beyond this ratio of singular values, single precision cannot undo the matrix. */
const MAX_CONDITION = 1e4;
/** A matrix may come at any sensible scale, since the codeword is normalised afterwards. */
const MAX_SCALE = 1e6;

/** [cos a, sin a; -sin a, cos a] */
export function planeRotation(radians: number): Rotation {
  return [
    [Math.cos(radians), Math.sin(radians)],
    [-Math.sin(radians), Math.cos(radians)],
  ];
}

/** From the real subfield of the p-th roots of unity, p = 2n + 1 prime. Product distance p^((1 - n) / 2). */
function cyclotomicRotation(size: number): Rotation {
  const prime = 2 * size + 1;
  return Array.from({ length: size }, (_, row) =>
    Array.from(
      { length: size },
      (_, column) => (2 / Math.sqrt(prime)) * Math.sin(((2 * row + 1) * (column + 1) * Math.PI) / prime),
    ),
  );
}

/** The rows are the unit eigenvectors of [0 0 0 1; 0 0 1 0; 0 1 0 1; 1 0 1 1], whose field has discriminant 725. */
const QUARTIC_ROTATION: Rotation = [
  [0.31208201907947947, -0.5049593141482911, 0.6845603616956409, -0.4230815708788277],
  [0.7677000234528942, 0.47446470765798004, -0.22644302470389446, -0.366392510486233],
  [0.4230815708788275, -0.6845603616956409, -0.5049593141482911, 0.3120820190794795],
  [0.3663925104862331, 0.22644302470389432, 0.47446470765797993, 0.7677000234528942],
];

/**
 * The built-in n x n rotation. For n = 1 to 6 the minimum product distance is
 * 1, 1/sqrt(5), 1/7, 1/sqrt(725), 1/121 and 1/sqrt(300125), whatever the size of the constellation.
 */
export function bestRotation(size: number): Rotation {
  switch (size) {
    case 1:
      return [[1]];
    case 2:
      return planeRotation(Math.atan((1 + Math.sqrt(5)) / 2));
    case 3:
    case 5:
      return cyclotomicRotation(size);
    case 4:
      return QUARTIC_ROTATION;
    case 6:
      // The compositum of the fields for n = 2 and 3 beats the cyclotomic field of 13, which gives 1/sqrt(371293).
      return new Matrix(bestRotation(2)).kroneckerProduct(new Matrix(bestRotation(3))).to2DArray();
    default:
      throw new InputError(
        `the built-in rotations reach ${2 * MAX_BUILT_IN_ROTATION} antennas; give your own ${size} x ${size} rotation with --rotation`,
      );
  }
}

/** The rotations exactly as the paper prints them. The 3 x 3 one is not orthogonal and loses diversity from 16-QAM up. */
export function paperRotation(size: number): Rotation {
  switch (size) {
    case 1:
      return [[1]];
    case 2:
      return planeRotation(1.02);
    case 3:
      return [
        [0.745, -0.582, -0.326],
        [-0.326, 0.745, -0.582],
        [0.582, 0.326, 0.745],
      ];
    default:
      throw new InputError(
        `the paper prints rotations for up to 6 antennas, and none of size ${size} x ${size}; leave out --rotation paper`,
      );
  }
}

/** A copy of a user's matrix, which must be n x n, real and invertible. It need not be orthogonal. */
export function checkedRotation(what: string, matrix: Rotation, size: number): Rotation {
  const hasSize = (list: unknown): boolean => Array.isArray(list) && list.length === size;
  if (!hasSize(matrix) || !Array.from(matrix).every(hasSize)) {
    throw new InputError(`${what} must be ${size} x ${size}: half the number of antennas, rounded up`);
  }
  const rows = matrix.map((row) => Array.from(row));
  if (!rows.flat().every(Number.isFinite)) throw new InputError(`${what} must hold only finite real numbers`);
  const largest = Math.max(...rows.flat().map(Math.abs));
  if (largest > MAX_SCALE || largest < 1 / MAX_SCALE) {
    throw new InputError(`the largest entry of ${what} is ${largest}; scale its rows to about unit length`);
  }
  if (!(new SingularValueDecomposition(rows).condition <= MAX_CONDITION)) {
    throw new InputError(`${what} is singular or nearly so: different symbols would give the same codeword`);
  }
  return rows;
}

export function isOrthogonal(rotation: Rotation): boolean {
  const matrix = new Matrix(rotation);
  return matrix.mmul(matrix.transpose()).sub(Matrix.eye(matrix.rows)).abs().max() <= ORTHOGONALITY_TOLERANCE;
}
