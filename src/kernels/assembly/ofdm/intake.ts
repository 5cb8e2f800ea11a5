import { put } from './element';

/** Sums of squares of anything larger would overflow single precision. */
const LARGEST_SAMPLE: f32 = 1e16;

/** Magnitudes compare as integers do, with NaN above infinity. */
// @inline
function finite(x: v128, magnitude: v128, largest: v128): v128 {
  return v128.and(x, i32x4.gt_s(largest, v128.and(x, magnitude)));
}

/**
 * Four antennas' I, Q pairs become elements `stride` bytes apart. NaN and infinity become 0.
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
  const magnitude = i32x4.splat(0x7fffffff);
  const largest = f32x4.splat(LARGEST_SAMPLE);
  let at: usize = 0;
  do {
    const a = finite(v128.load(first + at), magnitude, largest);
    const b = finite(v128.load(second + at), magnitude, largest);
    const c = finite(v128.load(third + at), magnitude, largest);
    const d = finite(v128.load(fourth + at), magnitude, largest);
    const firstAb = f32x4.shuffle(a, b, 0, 4, 1, 5);
    const firstCd = f32x4.shuffle(c, d, 0, 4, 1, 5);
    const secondAb = f32x4.shuffle(a, b, 2, 6, 3, 7);
    const secondCd = f32x4.shuffle(c, d, 2, 6, 3, 7);
    put(out, i64x2.shuffle(firstAb, firstCd, 0, 2), i64x2.shuffle(firstAb, firstCd, 1, 3));
    put(out + stride, i64x2.shuffle(secondAb, secondCd, 0, 2), i64x2.shuffle(secondAb, secondCd, 1, 3));
    out += 2 * stride;
  } while ((at += 16) < count * 8);
}
