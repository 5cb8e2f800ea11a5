// Groups of two symbols (M = 3 and 4), without branches: try each level s of one, the root, and slice the other.
// With the other at level index i, the metric is (d s - 2 g) s + a (i - centre(s))^2, less a constant.
import { dot2, finiteOrZero, slice, square, toIndex } from './lanes';
import { VECTOR, levelCount } from './shape';

/** Keeps `a` above zero for a rotation with a zero entry, when the other row is wiped out. */
const WEIGHT_FLOOR: f32 = 1e-12;

/**
 * Soft: writes the least metric for each level of symbol `root` to `out`.
 * Hard: writes the level indices of both symbols, the root being the first.
 */
// @inline
function searchPair(out: usize, theta: usize, weights: usize, z: usize, root: usize, soft: bool): void {
  const root0 = v128.load32_splat(theta + 4 * root);
  const root1 = v128.load32_splat(theta + 4 * root, 8);
  const other0 = v128.load32_splat(theta + 4 * (1 - root));
  const other1 = v128.load32_splat(theta + 4 * (1 - root), 8);
  const floor = f32x4.mul(f32x4.add(v128.load(weights), v128.load(weights, 16)), f32x4.splat(WEIGHT_FLOOR));
  const w0 = f32x4.add(v128.load(weights), floor);
  const w1 = f32x4.add(v128.load(weights, 16), floor);
  const z0 = v128.load(z);
  const z1 = v128.load(z, 64);

  const weighted0 = f32x4.mul(w0, other0);
  const weighted1 = f32x4.mul(w1, other1);
  const a = dot2(weighted0, other0, weighted1, other1);
  const inverse = f32x4.div(f32x4.splat(1), f32x4.add(a, f32x4.splat(1e-36)));
  const slope = f32x4.mul(dot2(weighted0, root0, weighted1, root1), inverse);
  // d and g as products, since their usual forms are differences that vanish when one row is much the stronger.
  const determinant = f32x4.sub(f32x4.mul(root0, other1), f32x4.mul(root1, other0));
  const d = f32x4.mul(f32x4.mul(w0, inverse), f32x4.mul(w1, square(determinant)));
  const cross = f32x4.sub(f32x4.mul(f32x4.mul(weighted1, inverse), z0), f32x4.mul(f32x4.mul(weighted0, inverse), z1));
  const twoG = f32x4.mul(f32x4.add(determinant, determinant), cross);

  const top = f32x4.splat(f32(levelCount - 1));
  const middle = f32x4.mul(top, f32x4.splat(0.5));
  const centreAtZero = f32x4.add(f32x4.mul(dot2(other0, z0, other1, z1), inverse), middle);
  const one = f32x4.splat(1);
  let s = f32x4.neg(middle);
  let least = f32x4.splat(Infinity);
  let best = s;
  for (let at = out; at < out + levelCount * VECTOR; at += VECTOR) {
    const centre = f32x4.sub(centreAtZero, f32x4.mul(slope, s));
    const miss = f32x4.sub(slice(centre, top), centre);
    const metric = dot2(f32x4.sub(f32x4.mul(d, s), twoG), s, f32x4.mul(a, miss), miss);
    if (soft) {
      v128.store(at, metric);
    } else {
      best = v128.bitselect(s, best, f32x4.lt(metric, least));
      least = f32x4.pmin(least, metric);
    }
    s = f32x4.add(s, one);
  }
  if (soft) return;
  v128.store(out, toIndex(f32x4.add(best, middle)));
  v128.store(out, toIndex(slice(f32x4.sub(centreAtZero, f32x4.mul(slope, best)), top)), 16);
}

/** LLRs from the least metric of each level. A Gray code is its own mirror image, so each bit folds the list in two. */
// @inline
function foldMetrics(llrs: usize, metrics: usize, llrScale: v128): usize {
  for (let bytes = levelCount * VECTOR; bytes > VECTOR; bytes >>= 1, llrs += VECTOR) {
    let lower = f32x4.splat(Infinity);
    let upper = lower;
    for (let low = metrics, high = metrics + bytes - VECTOR; low < high; low += VECTOR, high -= VECTOR) {
      const a = v128.load(low);
      const b = v128.load(high);
      lower = f32x4.pmin(lower, a);
      upper = f32x4.pmin(upper, b);
      v128.store(low, f32x4.pmin(a, b));
    }
    v128.store(llrs, finiteOrZero(f32x4.mul(f32x4.sub(upper, lower), llrScale)));
  }
  return llrs;
}

export function pairHard(levels: usize, theta: usize, weights: usize, z: usize): void {
  searchPair(levels, theta, weights, z, 0, false);
}

export function pairSoft(llrs: usize, theta: usize, weights: usize, z: usize, metrics: usize, llrScale: f32): void {
  for (let root: usize = 0; root < 2; root++) {
    searchPair(metrics, theta, weights, z, root, true);
    llrs = foldMetrics(llrs, metrics, f32x4.splat(llrScale));
  }
}
