// Groups of one or two symbols (M up to 4), without branches: try each level s of one, the root, and slice the other.
// With the other at level index i, the metric is a ((d s - g) s + (i - centre + slope s)^2), less a constant.
// s counts from the middle, so that +s and -s share their products.
import { dot2, finiteOrZero, slice, square, toIndex } from '../shared/lanes';
import { QUATERNION, VECTOR, bitsPerLevel, levelCount, size } from './shape';

// A plan holds the part of that which depends on the weights alone; g and centre are linear in z.
const A = 0;
const D = 16;
const SLOPE = 32;
const G_FROM_Z = 48;
const CENTRE_FROM_Z = 80;
export const PLAN_BYTES: usize = 112;

/** Keeps `a` above zero for a rotation with a zero entry, when the other row is wiped out. */
const WEIGHT_FLOOR: f32 = 1e-12;
/** Keeps 1 / a finite for a dead channel. */
const TINY: f32 = 1e-36;

/** A lone symbol has no other, so the rest of its plan stays zero. */
export function planSingle(plan: usize, theta: usize, weights: usize): void {
  const entry = v128.load32_splat(theta);
  const a = f32x4.mul(v128.load(weights), square(entry));
  v128.store(plan, a, A);
  v128.store(plan, f32x4.splat(1), D);
  v128.store(plan, f32x4.div(f32x4.add(entry, entry), f32x4.add(a, f32x4.splat(TINY))), G_FROM_Z);
}

export function planPair(plan: usize, theta: usize, weights: usize, root: usize): void {
  const root0 = v128.load32_splat(theta + root * 4);
  const root1 = v128.load32_splat(theta + root * 4, 8);
  const other0 = v128.load32_splat(theta + (root ^ 1) * 4);
  const other1 = v128.load32_splat(theta + (root ^ 1) * 4, 8);
  const floor = f32x4.mul(f32x4.add(v128.load(weights), v128.load(weights, 16)), f32x4.splat(WEIGHT_FLOOR));
  const w0 = f32x4.add(v128.load(weights), floor);
  const w1 = f32x4.add(v128.load(weights, 16), floor);
  const a = dot2(w0, square(other0), w1, square(other1));
  const inverse = f32x4.div(f32x4.splat(1), f32x4.add(a, f32x4.splat(TINY)));
  const share0 = f32x4.mul(w0, inverse);
  const share1 = f32x4.mul(w1, inverse);
  // d and g as products, since their usual forms are differences that vanish when one row is much the stronger.
  const determinant = f32x4.sub(f32x4.mul(root0, other1), f32x4.mul(root1, other0));
  const twice = f32x4.add(determinant, determinant);
  const centre0 = f32x4.mul(other0, inverse);
  const centre1 = f32x4.mul(other1, inverse);
  v128.store(plan, a, A);
  v128.store(plan, f32x4.mul(f32x4.mul(share0, share1), square(determinant)), D);
  v128.store(plan, dot2(share0, f32x4.mul(other0, root0), share1, f32x4.mul(other1, root1)), SLOPE);
  v128.store(plan, f32x4.mul(f32x4.mul(twice, share1), centre1), G_FROM_Z);
  v128.store(plan, f32x4.neg(f32x4.mul(f32x4.mul(twice, share0), centre0)), G_FROM_Z + 16);
  v128.store(plan, centre0, CENTRE_FROM_Z);
  v128.store(plan, centre1, CENTRE_FROM_Z + 16);
}

// @inline
function fromZ(factors: usize, z: usize): v128 {
  return dot2(v128.load(factors), v128.load(z), v128.load(factors, 16), v128.load(z + (size - 1) * QUATERNION));
}

/** The metric over a, at +s or -s; the compiler shares the products between the two. */
// @inline
function metricAt(s: v128, negative: bool, plan: usize, g: v128, centre: v128, top: v128): v128 {
  const shift = f32x4.mul(v128.load(plan, SLOPE), s);
  const even = f32x4.mul(v128.load(plan, D), square(s));
  const odd = f32x4.mul(g, s);
  const other = negative ? f32x4.add(centre, shift) : f32x4.sub(centre, shift);
  return f32x4.add(negative ? f32x4.add(even, odd) : f32x4.sub(even, odd), square(f32x4.sub(slice(other, top), other)));
}

/** Writes the level index of each symbol of a group. */
// @inline
export function pairHard(levels: usize, plan: usize, z: usize, top: v128): void {
  const half = f32x4.splat(0.5);
  const middle = f32x4.mul(top, half);
  const g = fromZ(plan + G_FROM_Z, z);
  const centre = f32x4.add(fromZ(plan + CENTRE_FROM_Z, z), middle);
  let least = f32x4.splat(Infinity);
  let best = half;
  let s = half;
  let left = levelCount;
  do {
    const below = metricAt(s, true, plan, g, centre, top);
    const above = metricAt(s, false, plan, g, centre, top);
    const metric = f32x4.pmin(above, below);
    const signed = v128.xor(s, i32x4.shl(f32x4.lt(below, above), 31));
    best = v128.bitselect(signed, best, f32x4.lt(metric, least));
    least = f32x4.pmin(least, metric);
    s = f32x4.add(s, f32x4.add(half, half));
  } while ((left -= 2));
  const other = slice(f32x4.sub(centre, f32x4.mul(v128.load(plan, SLOPE), best)), top);
  v128.store(levels + (size - 1) * VECTOR, toIndex(other));
  v128.store(levels, toIndex(f32x4.add(best, middle)));
}

// @inline
function storeLlr(at: usize, leastWithZero: v128, leastWithOne: v128, scale: v128): void {
  v128.store(at, finiteOrZero(f32x4.mul(f32x4.sub(leastWithOne, leastWithZero), scale)));
}

/** A Gray code is its own mirror image: each bit compares the two halves of the list, and then folds it. */
function foldMetrics(llrs: usize, metrics: usize, count: usize, scale: v128): void {
  for (; count > 1; count >>= 1, llrs += VECTOR) {
    let lower = f32x4.splat(Infinity);
    let upper = lower;
    for (let low = metrics, high = metrics + (count - 1) * VECTOR; low < high; low += VECTOR, high -= VECTOR) {
      lower = f32x4.pmin(lower, v128.load(low));
      upper = f32x4.pmin(upper, v128.load(high));
      v128.store(low, f32x4.pmin(v128.load(low), v128.load(high)));
    }
    storeLlr(llrs, lower, upper, scale);
  }
}

/** Writes the LLRs of the plan's root. The first two folds happen in registers, which is all that 16-QAM needs. */
// @inline
export function pairSoft(llrs: usize, plan: usize, z: usize, top: v128, metrics: usize, llrScale: v128): void {
  const half = f32x4.splat(0.5);
  const middle = f32x4.mul(top, half);
  const g = fromZ(plan + G_FROM_Z, z);
  const centre = f32x4.add(fromZ(plan + CENTRE_FROM_Z, z), middle);
  const scale = f32x4.mul(v128.load(plan, A), llrScale);
  const quarter = levelCount >> 2;
  let lower = f32x4.splat(Infinity);
  let upper = lower;
  let outside = lower;
  let inside = lower;
  let inner = half;
  let step: usize = 0;
  do {
    const outer = f32x4.sub(f32x4.add(middle, half), inner);
    const lowOuter = metricAt(outer, true, plan, g, centre, top);
    const highOuter = metricAt(outer, false, plan, g, centre, top);
    const lowInner = metricAt(inner, true, plan, g, centre, top);
    const highInner = metricAt(inner, false, plan, g, centre, top);
    const leastOuter = f32x4.pmin(lowOuter, highOuter);
    const leastInner = f32x4.pmin(lowInner, highInner);
    lower = f32x4.pmin(lower, f32x4.pmin(lowOuter, lowInner));
    upper = f32x4.pmin(upper, f32x4.pmin(highOuter, highInner));
    outside = f32x4.pmin(outside, leastOuter);
    inside = f32x4.pmin(inside, leastInner);
    v128.store(metrics + step * VECTOR, f32x4.pmin(leastOuter, leastInner));
    inner = f32x4.add(inner, f32x4.add(half, half));
  } while (++step < quarter);
  storeLlr(llrs, lower, upper, scale);
  if (bitsPerLevel > 1) storeLlr(llrs + VECTOR, outside, inside, scale);
  if (bitsPerLevel > 2) foldMetrics(llrs + VECTOR * 2, metrics, quarter, scale);
}

/**
 * `pairSoft` for 16-QAM, the default: the same arithmetic, without its loop, on the two groups that share a rotation.
 * @param apart the distance between those groups' LLRs
 */
// @inline
export function pairsSoft16(llrs: usize, apart: usize, plan: usize, z: usize, llrScale: v128): void {
  const inner = f32x4.splat(0.5);
  const outer = f32x4.splat(1.5);
  const top = f32x4.add(outer, outer);
  const scale = f32x4.mul(v128.load(plan, A), llrScale);
  const end = z + QUATERNION;
  do {
    const g = fromZ(plan + G_FROM_Z, z);
    const centre = f32x4.add(fromZ(plan + CENTRE_FROM_Z, z), outer);
    const lowOuter = metricAt(outer, true, plan, g, centre, top);
    const highOuter = metricAt(outer, false, plan, g, centre, top);
    const lowInner = metricAt(inner, true, plan, g, centre, top);
    const highInner = metricAt(inner, false, plan, g, centre, top);
    storeLlr(llrs, f32x4.pmin(lowOuter, lowInner), f32x4.pmin(highOuter, highInner), scale);
    storeLlr(llrs + VECTOR, f32x4.pmin(lowOuter, highOuter), f32x4.pmin(lowInner, highInner), scale);
    llrs += apart;
  } while ((z += 2 * VECTOR) < end);
}
