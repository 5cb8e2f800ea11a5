// Small Hermitian matrices, as [row][column][re, im]. They are factored for every frame, so nothing here makes objects.

/**
 * The first `columns` steps of Cholesky's factorisation, in place on the lower triangle. With the matrix split there
 * into [A, B^H; B, C], the blocks become L, with L L^H = A, then B L^-H, and the Schur complement C - B A^-1 B^H.
 * A column without a positive pivot becomes zero.
 */
export function eliminate(matrix: Float64Array, size: number, columns: number): void {
  for (let i = 0; i < size; i++) {
    const row = 2 * i * size;
    for (let j = 0; j <= i; j++) {
      const other = 2 * j * size;
      let re = matrix[row + 2 * j];
      let im = matrix[row + 2 * j + 1];
      for (let k = 0, end = 2 * Math.min(j, columns); k < end; k += 2) {
        re -= matrix[row + k] * matrix[other + k] + matrix[row + k + 1] * matrix[other + k + 1];
        im -= matrix[row + k + 1] * matrix[other + k] - matrix[row + k] * matrix[other + k + 1];
      }
      const pivot = i === j ? Math.sqrt(re) : matrix[other + 2 * j];
      const scale = j >= columns ? 1 : pivot > 0 ? 1 / pivot : 0;
      matrix[row + 2 * j] = scale * re;
      matrix[row + 2 * j + 1] = i === j ? 0 : scale * im;
    }
  }
}

/** After `eliminate`, turns the block B L^-H into B A^-1. */
export function solveEliminated(matrix: Float64Array, size: number, columns: number): void {
  for (let row = 2 * columns * size; row < 2 * size * size; row += 2 * size) {
    for (let j = columns - 1; j >= 0; j--) {
      const other = 2 * j * size;
      const scale = matrix[other + 2 * j] > 0 ? 1 / matrix[other + 2 * j] : 0;
      const re = (matrix[row + 2 * j] *= scale);
      const im = (matrix[row + 2 * j + 1] *= scale);
      for (let k = 0; k < 2 * j; k += 2) {
        matrix[row + k] -= re * matrix[other + k] - im * matrix[other + k + 1];
        matrix[row + k + 1] -= re * matrix[other + k + 1] + im * matrix[other + k];
      }
    }
  }
}

/** Jacobi's method converges quadratically; a matrix of 8 x 8 needs about six sweeps. */
const MOST_SWEEPS = 12;
/** An entry this small beside its two diagonal entries counts as zero. */
const NEGLIGIBLE = 1e-6;

/**
 * Jacobi's method, on a full matrix M. It leaves the eigenvalues on the diagonal, and in `vectors` the unitary U for
 * which U M U^H is that diagonal.
 */
export function diagonalise(matrix: Float64Array, vectors: Float64Array, size: number): void {
  vectors.fill(0);
  for (let i = 0; i < size; i++) vectors[2 * i * (size + 1)] = 1;
  for (let sweep = 0, turned = true; turned && sweep < MOST_SWEEPS; sweep++) {
    turned = false;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        const first = matrix[2 * p * (size + 1)];
        const second = matrix[2 * q * (size + 1)];
        const re = matrix[2 * (p * size + q)];
        const im = matrix[2 * (p * size + q) + 1];
        const magnitude = Math.sqrt(re * re + im * im);
        if (!(magnitude > NEGLIGIBLE * Math.sqrt(Math.abs(first * second)))) continue;
        const angle = Math.atan2(2 * magnitude, first - second) / 2;
        const cosine = Math.cos(angle);
        const sine = Math.sin(angle) / magnitude;
        rotate(matrix, 2 * p * size, 2 * q * size, 2, size, cosine, sine * re, sine * im);
        rotate(matrix, 2 * p, 2 * q, 2 * size, size, cosine, sine * re, -sine * im);
        rotate(vectors, 2 * p * size, 2 * q * size, 2, size, cosine, sine * re, sine * im);
        turned = true;
      }
    }
  }
}

/** The lines a and b become c a + s b and c b - conj(s) a. */
function rotate(
  x: Float64Array,
  a: number,
  b: number,
  step: number,
  count: number,
  c: number,
  sRe: number,
  sIm: number,
): void {
  for (const end = a + count * step; a < end; a += step, b += step) {
    const aRe = x[a];
    const aIm = x[a + 1];
    x[a] = c * aRe + sRe * x[b] - sIm * x[b + 1];
    x[a + 1] = c * aIm + sRe * x[b + 1] + sIm * x[b];
    x[b] = c * x[b] - sRe * aRe - sIm * aIm;
    x[b + 1] = c * x[b + 1] - sRe * aIm + sIm * aRe;
  }
}
