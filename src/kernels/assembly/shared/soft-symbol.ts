import { square } from './lanes';

const VECTOR: usize = 16;

/** exp(-x) for x >= 0, to 1e-4 of itself. It stops falling at 2^-60, short of slow subnormal numbers. */
// @inline
function decay(x: v128): v128 {
  const power = f32x4.pmax(f32x4.splat(-60), f32x4.mul(x, f32x4.splat(-1.442695)));
  const whole = f32x4.nearest(power);
  const y = f32x4.mul(f32x4.sub(power, whole), f32x4.splat(0.6931472));
  let series = f32x4.add(f32x4.splat(1.0 / 6), f32x4.mul(y, f32x4.splat(1.0 / 24)));
  series = f32x4.add(f32x4.splat(0.5), f32x4.mul(y, series));
  series = f32x4.add(f32x4.add(f32x4.splat(1), y), f32x4.mul(square(y), series));
  // Adding 2^23 puts the biased exponent in the low bits.
  return f32x4.mul(series, i32x4.shl(f32x4.add(whole, f32x4.splat(8388608 + 127)), 23));
}

/**
 * Stores the mean of a level, counted in steps from the middle, and returns its variance.
 * With each Gray bit as a sign t, the level is -t0 (q/4 + t1 (q/8 + ... )), which is summed from the inside.
 */
// @inline
export function softLevel(mean: usize, llrs: usize, bits: usize): v128 {
  const one = f32x4.splat(1);
  let inner = f32x4.splat(0);
  let variance = inner;
  let offset = f32x4.splat(0.5);
  let at = llrs + bits * VECTOR;
  do {
    const llr = v128.load(at - VECTOR);
    const magnitude = f32x4.abs(llr);
    const odds = decay(magnitude);
    const reach = f32x4.div(f32x4.add(offset, inner), f32x4.add(one, odds));
    variance = f32x4.add(variance, f32x4.mul(odds, square(f32x4.add(reach, reach))));
    inner = v128.xor(f32x4.mul(f32x4.sub(one, odds), reach), v128.xor(llr, magnitude));
    offset = f32x4.add(offset, offset);
  } while ((at -= VECTOR) > llrs);
  v128.store(mean, f32x4.neg(inner));
  return variance;
}

/** The same arithmetic for two bits, without the loop, so that the two exponentials overlap. */
// @inline
export function softLevel16(mean: usize, llrs: usize): v128 {
  const one = f32x4.splat(1);
  const first = v128.load(llrs);
  const second = v128.load(llrs, VECTOR);
  const firstOdds = decay(f32x4.abs(first));
  const secondOdds = decay(f32x4.abs(second));
  const innerReach = f32x4.div(f32x4.splat(0.5), f32x4.add(one, secondOdds));
  const inner = v128.xor(f32x4.mul(f32x4.sub(one, secondOdds), innerReach), v128.xor(second, f32x4.abs(second)));
  const reach = f32x4.div(f32x4.add(one, inner), f32x4.add(one, firstOdds));
  v128.store(mean, f32x4.neg(v128.xor(f32x4.mul(f32x4.sub(one, firstOdds), reach), v128.xor(first, f32x4.abs(first)))));
  const innerVariance = f32x4.mul(secondOdds, square(f32x4.add(innerReach, innerReach)));
  return f32x4.add(innerVariance, f32x4.mul(firstOdds, square(f32x4.add(reach, reach))));
}
