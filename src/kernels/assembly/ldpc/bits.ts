// Whole-frame passes over arrays with one byte for each bit. Each may overrun its arrays by up to 31 elements.
// Hot loops are do-while, since V8 builds constant vectors anew in each turn of a loop that might not run.

/** The largest soft value from the channel. Two checks at full strength can overturn it. */
export const CHANNEL_LIMIT: i32 = 63;

/** Lane i is all ones if bit i of `bits` is set. */
// @inline
function laneMask(bits: u32): v128 {
  const weights = i8x16(1, 2, 4, 8, 16, 32, 64, -128, 1, 2, 4, 8, 16, 32, 64, -128);
  const word = i32x4.splat(bits);
  const spread = i8x16.shuffle(word, word, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1);
  return i8x16.eq(v128.and(spread, weights), weights);
}

/** The finaliser of MurmurHash3. */
// @inline
function mix(value: u32): u32 {
  let x = (value ^ (value >> 16)) * 0x85ebca6b;
  x = (x ^ (x >> 13)) * 0xc2b2ae35;
  return x ^ (x >> 16);
}

/** The scrambling sequence for the 32 positions from `position`, lowest bit first. */
// @inline
function scramblingWord(seed: u32, position: u32): u32 {
  return mix(mix(seed) + ((position >> 5) + 1) * 0x9e3779b9);
}

/** Spreads bytes into `count` bits, lowest bit first. */
export function unpackBits(bytes: usize, bits: usize, count: u32): void {
  for (let i: u32 = 0; i < count; i += 16) v128.store(bits + i, i8x16.neg(laneMask(load<u16>(bytes + (i >> 3)))));
}

/** Packs `count` soft values into bytes, lowest bit first; a negative value is a one. */
export function packSigns(soft: usize, bytes: usize, count: u32): void {
  for (let i: u32 = 0; i < count; i += 16) store<u16>(bytes + (i >> 3), i8x16.bitmask(v128.load(soft + i)));
}

/** Adds the scrambling sequence to `count` bits. */
export function scramble(bits: usize, count: u32, seed: u32): void {
  for (let i: u32 = 0; i < count; i += 32) {
    const word = scramblingWord(seed, i);
    v128.store(bits + i, v128.xor(v128.load(bits + i), i8x16.neg(laneMask(word))));
    v128.store(bits + i, v128.xor(v128.load(bits + i, 16), i8x16.neg(laneMask(word >> 16))), 16);
  }
}

// @inline
function negateWhere(soft: usize, mask: v128): void {
  // It saturates because a belief may be -128.
  v128.store(soft, i8x16.sub_sat_s(v128.xor(v128.load(soft), mask), mask));
}

/** Takes the scrambling sequence out of `count` soft values. */
export function descramble(soft: usize, count: u32, seed: u32): void {
  let i: u32 = 0;
  do {
    const word = scramblingWord(seed, i);
    negateWhere(soft + i, laneMask(word));
    negateWhere(soft + i + 16, laneMask(word >> 16));
  } while ((i += 32) < count);
}

// @inline
function roundFour(llrs: v128, scale: v128): v128 {
  const known = v128.and(f32x4.mul(llrs, scale), f32x4.eq(llrs, llrs));
  const limited = f32x4.pmax(f32x4.pmin(known, f32x4.splat(<f32>CHANNEL_LIMIT)), f32x4.splat(<f32>-CHANNEL_LIMIT));
  // Adding 1.5 * 2^23 leaves the rounded integer in the low bits, in fewer instructions than a saturating conversion.
  const magic = f32x4.splat(12582912);
  return i32x4.sub(f32x4.add(limited, magic), magic);
}

/** Scales, limits and rounds `count` LLRs; NaN becomes 0. Returns whether any result is not 0. */
export function quantise(llrs: usize, soft: usize, count: u32, scale: f32): bool {
  memory.fill(llrs + 4 * count, 0, 4 * 16);
  const scales = f32x4.splat(scale);
  let seen = i8x16.splat(0);
  const end = soft + count;
  do {
    const low = i16x8.narrow_i32x4_s(roundFour(v128.load(llrs), scales), roundFour(v128.load(llrs, 16), scales));
    const high = i16x8.narrow_i32x4_s(roundFour(v128.load(llrs, 32), scales), roundFour(v128.load(llrs, 48), scales));
    const values = i8x16.narrow_i16x8_s(low, high);
    v128.store(soft, values);
    seen = v128.or(seen, values);
    llrs += 64;
  } while ((soft += 16) < end);
  return v128.any_true(seen);
}

/** A belief this strong stands for certainty, which is what is left of a codeword whose checks all hold. */
const CERTAIN: i8 = 127;

/** Makes `count` beliefs certain, unless most are zero: with nothing to go on, the checks hold too. Says which. */
export function makeCertain(beliefs: usize, count: u32): bool {
  let zeros: u32 = 0;
  for (let at = beliefs; at < beliefs + count; at++) zeros += u32(load<i8>(at) === 0);
  if (zeros > count >> 1) return false;
  for (let at = beliefs; at < beliefs + count; at++) store<i8>(at, load<i8>(at) < 0 ? -CERTAIN : CERTAIN);
  return true;
}

/** Turns `count` beliefs into LLRs, as they are and less what the channel said. `step` is the LLR of one step. */
export function writeSoftOutput(
  posterior: usize,
  extrinsic: usize,
  beliefs: usize,
  channel: usize,
  count: u32,
  step: f32,
): void {
  for (let i: u32 = 0; i < count; i += 4) {
    const belief = i32x4.extend_low_i16x8_s(v128.load8x8_s(beliefs + i));
    const channelLlrs = i32x4.extend_low_i16x8_s(v128.load8x8_s(channel + i));
    const uncertain = i32x4.lt_s(i32x4.abs(belief), i32x4.splat(CERTAIN));
    const learnt = i32x4.sub(belief, v128.and(channelLlrs, uncertain));
    v128.store(posterior + 4 * i, f32x4.mul(f32x4.convert_i32x4_s(belief), f32x4.splat(step)));
    v128.store(extrinsic + 4 * i, f32x4.mul(f32x4.convert_i32x4_s(learnt), f32x4.splat(step)));
  }
}

export function copyBits(source: usize, target: usize, count: u32): void {
  for (let i: u32 = 0; i < count; i += 16) v128.store(target + i, v128.load(source + i));
}
