// W = Q - I (I^H I + e)^-1 I^H Q and w = W^H Q, once per channel.
// They come from Gram-Schmidt on the columns [I; sqrt(e)] and [Q; 0], rather than from I^H I, which would square
// the condition number and leave single precision nothing to work with.
import { reciprocalAbove } from '../shared/lanes';
import { copyPadded, energy, gatherColumn, match, scale, subtractProduct } from './quaternion';
import { QUATERNION, VECTOR, antennas, cancels, columnBytes, filterBytes, layers, size, stateBytes } from './shape';

/** A column that keeps less than this share of its energy lies in the span of the others, but for rounding. */
const RANK_TOLERANCE: f32 = 1e-10;
/** Anything weaker is a dead antenna; its reciprocal could overflow. */
const LEAST_ENERGY: f32 = 1e-30;
/**
 * A column that keeps less than this share is projected a second time. Otherwise what rounding left of its large part
 * would outweigh the noise, at an SNR above 60 dB.
 */
const CANCELLATION: f32 = 1e-5;

let coefficient: usize = 0;
let reciprocals: usize = 0;
let energies: usize = 0;
let basis: usize = 0;
let silence: usize = 0;

/** Takes zeroed working space from `start` on, and returns its end. */
export function placeFilterScratch(start: usize): usize {
  coefficient = start;
  reciprocals = coefficient + QUATERNION;
  energies = reciprocals + layers * VECTOR;
  silence = energies + size * VECTOR;
  basis = silence + columnBytes();
  return basis + layers * (columnBytes() + layers * QUATERNION);
}

/** Removes from `column` its share of the first `count` columns of the basis, which lie `stride` bytes apart. */
function orthogonalise(column: usize, count: usize, stride: usize): void {
  for (let j: usize = 0; j < count; j++) {
    match(coefficient, basis + j * stride, column, stride);
    subtractProduct(column, column, basis + j * stride, stride, coefficient, v128.load(reciprocals + j * VECTOR));
  }
}

// @inline
function leastEnergy(original: v128): v128 {
  return f32x4.add(f32x4.mul(original, f32x4.splat(RANK_TOLERANCE)), f32x4.splat(LEAST_ENERGY));
}

// @inline
function needsSecondPass(left: v128, original: v128): bool {
  const little = f32x4.lt(left, f32x4.mul(original, f32x4.splat(CANCELLATION)));
  return v128.any_true(v128.and(little, f32x4.gt(left, leastEnergy(original))));
}

/** Writes W for column m against the other columns from `first` to `last`, and returns w. */
function projectMany(filter: usize, columns: usize, m: usize, first: usize, last: usize, rootE: f32): v128 {
  const bytes = columnBytes();
  const stride = bytes + (rootE > 0 ? (last - first) * QUATERNION : 0);
  let count: usize = 0;
  for (let other = first; other <= last; other++) {
    if (other === m) continue;
    const column = basis + count * stride;
    copyPadded(column, stride, columns + other * bytes, bytes);
    if (rootE > 0) v128.store(column + bytes + count * QUATERNION, f32x4.splat(rootE));
    orthogonalise(column, count, stride);
    const least = leastEnergy(v128.load(energies + other * VECTOR));
    v128.store(reciprocals + count * VECTOR, reciprocalAbove(energy(column, stride), least));
    count++;
  }
  const own = basis + count * stride;
  copyPadded(own, stride, columns + m * bytes, bytes);
  orthogonalise(own, count, stride);
  const weight = energy(own, stride);
  if (rootE === 0 && needsSecondPass(weight, v128.load(energies + m * VECTOR))) orthogonalise(own, count, stride);
  copyPadded(filter, bytes, own, bytes);
  return weight;
}

/** The same against one column, which needs no copies. Rows hold no more when M <= 4 or P = 2. */
// @inline
function projectOne(filter: usize, columns: usize, m: usize, other: usize, rootE: f32): v128 {
  const bytes = columnBytes();
  const e = f32x4.splat(rootE * rootE);
  const inverse = reciprocalAbove(f32x4.add(v128.load(energies + other * VECTOR), e), f32x4.splat(LEAST_ENERGY));
  match(coefficient, columns + other * bytes, columns + m * bytes, bytes);
  subtractProduct(filter, columns + m * bytes, columns + other * bytes, bytes, coefficient, inverse);
  const padding = f32x4.mul(f32x4.mul(energy(coefficient, QUATERNION), inverse), f32x4.mul(e, inverse));
  const weight = f32x4.add(energy(filter, bytes), padding);
  if (rootE === 0 && needsSecondPass(weight, v128.load(energies + m * VECTOR))) {
    match(coefficient, columns + other * bytes, filter, bytes);
    subtractProduct(filter, filter, columns + other * bytes, bytes, coefficient, inverse);
  }
  return weight;
}

/** The filter for entry m of a layer, which shares its row with entry m + layer - p of each layer p. */
// @inline
function designFilter(filter: usize, columns: usize, layer: usize, m: usize, rootE: f32): void {
  const bytes = columnBytes();
  const first = m - min(m, layers - 1 - layer);
  const lastInRow = min(m + layer, size - 1);
  const last = cancels ? m : lastInRow;
  const original = v128.load(energies + m * VECTOR);
  let weight = original;
  if (last === first) copyPadded(filter, bytes, columns + m * bytes, bytes);
  else if (last === first + 1) weight = projectOne(filter, columns, m, first + last - m, rootE);
  else weight = projectMany(filter, columns, m, first, last, rootE);

  const usable = f32x4.gt(weight, leastEnergy(original));
  if (!i32x4.all_true(usable)) scale(filter, bytes, v128.and(f32x4.splat(1), usable));
  v128.store(filter + bytes, v128.and(weight, usable));
  for (let cancelled = last + 1; cancelled <= lastInRow; cancelled++) {
    match(coefficient, filter, columns + cancelled * bytes, bytes);
    v128.store(filter + bytes + (cancelled - m) * VECTOR, energy(coefficient, QUATERNION));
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
      v128.store(energies + m * VECTOR, energy(columns + m * bytes, bytes));
    }
    let filter = columns + size * bytes;
    for (let layer: usize = 0; layer < layers; layer++) {
      for (let m: usize = 0; m < size; m++, filter += filterBytes()) designFilter(filter, columns, layer, m, rootE);
    }
  }
}
