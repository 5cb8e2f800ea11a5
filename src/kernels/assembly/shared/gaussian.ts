// @inline
function multiplyAdd(x: v128, y: v128, constant: f32): v128 {
  return f32x4.add(f32x4.mul(x, y), f32x4.splat(constant));
}

/** sqrt(-2 ln u), for u uniform with 31 bits, so it reaches 6.6. */
// @inline
function rayleighRadius(bits: v128): v128 {
  const scaled = f32x4.add(f32x4.convert_i32x4_s(i32x4.shr_u(bits, 1)), f32x4.splat(0.5));
  // scaled = m 2^e with m within a factor of sqrt(2) of 1, where the series for ln m = 2 atanh(s) is short.
  const exponent = i32x4.shr_s(i32x4.sub(scaled, f32x4.splat(<f32>Math.SQRT1_2)), 23);
  const mantissa = i32x4.sub(scaled, i32x4.shl(exponent, 23));
  const s = f32x4.div(f32x4.sub(mantissa, f32x4.splat(1)), f32x4.add(mantissa, f32x4.splat(1)));
  const square = f32x4.mul(s, s);
  const series = multiplyAdd(multiplyAdd(multiplyAdd(f32x4.splat(4.0 / 7), square, 0.8), square, 4.0 / 3), square, 4);
  const halvings = f32x4.convert_i32x4_s(i32x4.sub(i32x4.splat(31), exponent));
  return f32x4.sqrt(f32x4.sub(f32x4.mul(halvings, f32x4.splat(<f32>(2 * Math.LN2))), f32x4.mul(series, s)));
}

/** Stores radius (cos a, sin a), for a uniform angle a, as two vectors. */
// @inline
function storePolar(out: usize, radius: v128, bits: v128): void {
  // Short series give the sine and cosine of a quarter of the angle, which is then doubled twice.
  const x = f32x4.mul(f32x4.convert_i32x4_s(bits), f32x4.splat(<f32>(Math.PI / 4 / 2147483648.0)));
  const square = f32x4.mul(x, x);
  let sin = multiplyAdd(multiplyAdd(f32x4.splat(-1.0 / 5040), square, 1.0 / 120), square, -1.0 / 6);
  sin = f32x4.mul(x, multiplyAdd(sin, square, 1));
  let cos = multiplyAdd(multiplyAdd(f32x4.splat(-1.0 / 720), square, 1.0 / 24), square, -0.5);
  cos = multiplyAdd(cos, square, 1);
  const halfSin = f32x4.mul(f32x4.add(sin, sin), cos);
  const halfCos = f32x4.sub(f32x4.mul(cos, cos), f32x4.mul(sin, sin));
  v128.store(out, f32x4.mul(radius, f32x4.sub(f32x4.mul(halfCos, halfCos), f32x4.mul(halfSin, halfSin))));
  v128.store(out, f32x4.mul(radius, f32x4.mul(f32x4.add(halfSin, halfSin), halfCos)), 16);
}

/** 32 random bits in each lane, from four xoshiro128+ generators whose 64 bytes of state lie at `state`. */
// @inline
export function randomBits(state: usize): v128 {
  const s0 = v128.load(state);
  const s1 = v128.load(state, 16);
  const s3 = v128.load(state, 48);
  const t2 = v128.xor(v128.load(state, 32), s0);
  const t3 = v128.xor(s3, s1);
  v128.store(state, v128.xor(s0, t3));
  v128.store(state, v128.xor(s1, t2), 16);
  v128.store(state, v128.xor(t2, i32x4.shl(s1, 9)), 32);
  v128.store(state, v128.or(i32x4.shl(t3, 11), i32x4.shr_u(t3, 21)), 48);
  return i32x4.add(s0, s3);
}

/** Box-Muller: zero mean, unit variance. `floats` is a multiple of eight. */
export function fillGaussian(state: usize, out: usize, floats: usize): void {
  for (const end = out + 4 * floats; out < end; out += 32) {
    const radius = rayleighRadius(randomBits(state));
    storePolar(out, radius, randomBits(state));
  }
}
