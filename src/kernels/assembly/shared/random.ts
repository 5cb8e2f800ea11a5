// Four xoshiro128++ generators side by side. A state is 64 bytes of memory, seeded with 16 random words.

// @inline
function rotateLeft(x: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(x, bits), i32x4.shr_u(x, 32 - bits));
}

/** Fills `count` 32-bit words, a multiple of 4. */
export function fillRandomWords(out: usize, count: usize, state: usize): void {
  let a = v128.load(state);
  let b = v128.load(state, 16);
  let c = v128.load(state, 32);
  let d = v128.load(state, 48);
  for (let at = out; at < out + count * 4; at += 16) {
    v128.store(at, i32x4.add(rotateLeft(i32x4.add(a, d), 7), a));
    const shifted = i32x4.shl(b, 9);
    c = v128.xor(c, a);
    d = v128.xor(d, b);
    b = v128.xor(b, c);
    a = v128.xor(a, d);
    c = v128.xor(c, shifted);
    d = rotateLeft(d, 11);
  }
  v128.store(state, a);
  v128.store(state, b, 16);
  v128.store(state, c, 32);
  v128.store(state, d, 48);
}

/** c0 + c1 x + c2 x^2 + c3 x^3 */
// @inline
function cubic(x: v128, c0: f32, c1: f32, c2: f32, c3: f32): v128 {
  const inner = f32x4.add(f32x4.splat(c2), f32x4.mul(x, f32x4.splat(c3)));
  return f32x4.add(f32x4.splat(c0), f32x4.mul(x, f32x4.add(f32x4.splat(c1), f32x4.mul(x, inner))));
}

/** -2 ln(x / 2^31), to single precision: x = 2^e m with m near 1, and ln m = 2 atanh((m - 1) / (m + 1)). */
// @inline
function squaredRadius(x: v128): v128 {
  const rootHalf = i32x4.splat(0x3f3504f3);
  const exponent = i32x4.shr_s(i32x4.sub(x, rootHalf), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
  const t = f32x4.div(f32x4.sub(mantissa, f32x4.splat(1)), f32x4.add(mantissa, f32x4.splat(1)));
  const halvings = f32x4.convert_i32x4_s(i32x4.sub(i32x4.splat(31), exponent));
  const series = f32x4.mul(t, cubic(f32x4.mul(t, t), 4, 4.0 / 3, 4.0 / 5, 4.0 / 7));
  return f32x4.sub(f32x4.mul(halvings, f32x4.splat(1.3862943611)), series);
}

/**
 * Fills `count` floats, a multiple of 8, with zero-mean Gaussians, by the Box-Muller transform.
 * The radius takes 39 random bits, so the tails are right out to 7.4 deviations; the angle takes 24.
 */
export function fillGaussian(out: usize, count: usize, state: usize, deviation: f32): void {
  if (count === 0) return;
  fillRandomWords(out, count, state);
  const half = f32x4.splat(0.5);
  const scale = f32x4.splat(deviation);
  // V8 builds the constants once for a do-while loop, and in every turn of a for loop.
  let at = out;
  do {
    const bits = v128.load(at, 16);
    const fraction = f32x4.add(f32x4.convert_i32x4_s(v128.and(bits, i32x4.splat(255))), half);
    const whole = f32x4.convert_i32x4_s(i32x4.shr_u(v128.load(at), 1));
    const uniform = f32x4.add(whole, f32x4.mul(fraction, f32x4.splat(1.0 / 256)));
    const radius = f32x4.mul(f32x4.sqrt(squaredRadius(uniform)), scale);

    // The top 22 bits give an angle within 45 degrees of zero; bit 9 reflects it and bit 8 turns it half round.
    const steps = f32x4.add(f32x4.convert_i32x4_s(i32x4.shr_s(bits, 10)), half);
    const angle = f32x4.mul(steps, f32x4.splat(1.5707963268 / 4194304));
    const sine = f32x4.mul(angle, cubic(f32x4.mul(angle, angle), 1, -1.0 / 6, 1.0 / 120, -1.0 / 5040));
    const cosine = f32x4.sqrt(f32x4.sub(f32x4.splat(1), f32x4.mul(sine, sine)));
    const reflect = i32x4.shr_s(i32x4.shl(bits, 22), 31);
    const signedRadius = v128.xor(radius, i32x4.shl(i32x4.shr_u(bits, 8), 31));
    v128.store(at, f32x4.mul(signedRadius, v128.bitselect(sine, cosine, reflect)));
    v128.store(at, f32x4.mul(signedRadius, v128.bitselect(cosine, sine, reflect)), 16);
  } while ((at += 32) < out + count * 4);
}
