import { ELEMENT, add, cross, dot, im, mul, put, re } from './element';

/** Gray labels, one bit per byte as [symbol][bit][lane], become odd whole numbers as [symbol][lane]. */
export function mapLevels(levels: usize, bits: usize, count: usize, bitsPerAxis: i32): void {
  const top = i32x4.splat((1 << bitsPerAxis) - 1);
  for (const end = levels + 16 * count; levels < end; levels += 16) {
    let parity = i32x4.splat(0),
      index = parity;
    for (let bit = 0; bit < bitsPerAxis; bit++, bits += 4) {
      parity = v128.xor(parity, i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(bits))));
      index = i32x4.add(i32x4.add(index, index), parity);
    }
    v128.store(levels, f32x4.convert_i32x4_s(i32x4.sub(i32x4.add(index, index), top)));
  }
}

/**
 * Builds one slot of every codeword of a block, for one antenna group. Each term is an element of `weights` and the
 * byte offset of its real symbol. `places` says where each codeword's slot goes in `spectra`.
 */
export function placeCodewords(
  spectra: usize,
  places: usize,
  levels: usize,
  batchPitch: usize,
  batches: usize,
  weights: usize,
  symbols: usize,
  terms: usize,
): void {
  for (const end = places + 16 * batches; places < end; places += 16, levels += batchPitch) {
    let re0 = f32x4.splat(0),
      im0 = re0,
      re1 = re0,
      im1 = re0,
      re2 = re0,
      im2 = re0,
      re3 = re0,
      im3 = re0;
    for (let term: usize = 0; term < terms; term++) {
      const real = re(weights + term * ELEMENT);
      const imaginary = im(weights + term * ELEMENT);
      const lanes = levels + load<u32>(symbols + 4 * term);
      let level = v128.load32_splat(lanes);
      re0 = add(re0, mul(level, real));
      im0 = add(im0, mul(level, imaginary));
      level = v128.load32_splat(lanes, 4);
      re1 = add(re1, mul(level, real));
      im1 = add(im1, mul(level, imaginary));
      level = v128.load32_splat(lanes, 8);
      re2 = add(re2, mul(level, real));
      im2 = add(im2, mul(level, imaginary));
      level = v128.load32_splat(lanes, 12);
      re3 = add(re3, mul(level, real));
      im3 = add(im3, mul(level, imaginary));
    }
    put(spectra + load<u32>(places), re0, im0);
    put(spectra + load<u32>(places, 4), re1, im1);
    put(spectra + load<u32>(places, 8), re2, im2);
    put(spectra + load<u32>(places, 12), re3, im3);
  }
}

// @inline
function limited(x: v128, peak: v128): v128 {
  return f32x4.pmin(f32x4.pmax(x, f32x4.neg(peak)), peak);
}

/**
 * Writes a symbol and its cyclic prefix as I, Q pairs for four antennas that lie `pitch` bytes apart, limited to
 * +-peak. `transformed` is a forward FFT, so reading it backwards gives the inverse.
 */
export function writeSymbol(out: usize, pitch: usize, transformed: usize, size: usize, prefix: usize, peak: f32): void {
  const limit = f32x4.splat(peak);
  for (let t: usize = 0; t < prefix + size; t++, out += 8) {
    const from = transformed + ((prefix - t) & (size - 1)) * ELEMENT;
    const real = limited(re(from), limit);
    const imaginary = limited(im(from), limit);
    const low = f32x4.shuffle(real, imaginary, 0, 4, 1, 5);
    const high = f32x4.shuffle(real, imaginary, 2, 6, 3, 7);
    v128.store64_lane(out, low, 0);
    v128.store64_lane(out + pitch, low, 1);
    v128.store64_lane(out + 2 * pitch, high, 0);
    v128.store64_lane(out + 3 * pitch, high, 1);
  }
}

/**
 * Mixes one symbol's `columns` spectra, [group][bin], into those of four antennas: out[bin] is the sum over the columns
 * of that column's value times the element weights[bin][column].
 */
export function mixColumns(out: usize, spectra: usize, weights: usize, size: usize, columns: usize): void {
  for (const end = out + size * ELEMENT; out < end; out += ELEMENT, spectra += ELEMENT) {
    let sumRe = f32x4.splat(0),
      sumIm = sumRe;
    for (let column: usize = 0; column < columns; column++, weights += ELEMENT) {
      const value = spectra + (column >> 2) * size * ELEMENT + 4 * (column & 3);
      const real = v128.load32_splat(value);
      const imaginary = v128.load32_splat(value, 16);
      sumRe = add(sumRe, cross(real, re(weights), imaginary, im(weights)));
      sumIm = add(sumIm, dot(real, im(weights), imaginary, re(weights)));
    }
    put(out, sumRe, sumIm);
  }
}
