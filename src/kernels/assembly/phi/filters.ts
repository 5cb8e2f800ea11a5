// W = Q - I (I^H I + e)^-1 I^H Q and w = W^H Q, once per channel.
// They come from Gram-Schmidt on the columns [I; sqrt(e)] and [Q; 0], rather than from I^H I, which would square
// the condition number and leave single precision nothing to work with.
import { reciprocalAbove } from './lanes';
import { copyPadded, energy, gatherColumn, match, scale, subtractProduct } from './quaternion';
import { QUATERNION, VECTOR, antennas, cancels, columnBytes, filterBytes, layers, size, stateBytes } from './shape';

/** A column that keeps less than this share of its energy lies in the span of the others, but for rounding. */
const RANK_TOLERANCE: f32 = 1e-10;
/** Anything weaker is a dead antenna; its reciprocal could overflow. */
const LEAST_ENERGY: f32 = 1e-30;

let coefficient: usize = 0;
let reciprocals: usize = 0;
let basis: usize = 0;
let silence: usize = 0;

/** Takes zeroed working space from `start` on, and returns its end. */
export function placeFilterScratch(start: usize): usize {
  coefficient = start;
  reciprocals = coefficient + QUATERNION;
  silence = reciprocals + layers * VECTOR;
  basis = silence + columnBytes();
  return basis + layers * (columnBytes() + layers * QUATERNION);
}

/** Removes from `column` its share of the first `count` columns of the basis, which lie `stride` bytes apart. */
function orthogonalise(column: usize, count: usize, stride: usize): void {
  for (let j: usize = 0; j < count; j++) {
    match(coefficient, basis + j * stride, column, stride);
    subtractProduct(column, basis + j * stride, stride, coefficient, v128.load(reciprocals + j * VECTOR));
  }
}

// @inline
function leastEnergy(original: v128): v128 {
  return f32x4.add(f32x4.mul(original, f32x4.splat(RANK_TOLERANCE)), f32x4.splat(LEAST_ENERGY));
}

/** The filter for entry m of a layer, which shares its row with entry m + layer - p of each layer p. */
function designFilter(filter: usize, columns: usize, layer: usize, m: usize, rootE: f32): void {
  const bytes = columnBytes();
  const row = layer + m;
  const first = cancels ? layer : row < size ? 0 : row - size + 1;
  const last = min(row, layers - 1);
  const stride = bytes + (rootE > 0 ? (last - first) * QUATERNION : 0);

  let count: usize = 0;
  for (let p = first; p <= last; p++) {
    if (p === layer) continue;
    const column = basis + count * stride;
    copyPadded(column, stride, columns + (row - p) * bytes, bytes);
    if (rootE > 0) v128.store(column + bytes + count * QUATERNION, f32x4.splat(rootE));
    const original = energy(column, stride);
    orthogonalise(column, count, stride);
    const left = count ? energy(column, stride) : original;
    v128.store(reciprocals + count * VECTOR, reciprocalAbove(left, leastEnergy(original)));
    count++;
  }

  const own = basis + count * stride;
  copyPadded(own, stride, columns + m * bytes, bytes);
  const original = energy(own, bytes);
  orthogonalise(own, count, stride);
  const weight = count ? energy(own, stride) : original;
  const usable = f32x4.gt(weight, leastEnergy(original));
  if (!i32x4.all_true(usable)) scale(own, bytes, v128.and(f32x4.splat(1), usable));
  copyPadded(filter, bytes, own, bytes);
  v128.store(filter + bytes, v128.and(weight, usable));

  for (let back: usize = 1; cancels && back <= layer && m + back < size; back++) {
    match(coefficient, filter, columns + (m + back) * bytes, bytes);
    v128.store(filter + bytes + back * VECTOR, energy(coefficient, QUATERNION));
  }
}

/**
 * @param channel [batch][tx][rx][re, im][lane]
 * @param rootE the square root of e on the scale of that channel; 0 for the paper's projection
 */
export function designFilters(states: usize, channel: usize, batches: usize, rootE: f32): void {
  const bytes = columnBytes();
  const antennaBytes = bytes >> 1;
  for (let batch: usize = 0; batch < batches; batch++) {
    const columns = states + batch * stateBytes();
    const gains = channel + batch * antennas * antennaBytes;
    for (let m: usize = 0; m < size; m++) {
      const partner = size + m < antennas ? gains + (size + m) * antennaBytes : silence;
      gatherColumn(columns + m * bytes, gains + m * antennaBytes, partner, bytes);
    }
    let filter = columns + size * bytes;
    for (let layer: usize = 0; layer < layers; layer++) {
      for (let m: usize = 0; m < size; m++, filter += filterBytes()) designFilter(filter, columns, layer, m, rootE);
    }
  }
}
