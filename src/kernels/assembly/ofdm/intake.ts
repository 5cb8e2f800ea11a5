import { put } from './element';

/** Sums of squares of anything larger would overflow single precision. */
const LARGEST_SAMPLE: f32 = 1e16;

/** Magnitudes compare as integers do, with NaN above infinity. */
// @inline
function valueAt(at: usize, checked: bool): v128 {
  const x = v128.load(at);
  if (!checked) return x;
  return v128.and(x, i32x4.gt_s(f32x4.splat(LARGEST_SAMPLE), v128.and(x, i32x4.splat(0x7fffffff))));
}

/** The top bit of the exponent is set in every value of magnitude 2 or more, and in NaN. */
// @inline
function anyLarge(bits: v128): bool {
  return i32x4.bitmask(i32x4.shl(bits, 1)) !== 0;
}

/** Returns the bitwise or of all that it wrote. */
// @inline
function interleave(
  out: usize,
  stride: usize,
  count: usize,
  first: usize,
  second: usize,
  third: usize,
  fourth: usize,
  checked: bool,
): v128 {
  let bits = i32x4.splat(0);
  let at: usize = 0;
  do {
    const a = valueAt(first + at, checked);
    const b = valueAt(second + at, checked);
    const c = valueAt(third + at, checked);
    const d = valueAt(fourth + at, checked);
    const firstAb = f32x4.shuffle(a, b, 0, 4, 1, 5);
    const firstCd = f32x4.shuffle(c, d, 0, 4, 1, 5);
    const secondAb = f32x4.shuffle(a, b, 2, 6, 3, 7);
    const secondCd = f32x4.shuffle(c, d, 2, 6, 3, 7);
    put(out, i64x2.shuffle(firstAb, firstCd, 0, 2), i64x2.shuffle(firstAb, firstCd, 1, 3));
    put(out + stride, i64x2.shuffle(secondAb, secondCd, 0, 2), i64x2.shuffle(secondAb, secondCd, 1, 3));
    if (!checked) bits = v128.or(bits, v128.or(v128.or(a, b), v128.or(c, d)));
    out += 2 * stride;
  } while ((at += 16) < count * 8);
  return bits;
}

/**
 * Four antennas' I, Q pairs become elements `stride` bytes apart. NaN, infinity and huge values become 0.
 * `count` is above 0, and is rounded up to an even number.
 */
export function interleaveAntennas(
  out: usize,
  stride: usize,
  count: usize,
  first: usize,
  second: usize,
  third: usize,
  fourth: usize,
): void {
  // Checking each value costs more than moving it, and samples on the usual scale, below 2, need no check.
  if (anyLarge(v128.load(first)) || anyLarge(interleave(out, stride, count, first, second, third, fourth, false)))
    interleave(out, stride, count, first, second, third, fourth, true);
}
