import { ELEMENT, add, mul, put, re, sub } from './element';

// @inline
function step(coefficient: f32, square: v128, rest: v128): v128 {
  return add(f32x4.splat(coefficient), mul(square, rest));
}

/** Each element's real parts are angles in turns. It becomes exp(j angle), to 5e-5, by the series of the half angle. */
export function turnElements(x: usize, count: usize): void {
  for (const end = x + count * ELEMENT; x < end; x += ELEMENT) {
    const half = mul(sub(re(x), f32x4.nearest(re(x))), f32x4.splat(3.14159265));
    const h = mul(half, half);
    const sine = mul(
      half,
      step(1, h, step(-1.0 / 6, h, step(1.0 / 120, h, step(-1.0 / 5040, h, f32x4.splat(1.0 / 362880))))),
    );
    const twiceCosine = step(2, h, step(-1, h, step(1.0 / 12, h, step(-1.0 / 360, h, f32x4.splat(1.0 / 20160)))));
    put(x, sub(f32x4.splat(1), mul(add(sine, sine), sine)), mul(sine, twiceCosine));
  }
}
