// Measurements of a decoded frame. A bit is a byte that holds 0 or 1, and an LLR is positive for 0.

// @inline
function bitsAt(bits: usize): v128 {
  return i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(bits)));
}

// @inline
function isNegative(llrs: usize): v128 {
  return f32x4.lt(v128.load(llrs), f32x4.splat(0));
}

/** How many of `count` LLRs, a multiple of 16, favour the wrong bit. */
export function countWrongSigns(llrs: usize, bits: usize, count: usize): i32 {
  let wrong = 0;
  for (const end = bits + count; bits < end; bits += 16, llrs += 64) {
    const low = i16x8.narrow_i32x4_s(isNegative(llrs), isNegative(llrs + 16));
    const high = i16x8.narrow_i32x4_s(isNegative(llrs + 32), isNegative(llrs + 48));
    wrong += popcnt(i8x16.bitmask(v128.xor(i8x16.narrow_i16x8_s(low, high), i8x16.neg(v128.load(bits)))));
  }
  return wrong;
}

/**
 * The sum of the squared distances, each at most `largest`, from `count` vectors of real symbols to the levels that
 * were sent. Their Gray labels are [symbol][bit][lane] in `bits`; if that is 0, the nearest levels stand in.
 */
export function sumSymbolErrors(
  symbols: usize,
  bits: usize,
  count: usize,
  bitsPerAxis: i32,
  lowest: f32,
  spacing: f32,
  largest: f32,
): f32 {
  const zero = f32x4.splat(0);
  const last = f32x4.splat(<f32>((1 << bitsPerAxis) - 1));
  let sum = zero;
  for (const end = symbols + 16 * count; symbols < end; symbols += 16) {
    const height = f32x4.sub(v128.load(symbols), f32x4.splat(lowest));
    let level = zero;
    if (bits === 0) level = f32x4.pmin(last, f32x4.pmax(zero, f32x4.nearest(f32x4.div(height, f32x4.splat(spacing)))));
    else {
      for (let bit = 0; bit < bitsPerAxis; bit++, bits += 4)
        level = v128.or(i32x4.shl(level, 1), v128.xor(v128.and(level, i32x4.splat(1)), bitsAt(bits)));
      level = f32x4.convert_i32x4_s(level);
    }
    const error = f32x4.pmin(
      f32x4.splat(largest),
      f32x4.abs(f32x4.sub(height, f32x4.mul(level, f32x4.splat(spacing)))),
    );
    sum = f32x4.add(sum, f32x4.mul(error, error));
  }
  sum = f32x4.add(sum, f32x4.shuffle(sum, sum, 2, 3, 0, 1));
  return f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1);
}
