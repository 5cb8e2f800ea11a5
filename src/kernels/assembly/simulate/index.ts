// The paper's channel model for any linear code, four codewords at a time. Every array ends in the lane axis.
import { fillRandomWords } from '../shared/random';

export { fillGaussian } from '../shared/random';

const VECTOR: usize = 16;
const COMPLEX: usize = 32;
/** An entry of the codeword is three i32: slot, antenna and its number of terms. A term is i32 symbol, f32 re, im. */
const RECORD: usize = 12;

/** Draws `count` level indices, and writes their amplitudes too. */
export function drawLevels(levels: usize, amplitudes: usize, count: usize, state: usize, bits: i32, step: f32): void {
  fillRandomWords(levels, count, state);
  const middle = f32x4.splat(f32((1 << bits) - 1) / 2);
  for (let at: usize = 0; at < count * 4; at += VECTOR) {
    const index = i32x4.shr_u(v128.load(levels + at), 32 - bits);
    v128.store(levels + at, index);
    v128.store(amplitudes + at, f32x4.mul(f32x4.sub(f32x4.convert_i32x4_s(index), middle), f32x4.splat(step)));
  }
}

/**
 * Y += X H for one batch. Most entries of X are zero or hold a few symbols, so the code comes as a list:
 * each entry that is used, followed by its terms.
 */
export function addCodewords(
  received: usize,
  channel: usize,
  amplitudes: usize,
  records: usize,
  recordBytes: usize,
  receivers: usize,
): void {
  const rowBytes = receivers * COMPLEX;
  for (let record = records; record < records + recordBytes;) {
    const row = received + usize(load<i32>(record)) * rowBytes;
    const gains = channel + usize(load<i32>(record, 4)) * rowBytes;
    const end = record + usize(load<i32>(record, 8) + 1) * RECORD;
    let re = f32x4.splat(0);
    let im = re;
    for (record += RECORD; record < end; record += RECORD) {
      const amplitude = v128.load(amplitudes + usize(load<i32>(record)) * VECTOR);
      re = f32x4.add(re, f32x4.mul(amplitude, v128.load32_splat(record, 4)));
      im = f32x4.add(im, f32x4.mul(amplitude, v128.load32_splat(record, 8)));
    }
    let at: usize = 0;
    do {
      const gainRe = v128.load(gains + at);
      const gainIm = v128.load(gains + at, 16);
      const productRe = f32x4.sub(f32x4.mul(re, gainRe), f32x4.mul(im, gainIm));
      const productIm = f32x4.add(f32x4.mul(re, gainIm), f32x4.mul(im, gainRe));
      v128.store(row + at, f32x4.add(v128.load(row + at), productRe));
      v128.store(row + at, f32x4.add(v128.load(row + at, 16), productIm), 16);
    } while ((at += COMPLEX) < rowBytes);
  }
}

/** The wrong bits of each codeword. The Gray code is linear, so the labels differ by the label of the difference. */
export function countBitErrors(errors: usize, sent: usize, decided: usize, batches: usize, realSymbols: usize): void {
  for (let batch: usize = 0, at: usize = 0; batch < batches; batch++) {
    let sum = i32x4.splat(0);
    for (let symbol: usize = 0; symbol < realSymbols; symbol++, at += VECTOR) {
      const difference = v128.xor(v128.load(sent + at), v128.load(decided + at));
      sum = i32x4.add(sum, i8x16.popcnt(v128.xor(difference, i32x4.shr_u(difference, 1))));
    }
    v128.store(errors + batch * VECTOR, sum);
  }
}
