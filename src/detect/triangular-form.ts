/**
 * A group's metric s^T (S + ridge) s - 2 z^T s, rewritten by S + ridge = U^T D U as a sum over tree levels i of
 * pivots[i] (s_i - centre_i)^2, where centre_i = targets[i] - the sum over j > i of upper[i][j] s_j.
 * The last level depends on no other, so a search starts there.
 */
export class TriangularForm {
  ridge = NaN;

  /**
   * @param order the member of the group at each level
   * @param upper [level][level]; only the part above the diagonal has a meaning
   */
  private constructor(
    readonly size: number,
    readonly order: Int32Array,
    readonly pivots: Float64Array,
    readonly upper: Float64Array,
  ) {}

  /** Forms that share two buffers, which is far quicker to set up than three arrays each. */
  static many(size: number, count: number): TriangularForm[] {
    const orders = new Int32Array(count * size).map((_, i) => i % size);
    const numbers = new Float64Array(count * size * (size + 1));
    return Array.from({ length: count }, (_, i) => {
      const own = numbers.subarray(i * size * (size + 1), (i + 1) * size * (size + 1));
      return new TriangularForm(
        size,
        orders.subarray(i * size, (i + 1) * size),
        own.subarray(0, size),
        own.subarray(size),
      );
    });
  }

  /**
   * @param gram S, [member][member]; it is used up
   * @param sort true puts the weakest member on each level in turn, so that a search meets the strongest first;
   *   false keeps `order` as the caller has set it
   */
  factor(gram: Float64Array, ridge: number, sort: boolean): void {
    const { size, order, pivots, upper } = this;
    this.ridge = ridge;
    if (sort) for (let i = 0; i < size; i++) order[i] = i;
    for (let i = 0; i < size; i++) {
      if (sort) moveWeakestTo(i, order, gram);
      const row = order[i] * size;
      pivots[i] = Math.max(gram[row + order[i]], 0) + ridge;
      const inverse = 1 / pivots[i];
      for (let j = i + 1; j < size; j++) {
        const b = order[j];
        const factor = gram[row + b] * inverse;
        if (factor === 0) continue;
        for (let k = j; k < size; k++) {
          const c = order[k];
          gram[c * size + b] = gram[b * size + c] -= factor * gram[row + c];
        }
      }
    }
    for (let i = 0; i < size - 1; i++) {
      const inverse = 1 / pivots[i];
      for (let j = i + 1; j < size; j++) upper[i * size + j] = gram[order[i] * size + order[j]] * inverse;
    }
  }

  /** Turns z, by member, into the targets, by level: D^-1 U^-T z. */
  solve(matched: Float64Array, targets: Float64Array): void {
    const { size, order, pivots, upper } = this;
    for (let i = 0; i < size; i++) {
      let sum = matched[order[i]];
      for (let j = 0; j < i; j++) sum -= upper[j * size + i] * targets[j];
      targets[i] = sum;
    }
    for (let i = 0; i < size; i++) targets[i] /= pivots[i];
  }

  /** The best real value at a level, given `values` at the levels above. */
  centre(level: number, targets: Float64Array, values: Float64Array): number {
    const { size, upper } = this;
    let centre = targets[level];
    for (let j = level + 1; j < size; j++) centre -= upper[level * size + j] * values[j];
    return centre;
  }

  /**
   * Sets `order` as V-BLAST does: from the top level down, the member with the least noise after nulling the rest.
   * @param gram S, [member][member]; it is used up
   */
  orderForBlast(gram: Float64Array, ridge: number): void {
    const { size, order } = this;
    for (let i = 0; i < size; i++) {
      order[i] = i;
      gram[i * size + i] += ridge;
    }
    invertInPlace(gram, size);
    // Cancelling a member leaves a Schur complement of the inverse, so this is a sorted factoring of it, backwards.
    this.factor(gram, Number.MIN_VALUE, true);
    order.reverse();
  }
}

function moveWeakestTo(level: number, order: Int32Array, gram: Float64Array): void {
  const stride = order.length + 1;
  let weakest = level;
  for (let j = level + 1; j < order.length; j++) {
    // Many codes give several members the same strength; the margin keeps rounding from choosing among them.
    if (gram[order[j] * stride] < gram[order[weakest] * stride] * (1 - 1e-9)) weakest = j;
  }
  const member = order[weakest];
  for (let j = weakest; j > level; j--) order[j] = order[j - 1];
  order[level] = member;
}

/** Gauss-Jordan without exchanges, which is safe for a positive definite matrix. */
function invertInPlace(matrix: Float64Array, size: number): void {
  for (let p = 0; p < size; p++) {
    const inverse = 1 / matrix[p * size + p];
    matrix[p * size + p] = 1;
    for (let j = 0; j < size; j++) matrix[p * size + j] *= inverse;
    for (let i = 0; i < size; i++) {
      const factor = matrix[i * size + p];
      if (i === p || factor === 0) continue;
      matrix[i * size + p] = 0;
      for (let j = 0; j < size; j++) matrix[i * size + j] -= factor * matrix[p * size + j];
    }
  }
}
