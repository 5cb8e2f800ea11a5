// Arithmetic on four floats at once. pmin and pmax are single instructions, and return their first operand for NaN.

// @inline
export function dot2(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), f32x4.mul(c, d));
}

// @inline
export function square(x: v128): v128 {
  return f32x4.mul(x, x);
}

// @inline
export function finiteOrZero(x: v128): v128 {
  return v128.and(x, f32x4.eq(f32x4.sub(x, x), f32x4.splat(0)));
}

/** 1 / x where x exceeds `least`, and otherwise 0. */
// @inline
export function reciprocalAbove(x: v128, least: v128): v128 {
  return v128.and(f32x4.div(f32x4.splat(1), x), f32x4.gt(x, least));
}

/** The nearest level index from 0 to `top`; 0 for NaN. */
// @inline
export function slice(x: v128, top: v128): v128 {
  return f32x4.nearest(f32x4.pmin(top, f32x4.pmax(f32x4.splat(0), x)));
}

/** A whole number from 0 to 255 as an integer. Adding 2^23 leaves it in the low bits, and is cheaper than truncation. */
// @inline
export function toIndex(x: v128): v128 {
  return v128.and(f32x4.add(x, f32x4.splat(8388608)), i32x4.splat(255));
}

/** The nearest level to `centre` that is not among the `tried` levels from `low` up. */
// @inline
export function nextLevel(low: v128, tried: f32, centre: v128, top: v128): v128 {
  const below = f32x4.sub(low, f32x4.splat(1));
  const above = f32x4.add(low, f32x4.splat(tried));
  const nearerAbove = f32x4.lt(f32x4.sub(above, centre), f32x4.sub(centre, below));
  const goUp = v128.or(f32x4.lt(below, f32x4.splat(0)), v128.and(nearerAbove, f32x4.le(above, top)));
  return v128.bitselect(above, below, goUp);
}
