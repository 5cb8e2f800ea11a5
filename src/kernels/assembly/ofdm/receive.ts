import { ELEMENT, cross, dot, im, mul, put, re, sub } from './element';
import { butterflyOf, finishFft } from './fft';
import { turnElements } from './turn';

// @inline
function turnedRe(real: v128, imaginary: v128, phasor: usize): v128 {
  return cross(real, v128.load32_splat(phasor), imaginary, v128.load32_splat(phasor, 4));
}

// @inline
function turnedIm(real: v128, imaginary: v128, phasor: usize): v128 {
  return dot(real, v128.load32_splat(phasor, 4), imaginary, v128.load32_splat(phasor));
}

/** One row of A times x - dc. */
// @inline
function mixed(x: usize, mix: usize, row: usize): v128 {
  const factors = mix + (1 + row) * ELEMENT;
  return dot(re(factors), sub(re(x), re(mix)), im(factors), sub(im(x), im(mix)));
}

/**
 * The spectra of `count` windows of one group of antennas, `spacing` bytes apart in and `pitch` apart out. Sample t of
 * a window becomes A (x[t] - dc) (cos + j sin) phasors[t], and each window turns (cos + j sin) on by one more step.
 * `frontEnd` holds dc and then the rows of the real 2 x 2 matrix A, which applies the gain and undoes IQ imbalance.
 * @param work room for two windows and three elements
 */
export function transformSymbols(
  out: usize,
  pitch: usize,
  x: usize,
  stride: usize,
  spacing: usize,
  count: usize,
  size: usize,
  frontEnd: usize,
  phasors: usize,
  twiddles: usize,
  work: usize,
  cos: f64,
  sin: f64,
  stepCos: f64,
  stepSin: f64,
): void {
  const top = frontEnd + ELEMENT;
  const bottom = top + ELEMENT;
  const spare = work + size * ELEMENT;
  const mix = spare + size * ELEMENT;
  const apart = (size / 4) * stride;
  put(mix, re(frontEnd), im(frontEnd));
  for (; count > 0; count--, out += pitch, x += spacing) {
    // The window's starting phase goes into A, which saves a complex product per sample.
    const c = f32x4.splat(<f32>cos);
    const s = f32x4.splat(<f32>sin);
    put(mix + ELEMENT, cross(c, re(top), s, re(bottom)), cross(c, im(top), s, im(bottom)));
    put(mix + 2 * ELEMENT, dot(s, re(top), c, re(bottom)), dot(s, im(top), c, im(bottom)));
    const nextCos = cos * stepCos - sin * stepSin;
    sin = cos * stepSin + sin * stepCos;
    cos = nextCos;
    // The samples go straight into the FFT's first pass.
    for (let turn: usize = 0, at = x; turn < 2 * size; turn += 8, at += stride) {
      const p = phasors + turn;
      const aRe = mixed(at, mix, 0);
      const aIm = mixed(at, mix, 1);
      const cRe = mixed(at + 2 * apart, mix, 0);
      const cIm = mixed(at + 2 * apart, mix, 1);
      const bRe = mixed(at + apart, mix, 0);
      const bIm = mixed(at + apart, mix, 1);
      const dRe = mixed(at + 3 * apart, mix, 0);
      const dIm = mixed(at + 3 * apart, mix, 1);
      butterflyOf(
        work + 16 * turn,
        ELEMENT,
        turnedRe(aRe, aIm, p),
        turnedIm(aRe, aIm, p),
        turnedRe(cRe, cIm, p + 4 * size),
        turnedIm(cRe, cIm, p + 4 * size),
        turnedRe(bRe, bIm, p + 2 * size),
        turnedIm(bRe, bIm, p + 2 * size),
        turnedRe(dRe, dIm, p + 6 * size),
        turnedIm(dRe, dIm, p + 6 * size),
        twiddles,
        turn,
        true,
      );
    }
    finishFft(out, work, spare, twiddles, size, 4 * ELEMENT);
  }
}

// @inline
function putTurned(out: usize, real: v128, imaginary: v128, weight: usize, c: v128, s: v128): void {
  const gain = v128.load(weight);
  put(out, mul(gain, cross(real, c, imaginary, s)), mul(gain, dot(real, s, imaginary, c)));
}

/** Lanes 0 and 1 of each vector, or lanes 2 and 3, side by side. */
// @inline
function pairs(a: v128, b: v128, high: bool): v128 {
  return high ? f32x4.shuffle(a, b, 2, 6, 3, 7) : f32x4.shuffle(a, b, 0, 4, 1, 5);
}

// @inline
function gatherPair(
  out: usize,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  high: bool,
  weights: usize,
  cos: v128,
  sin: v128,
): void {
  const abRe = pairs(re(a), re(b), high);
  const cdRe = pairs(re(c), re(d), high);
  const abIm = pairs(im(a), im(b), high);
  const cdIm = pairs(im(c), im(d), high);
  putTurned(out, i64x2.shuffle(abRe, cdRe, 0, 2), i64x2.shuffle(abIm, cdIm, 0, 2), weights, cos, sin);
  putTurned(out + ELEMENT, i64x2.shuffle(abRe, cdRe, 1, 3), i64x2.shuffle(abIm, cdIm, 1, 3), weights + 16, cos, sin);
}

/**
 * Turns antennas-in-lanes into the detector's codewords-in-lanes. Each entry names four elements, one for each lane, and
 * becomes [antenna][re, im][lane], times the antenna's weight and exp(j 2 pi (phase + subcarrier slope)).
 * It may write up to three elements beyond the end of `out`.
 * @param entries [batch][row]: the four offsets in `source`, then the offset of its four phases and slopes, and padding
 * @param batchData for each batch, a vector of subcarriers and then one of weights for each antenna of each group
 * @param turns room for an element for each row
 */
export function gatherLanes(
  out: usize,
  source: usize,
  groupPitch: usize,
  entries: usize,
  batches: usize,
  rows: usize,
  antennas: usize,
  batchData: usize,
  phases: usize,
  slopes: usize,
  turns: usize,
): void {
  for (; batches > 0; batches--, batchData += 16 + 16 * ((antennas + 3) & ~3)) {
    for (let row: usize = 0; row < rows; row++) {
      const angles = <usize>load<u32>(entries + 32 * row, 16);
      v128.store(
        turns + row * ELEMENT,
        f32x4.add(v128.load(phases + angles), mul(v128.load(batchData), v128.load(slopes + angles))),
      );
    }
    turnElements(turns, rows);
    for (let turn = turns; turn < turns + rows * ELEMENT; turn += ELEMENT, entries += 32, out += antennas * ELEMENT) {
      const cos = re(turn);
      const sin = im(turn);
      for (let first: usize = 0, group = source; first < antennas; first += 4, group += groupPitch) {
        const a = group + load<u32>(entries);
        const b = group + load<u32>(entries, 4);
        const c = group + load<u32>(entries, 8);
        const d = group + load<u32>(entries, 12);
        const weights = batchData + 16 + 16 * first;
        gatherPair(out + first * ELEMENT, a, b, c, d, false, weights, cos, sin);
        if (first + 2 < antennas) gatherPair(out + (first + 2) * ELEMENT, a, b, c, d, true, weights + 32, cos, sin);
      }
    }
  }
}

/** out = x times the element `factor`, over `count` elements. */
export function scaleElements(out: usize, x: usize, factor: usize, count: usize): void {
  const c = re(factor);
  const s = im(factor);
  for (const end = x + count * ELEMENT; x < end; x += ELEMENT, out += ELEMENT)
    put(out, cross(re(x), c, im(x), s), dot(re(x), s, im(x), c));
}
