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

/** Multiplies each of `size` elements by its own real gain. */
export function scaleBins(spectrum: usize, gains: usize, size: usize): void {
  for (const end = gains + 4 * size; gains < end; gains += 4, spectrum += ELEMENT) {
    const gain = v128.load32_splat(gains);
    put(spectrum, mul(re(spectrum), gain), mul(im(spectrum), gain));
  }
}

/** x[n + k] + x[n + 16 - k], for the two samples n from `at` on. */
// @inline
function mirrored(at: usize, k: usize): v128 {
  return add(v128.load(at + 8 * k), v128.load(at + 8 * (16 - k)));
}

/**
 * out[n] = the sum of h[k] x[n + k] over a symmetric real filter of 17 taps, limited to +-peak. `taps` holds h[0] to h[8].
 * Both arrays are I, Q pairs, and an odd `count` is rounded up.
 */
export function filterSymmetric(out: usize, x: usize, count: usize, taps: usize, peak: f32): void {
  const limit = f32x4.splat(peak);
  const h0 = v128.load32_splat(taps),
    h1 = v128.load32_splat(taps, 4),
    h2 = v128.load32_splat(taps, 8),
    h3 = v128.load32_splat(taps, 12),
    h4 = v128.load32_splat(taps, 16),
    h5 = v128.load32_splat(taps, 20),
    h6 = v128.load32_splat(taps, 24),
    h7 = v128.load32_splat(taps, 28),
    h8 = v128.load32_splat(taps, 32);
  for (const end = out + 8 * count; out < end; out += 16, x += 16) {
    const outer = add(dot(h0, mirrored(x, 0), h1, mirrored(x, 1)), dot(h2, mirrored(x, 2), h3, mirrored(x, 3)));
    const inner = add(dot(h4, mirrored(x, 4), h5, mirrored(x, 5)), dot(h6, mirrored(x, 6), h7, mirrored(x, 7)));
    v128.store(out, limited(add(add(outer, inner), mul(h8, v128.load(x, 64))), limit));
  }
}

/**
 * Writes three vectors for `count` I, Q pairs, a multiple of four: the sum of |x|^2, its maximum, and the number of
 * samples whose I or Q reaches `peak`. The caller combines the lanes.
 */
export function measureEnvelope(out: usize, x: usize, count: usize, peak: f32): void {
  const limit = f32x4.splat(peak);
  const one = f32x4.splat(1);
  let energy = f32x4.splat(0),
    highest = energy,
    clipped = energy;
  for (const end = x + 8 * count; x < end; x += 32) {
    const real = f32x4.shuffle(v128.load(x), v128.load(x, 16), 0, 2, 4, 6);
    const imaginary = f32x4.shuffle(v128.load(x), v128.load(x, 16), 1, 3, 5, 7);
    const power = dot(real, real, imaginary, imaginary);
    energy = add(energy, power);
    highest = f32x4.pmax(highest, power);
    clipped = add(clipped, v128.and(one, f32x4.ge(f32x4.pmax(f32x4.abs(real), f32x4.abs(imaginary)), limit)));
  }
  v128.store(out, energy);
  v128.store(out, highest, 16);
  v128.store(out, clipped, 32);
}
