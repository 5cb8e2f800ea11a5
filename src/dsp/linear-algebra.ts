/** A vector with less than this share of its length outside a span lies in it; the rest is rounding. */
export const IN_SPAN = 1e-10;

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Removes from `vector` its part along each vector of an orthonormal basis. @returns the length that remains */
export function projectOut(vector: Float64Array, basis: readonly Float64Array[]): number {
  for (const unit of basis) {
    const share = dot(unit, vector);
    if (share !== 0) for (let i = 0; i < vector.length; i++) vector[i] -= share * unit[i];
  }
  return Math.sqrt(dot(vector, vector));
}

/** Gram-Schmidt, longest remainder first, which keeps the rank right. Lengths under `negligible` count as zero. */
export function orthonormalBasis(vectors: readonly Float64Array[], negligible: number): Float64Array[] {
  const basis: Float64Array[] = [];
  for (let left = vectors.map((vector) => vector.slice()); ;) {
    const lengths = left.map((vector) => projectOut(vector, basis.slice(-1)));
    const longest = Math.max(...lengths);
    if (!(longest > negligible)) return basis;
    const next = left[lengths.indexOf(longest)];
    // A second pass removes what rounding left of the earlier directions.
    const length = projectOut(next, basis);
    basis.push(next.map((value) => value / length));
    left = left.filter((vector, i) => vector !== next && lengths[i] > negligible);
  }
}
