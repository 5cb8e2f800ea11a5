/**
 * Splits `count` complex samples of `channels` interleaved channels into rows `rowBytes` apart, as (x - zero) * scale.
 * Values that are NaN or beyond `limit` become 0; it returns how many. Two samples go at a time, so with an odd
 * `count` the input must be followed by one sample of zeros, and the rows have room for it.
 */
export function deinterleave(
  output: usize,
  rowBytes: usize,
  input: usize,
  count: i32,
  channels: i32,
  zero: f32,
  scale: f32,
  limit: f32,
): i32 {
  const zeros = f32x4.splat(zero);
  const scales = f32x4.splat(scale);
  const limits = f32x4.splat(limit);
  const stride = (channels as usize) << 3;
  let damaged = i32x4.splat(0);
  for (let channel = 0; channel < channels; channel++) {
    let from = input + ((channel as usize) << 3);
    const row = output + (channel as usize) * rowBytes;
    const end = row + ((count as usize) << 3);
    for (let to = row; to < end; to += 16) {
      const pair = v128.load_lane<u64>(from + stride, v128.load_zero<u64>(from), 1);
      const values = f32x4.mul(f32x4.sub(pair, zeros), scales);
      const sound = f32x4.le(f32x4.abs(values), limits);
      v128.store(to, v128.and(values, sound));
      damaged = i32x4.sub(damaged, v128.not(sound));
      from += stride << 1;
    }
  }
  damaged = i32x4.add(damaged, v128.shuffle<i32>(damaged, damaged, 2, 3, 0, 1));
  return i32x4.extract_lane(damaged, 0) + i32x4.extract_lane(damaged, 1);
}

// @inline
function storeScaled(to: usize, shorts: v128, zeros: v128, scales: v128): void {
  const low = f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(shorts));
  const high = f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_s(shorts));
  v128.store(to, f32x4.mul(f32x4.sub(low, zeros), scales));
  v128.store(to, f32x4.mul(f32x4.sub(high, zeros), scales), 16);
}

/**
 * The same for the integers that radios give: signed of 16 bits (`width` 2), or of 8 bits (`width` 1) and perhaps
 * `unsigned`. Four samples go at a time, so the input and the rows have room up to a multiple of four.
 */
export function deinterleaveIntegers(
  output: usize,
  rowBytes: usize,
  input: usize,
  count: i32,
  channels: i32,
  zero: f32,
  scale: f32,
  width: i32,
  unsigned: bool,
): void {
  if (width === 2 && channels === 4) return deinterleaveFourShorts(output, rowBytes, input, count, scale);
  const zeros = f32x4.splat(zero);
  const scales = f32x4.splat(scale);
  const stride = (2 * width * channels) as usize;
  for (let channel = 0; channel < channels; channel++) {
    let from = input + ((2 * width * channel) as usize);
    const row = output + (channel as usize) * rowBytes;
    const end = row + ((count as usize) << 3);
    if (width === 2) {
      for (let to = row; to < end; to += 32, from += stride << 2) {
        let shorts = v128.load_lane<u32>(from + stride, v128.load_zero<u32>(from), 1);
        shorts = v128.load_lane<u32>(from + 2 * stride, shorts, 2);
        storeScaled(to, v128.load_lane<u32>(from + 3 * stride, shorts, 3), zeros, scales);
      }
    } else {
      for (let to = row; to < end; to += 32, from += stride << 2) {
        let bytes = v128.load_lane<u16>(from + stride, v128.load_splat<u16>(from), 1);
        bytes = v128.load_lane<u16>(from + 3 * stride, v128.load_lane<u16>(from + 2 * stride, bytes, 2), 3);
        storeScaled(to, unsigned ? i16x8.extend_low_i8x16_u(bytes) : i16x8.extend_low_i8x16_s(bytes), zeros, scales);
      }
    }
  }
}

// @inline
function storePair(to: usize, rowBytes: usize, shorts: v128, scales: v128): void {
  v128.store(to, f32x4.mul(f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(shorts)), scales));
  v128.store(to + rowBytes, f32x4.mul(f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_s(shorts)), scales));
}

/** Four channels of 16 bits fill a vector, so this commonest case reads its input once instead of once for each. */
function deinterleaveFourShorts(output: usize, rowBytes: usize, input: usize, count: i32, scale: f32): void {
  const scales = f32x4.splat(scale);
  const end = output + ((count as usize) << 3);
  for (let to = output, from = input; to < end; to += 16, from += 32) {
    const first = v128.load(from);
    const second = v128.load(from, 16);
    storePair(to, rowBytes, v128.shuffle<i32>(first, second, 0, 4, 1, 5), scales);
    storePair(to + 2 * rowBytes, rowBytes, v128.shuffle<i32>(first, second, 2, 6, 3, 7), scales);
  }
}
