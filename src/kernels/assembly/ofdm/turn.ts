// Angles to phasors and back, by series, so that the results are the same on every processor.
import { ELEMENT, add, mul, put, re, sub } from './element';

// @inline
function step(coefficient: f32, square: v128, rest: v128): v128 {
  return add(f32x4.splat(coefficient), mul(square, rest));
}

/** Stores exp(j 2 pi turns), to 5e-5, by the series of the half angle. */
// @inline
export function putPhasor(element: usize, turns: v128): void {
  const half = mul(sub(turns, f32x4.nearest(turns)), f32x4.splat(3.14159265));
  const h = mul(half, half);
  const sine = mul(
    half,
    step(1, h, step(-1.0 / 6, h, step(1.0 / 120, h, step(-1.0 / 5040, h, f32x4.splat(1.0 / 362880))))),
  );
  const twiceCosine = step(2, h, step(-1, h, step(1.0 / 12, h, step(-1.0 / 360, h, f32x4.splat(1.0 / 20160)))));
  put(element, sub(f32x4.splat(1), mul(add(sine, sine), sine)), mul(sine, twiceCosine));
}

/** The real parts of `count` elements, at least one, are angles in turns. Each element becomes exp(j angle). */
export function turnElements(x: usize, count: usize): void {
  const end = x + count * ELEMENT;
  do putPhasor(x, re(x));
  while ((x += ELEMENT) < end);
}

/** The angles of four complex numbers in radians, to single precision; 0 for 0. */
// @inline
export function angleOf(real: v128, imaginary: v128): v128 {
  const x = f32x4.abs(real);
  const y = f32x4.abs(imaginary);
  const low = f32x4.pmin(x, y);
  const high = f32x4.pmax(x, y);
  // Beyond tan(pi / 8) the series of the arc tangent is taken about pi / 4, so it converges quickly everywhere.
  const far = f32x4.gt(low, mul(high, f32x4.splat(0.41421356)));
  const ratio = f32x4.div(sub(low, v128.and(high, far)), add(high, v128.and(low, far)));
  const t = v128.and(ratio, f32x4.eq(ratio, ratio));
  const s = mul(t, t);
  const tail = step(1.0 / 9, s, step(-1.0 / 11, s, f32x4.splat(1.0 / 13)));
  const series = mul(t, step(1, s, step(-1.0 / 3, s, step(1.0 / 5, s, step(-1.0 / 7, s, tail)))));
  let angle = add(series, v128.and(f32x4.splat(0.78539816), far));
  angle = v128.bitselect(sub(f32x4.splat(1.57079633), angle), angle, f32x4.gt(y, x));
  angle = v128.bitselect(sub(f32x4.splat(3.14159265), angle), angle, f32x4.lt(real, f32x4.splat(0)));
  return v128.xor(angle, v128.xor(imaginary, y));
}

/** A complex number in double precision is a vector of its re and im. */
// @inline
export function product(a: v128, b: v128): v128 {
  const byIm = f64x2.mul(i64x2.shuffle(a, a, 1, 0), i64x2.shuffle(b, b, 1, 1));
  return f64x2.add(f64x2.mul(a, i64x2.shuffle(b, b, 0, 0)), f64x2.mul(byIm, f64x2(-1, 1)));
}

/** Such a number of magnitude 1, raised to a whole power by squaring. */
// @inline
export function raised(phasor: v128, exponent: i32): v128 {
  let result = f64x2(1, 0);
  for (let left = abs(exponent); left > 0; left >>= 1, phasor = product(phasor, phasor)) {
    if (left & 1) result = product(result, phasor);
  }
  return exponent < 0 ? f64x2.mul(result, f64x2(1, -1)) : result;
}
