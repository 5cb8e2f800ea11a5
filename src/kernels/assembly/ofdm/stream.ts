// Loops over the sample stream, where one antenna group's samples lie `stride` bytes apart.
import { ELEMENT, add, cross, dot, im, mul, put, re, sub } from './element';

/** Sums of squares of anything larger would overflow single precision. */
const LARGEST_SAMPLE: f32 = 1e16;
const CELLS_PER_SEGMENT: usize = 4;

// @inline
function finite(x: v128): v128 {
  return v128.and(x, f32x4.lt(f32x4.abs(x), f32x4.splat(LARGEST_SAMPLE)));
}

/** Four antennas' I, Q pairs, `pitch` bytes apart, become elements. NaN and infinity become 0. `count` is even. */
export function interleaveAntennas(out: usize, stride: usize, antennas: usize, pitch: usize, count: usize): void {
  for (const end = antennas + 8 * count; antennas < end; antennas += 16, out += 2 * stride) {
    const a = finite(v128.load(antennas));
    const b = finite(v128.load(antennas + pitch));
    const c = finite(v128.load(antennas + 2 * pitch));
    const d = finite(v128.load(antennas + 3 * pitch));
    const firstAb = f32x4.shuffle(a, b, 0, 4, 1, 5);
    const firstCd = f32x4.shuffle(c, d, 0, 4, 1, 5);
    const secondAb = f32x4.shuffle(a, b, 2, 6, 3, 7);
    const secondCd = f32x4.shuffle(c, d, 2, 6, 3, 7);
    put(out, i64x2.shuffle(firstAb, firstCd, 0, 2), i64x2.shuffle(firstAb, firstCd, 1, 3));
    put(out + stride, i64x2.shuffle(secondAb, secondCd, 0, 2), i64x2.shuffle(secondAb, secondCd, 1, 3));
  }
}

/** Writes the mean (an element) and then the variance (a vector). */
export function measureMoments(out: usize, x: usize, stride: usize, count: usize): void {
  // Measuring from the first sample keeps a large DC offset from swamping the variance.
  const pivotRe = re(x);
  const pivotIm = im(x);
  let sumRe = f32x4.splat(0),
    sumIm = sumRe,
    energy = sumRe;
  for (const end = x + count * stride; x < end; x += stride) {
    const real = sub(re(x), pivotRe);
    const imaginary = sub(im(x), pivotIm);
    sumRe = add(sumRe, real);
    sumIm = add(sumIm, imaginary);
    energy = add(energy, dot(real, real, imaginary, imaginary));
  }
  const share = f32x4.splat(1 / <f32>count);
  sumRe = mul(sumRe, share);
  sumIm = mul(sumIm, share);
  put(out, add(sumRe, pivotRe), add(sumIm, pivotIm));
  v128.store(out, sub(mul(energy, share), dot(sumRe, sumRe, sumIm, sumIm)), 32);
}

// @inline
function addLanesTo(total: usize, x: v128): void {
  const pairs = add(x, f32x4.shuffle(x, x, 2, 3, 0, 1));
  store<f32>(total, load<f32>(total) + f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1));
}

/**
 * Correlates each segment of `length` samples with the one before, after taking out each segment's own mean.
 * Adds four cells per segment to `cellsRe` and `cellsIm`. Each antenna is divided by its own energy, so neither
 * the stream's scale nor a hot antenna matters. Only the first `used` samples of each cell count, an even
 * number. `scratch` holds `length` + 4 elements.
 */
export function correlateSegments(
  cellsRe: usize,
  cellsIm: usize,
  x: usize,
  stride: usize,
  length: usize,
  used: usize,
  segments: i32,
  scratch: usize,
): void {
  const zero = f32x4.splat(0);
  const sums = scratch + length * ELEMENT;
  const cellBytes = (length / CELLS_PER_SEGMENT) * stride;
  const usedBytes = used * stride;
  const meanShare = f32x4.splat(1 / <f32>(CELLS_PER_SEGMENT * used));
  let energyBefore = zero;
  x -= length * stride;
  for (let segment = -1; segment < segments; segment++) {
    let meanRe = zero,
      meanIm = zero,
      energy = zero;
    for (let cell = x, last = x + length * stride; cell < last; cell += cellBytes) {
      for (let from = cell; from < cell + usedBytes; from += 2 * stride) {
        meanRe = add(meanRe, add(re(from), re(from + stride)));
        meanIm = add(meanIm, add(im(from), im(from + stride)));
      }
    }
    meanRe = mul(meanRe, meanShare);
    meanIm = mul(meanIm, meanShare);
    let before = scratch;
    for (let cell: usize = 0; cell < CELLS_PER_SEGMENT; cell++) {
      let sumRe = zero,
        sumIm = zero;
      for (const end = x + usedBytes; x < end; x += stride, before += ELEMENT) {
        const real = sub(re(x), meanRe);
        const imaginary = sub(im(x), meanIm);
        const beforeRe = re(before);
        const beforeIm = im(before);
        energy = add(energy, dot(real, real, imaginary, imaginary));
        sumRe = add(sumRe, dot(real, beforeRe, imaginary, beforeIm));
        sumIm = add(sumIm, cross(imaginary, beforeRe, real, beforeIm));
        put(before, real, imaginary);
      }
      x += cellBytes - usedBytes;
      put(sums + cell * ELEMENT, sumRe, sumIm);
    }
    const both = add(energy, energyBefore);
    const weight = v128.and(f32x4.div(f32x4.splat(1), both), f32x4.gt(both, f32x4.splat(1e-36)));
    energyBefore = energy;
    if (segment < 0) continue;
    for (let cell: usize = 0; cell < CELLS_PER_SEGMENT; cell++, cellsRe += 4, cellsIm += 4) {
      addLanesTo(cellsRe, mul(re(sums + cell * ELEMENT), weight));
      addLanesTo(cellsIm, mul(im(sums + cell * ELEMENT), weight));
    }
  }
}

/**
 * For a preamble that starts at each of `count` cells: C = the sum of its 32 repeating cells with signs + - - +.
 * Writes C and a score: |C|^2 where that exceeds `threshold` times the cells' own energy, else 0.
 * The three outputs are `count` numbers each, one after another.
 */
export function scorePreambles(out: usize, cellsRe: usize, cellsIm: usize, count: usize, threshold: f32): void {
  for (let start: usize = 0; start < 4 * count; start += 16) {
    let sumRe = f32x4.splat(0),
      sumIm = sumRe,
      energy = sumRe;
    for (let symbol: usize = 0; symbol < 4; symbol++) {
      let symbolRe = f32x4.splat(0),
        symbolIm = symbolRe;
      const first = start + 4 * CELLS_PER_SEGMENT * (3 * symbol + 1);
      for (let cell = first; cell < first + 8 * CELLS_PER_SEGMENT; cell += 4) {
        const real = v128.load(cellsRe + cell);
        const imaginary = v128.load(cellsIm + cell);
        symbolRe = add(symbolRe, real);
        symbolIm = add(symbolIm, imaginary);
        energy = add(energy, dot(real, real, imaginary, imaginary));
      }
      const sign = f32x4.splat(symbol === 0 || symbol === 3 ? 1 : -1);
      sumRe = add(sumRe, mul(sign, symbolRe));
      sumIm = add(sumIm, mul(sign, symbolIm));
    }
    const score = dot(sumRe, sumRe, sumIm, sumIm);
    v128.store(out + start, sumRe);
    v128.store(out + 4 * count + start, sumIm);
    v128.store(out + 8 * count + start, v128.and(score, f32x4.gt(score, mul(energy, f32x4.splat(threshold)))));
  }
}

/** out = the sum of (x[t] - mean) conj(phasors[t]) */
export function mixDown(out: usize, x: usize, stride: usize, count: usize, mean: usize, phasors: usize): void {
  const meanRe = re(mean);
  const meanIm = im(mean);
  let sumRe = f32x4.splat(0),
    sumIm = sumRe;
  for (const end = x + count * stride; x < end; x += stride, phasors += 8) {
    const real = sub(re(x), meanRe);
    const imaginary = sub(im(x), meanIm);
    const c = v128.load32_splat(phasors);
    const s = v128.load32_splat(phasors, 4);
    sumRe = add(sumRe, dot(real, c, imaginary, s));
    sumIm = add(sumIm, cross(imaginary, c, real, s));
  }
  put(out, sumRe, sumIm);
}

/** x[t] -= amplitude phasors[t] */
export function subtractTone(x: usize, stride: usize, count: usize, amplitude: usize, phasors: usize): void {
  const real = re(amplitude);
  const imaginary = im(amplitude);
  for (const end = x + count * stride; x < end; x += stride, phasors += 8) {
    const c = v128.load32_splat(phasors);
    const s = v128.load32_splat(phasors, 4);
    put(x, sub(re(x), cross(real, c, imaginary, s)), sub(im(x), dot(real, s, imaginary, c)));
  }
}
