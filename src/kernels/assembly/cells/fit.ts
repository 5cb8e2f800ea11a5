// Weighted least squares for one transmit antenna's H over a patch of cells, as a sum of terms that are each a curve
// over time times a curve over frequency. Each lane, a receive antenna, has a fit of its own.
import { ELEMENT, add, cross, dot, im, mul, put, re, sub } from '../ofdm/element';
import { TINY } from './model';
import { VECTOR, channelOf, uncertaintyOf, noiseOf, receivedOf, residualOf, symbolsOf, tones } from './planes';

/** The width of a patch. */
const BAND: usize = 52;
/** Each diagonal entry grows by this share of itself, so that rounding cannot make a pivot vanish. */
const RIDGE: f32 = 1e-5;

/** For each cell of the patch: what it says of H times its weight (an element), and that weight (a vector). */
export function weighCells(
  matched: usize,
  weights: usize,
  group: usize,
  tx: usize,
  firstCell: usize,
  rows: usize,
): void {
  const residual = residualOf(group);
  const channel = channelOf(group, tx);
  const noises = noiseOf(group);
  const uncertainties = uncertaintyOf(group);
  const means = symbolsOf(tx);
  for (let row: usize = 0; row < rows; row++) {
    let at = (firstCell + row * tones) * VECTOR;
    for (const end = at + BAND * VECTOR; at < end; at += VECTOR, matched += ELEMENT, weights += VECTOR) {
      const x = means + at;
      const energy = load<f32>(x) * load<f32>(x) + load<f32>(x, 4) * load<f32>(x, 4);
      // A soft decision is correlated with its own noise, which would bias H upwards. This term removes that.
      const bias = f32x4.splat((energy * load<f32>(x, 8)) / (energy + load<f32>(x, 8) + TINY));
      const noise = v128.load(noises + at);
      const weight = f32x4.div(f32x4.splat(1), add(noise, v128.load(uncertainties + at)));
      const c = v128.load32_splat(x);
      const s = v128.load32_splat(x, 4);
      const power = f32x4.splat(energy);
      const e = residual + 2 * at;
      const h = channel + 2 * at;
      put(
        matched,
        mul(weight, add(dot(re(e), c, im(e), s), mul(power, re(h)))),
        mul(weight, add(cross(im(e), c, re(e), s), mul(power, im(h)))),
      );
      v128.store(weights, mul(weight, add(power, mul(mul(weight, noise), bias))));
    }
  }
}

/**
 * Adds each known cell of the patch, where X is of unit power and from one antenna, times
 * its symbol's line of `curves` and of `pairs`, to `responses` and
 * `pairWeights`. While only the pilots are known, this is far less work than a product of matrices.
 */
export function sumKnownCells(
  responses: usize,
  pairWeights: usize,
  curves: usize,
  curveCount: usize,
  pairs: usize,
  pairCount: usize,
  group: usize,
  tx: usize,
  firstCell: usize,
  rows: usize,
): void {
  const means = symbolsOf(tx);
  for (let row: usize = 0; row < rows; row++, curves += 4 * curveCount, pairs += 4 * pairCount) {
    for (let tone: usize = 0, at = (firstCell + row * tones) * VECTOR; tone < BAND; tone++, at += VECTOR) {
      if (load<u64>(means + at) === 0) continue;
      const weight = f32x4.div(f32x4.splat(1), v128.load(noiseOf(group) + at));
      const c = mul(weight, v128.load32_splat(means + at));
      const s = mul(weight, v128.load32_splat(means + at, 4));
      const y = receivedOf(group) + 2 * at;
      const real = dot(re(y), c, im(y), s);
      const imaginary = cross(im(y), c, re(y), s);
      for (let i: usize = 0, out = responses + tone * ELEMENT; i < curveCount; i++, out += BAND * ELEMENT) {
        const value = v128.load32_splat(curves + 4 * i);
        put(out, add(re(out), mul(value, real)), add(im(out), mul(value, imaginary)));
      }
      for (let i: usize = 0, out = pairWeights + tone * VECTOR; i < pairCount; i++, out += BAND * VECTOR)
        v128.store(out, add(v128.load(out), mul(v128.load32_splat(pairs + 4 * i), weight)));
    }
  }
}

/** Gives the patch a new H, and keeps the residuals true. */
export function replaceChannel(fitted: usize, group: usize, tx: usize, firstCell: usize, rows: usize): void {
  const residual = residualOf(group);
  const channel = channelOf(group, tx);
  const means = symbolsOf(tx);
  for (let row: usize = 0; row < rows; row++) {
    let at = (firstCell + row * tones) * VECTOR;
    for (const end = at + BAND * VECTOR; at < end; at += VECTOR, fitted += ELEMENT) {
      const c = v128.load32_splat(means + at);
      const s = v128.load32_splat(means + at, 4);
      const e = residual + 2 * at;
      const h = channel + 2 * at;
      const real = sub(re(fitted), re(h));
      const imaginary = sub(im(fitted), im(h));
      put(e, sub(re(e), cross(real, c, imaginary, s)), sub(im(e), dot(real, s, imaginary, c)));
      put(h, re(fitted), im(fitted));
    }
  }
}

/** The sum of the products of `count` vectors. */
// @inline
function innerProduct(a: usize, b: usize, count: usize): v128 {
  let first = f32x4.splat(0);
  let second = first;
  for (const end = a + (count & ~3) * VECTOR; a < end; a += 4 * VECTOR, b += 4 * VECTOR) {
    first = add(first, dot(v128.load(a), v128.load(b), v128.load(a, 16), v128.load(b, 16)));
    second = add(second, dot(v128.load(a, 32), v128.load(b, 32), v128.load(a, 48), v128.load(b, 48)));
  }
  for (const end = a + (count & 3) * VECTOR; a < end; a += VECTOR, b += VECTOR)
    first = add(first, mul(v128.load(a), v128.load(b)));
  return add(first, second);
}

/** A term is the index of its curve over frequency, then that of its curve over time. */
// @inline
function orderOf(terms: usize, term: usize): usize {
  return load<u32>(terms + 8 * term);
}

// @inline
function curveOf(terms: usize, term: usize): usize {
  return load<u32>(terms + 8 * term, 4);
}

/**
 * Factors the normal equations as L L^T and solves the first half. The terms are sorted by their curve over time.
 * @param factor L by rows, with reciprocals on its diagonal
 * @param solved the real parts of L^-1 b, then the imaginary parts
 * @param matched [curve][tone] elements
 * @param weights [pair of curves][tone] vectors
 * @param shapes [order][tone] vectors: the curves over frequency, each times its prior deviation
 * @returns the log-likelihood of the cells under this prior, less that of H = 0
 */
export function factorFit(
  factor: usize,
  solved: usize,
  terms: usize,
  count: usize,
  matched: usize,
  weights: usize,
  shapes: usize,
  spare: usize,
): f64 {
  const one = f32x4.splat(1);
  const line = BAND * VECTOR;
  const solvedIm = solved + count * VECTOR;
  let logLikelihood: f64 = 0;
  for (let i: usize = 0, row = factor; i < count; row += ++i * VECTOR) {
    const shape = shapes + orderOf(terms, i) * line;
    const curve = curveOf(terms, i);
    let diagonal = one;
    for (let j: usize = 0, other = factor; j <= i; other += ++j * VECTOR) {
      if (j === 0 || curveOf(terms, j) !== curveOf(terms, j - 1)) {
        const pair = weights + ((curve * (curve + 1)) / 2 + curveOf(terms, j)) * line;
        for (let at: usize = 0; at < line; at += VECTOR)
          v128.store(spare + at, mul(v128.load(shape + at), v128.load(pair + at)));
      }
      const entry = innerProduct(spare, shapes + orderOf(terms, j) * line, BAND);
      const left = sub(entry, innerProduct(row, other, j));
      if (j < i) v128.store(row + j * VECTOR, mul(left, v128.load(other + j * VECTOR)));
      else diagonal = add(add(one, f32x4.abs(left)), mul(entry, f32x4.splat(RIDGE)));
    }
    const inverse = f32x4.div(one, f32x4.sqrt(diagonal));
    v128.store(row + i * VECTOR, inverse);
    let real = f32x4.splat(0);
    let imaginary = real;
    for (let at: usize = 0, z = matched + 2 * curve * line; at < line; at += VECTOR, z += ELEMENT) {
      real = add(real, mul(v128.load(shape + at), re(z)));
      imaginary = add(imaginary, mul(v128.load(shape + at), im(z)));
    }
    real = mul(inverse, sub(real, innerProduct(row, solved, i)));
    imaginary = mul(inverse, sub(imaginary, innerProduct(row, solvedIm, i)));
    v128.store(solved + i * VECTOR, real);
    v128.store(solvedIm + i * VECTOR, imaginary);
    put(spare, dot(real, real, imaginary, imaginary), diagonal);
    let determinant: f64 = 1;
    for (let lane: usize = 0; lane < VECTOR; lane += 4) {
      logLikelihood += load<f32>(spare + lane);
      determinant *= load<f32>(spare + VECTOR + lane);
    }
    logLikelihood -= logarithm(determinant);
  }
  return logLikelihood;
}

/** To within 0.001, and with no table. */
// @inline
function logarithm(x: f64): f64 {
  const bits = reinterpret<i64>(x);
  const mantissa = reinterpret<f64>((bits & 0xfffffffffffff) | 0x3ff0000000000000);
  const t = (mantissa - 1) / (mantissa + 1);
  return <f64>((bits >> 52) - 1023) * 0.6931471805599453 + 2 * t * (1 + t * t * (1.0 / 3 + 0.2 * t * t));
}

/** Solves the second half, and adds each term to its curve's response in `responses`, [curve][tone] elements. */
export function finishFit(
  responses: usize,
  factor: usize,
  solved: usize,
  terms: usize,
  count: usize,
  shapes: usize,
): void {
  const line = BAND * VECTOR;
  const solvedIm = solved + count * VECTOR;
  for (let i = count; i-- > 0;) {
    const row = factor + ((i * (i + 1)) / 2) * VECTOR;
    const real = mul(v128.load(solved + i * VECTOR), v128.load(row + i * VECTOR));
    const imaginary = mul(v128.load(solvedIm + i * VECTOR), v128.load(row + i * VECTOR));
    for (let at: usize = 0; at < i * VECTOR; at += VECTOR) {
      v128.store(solved + at, sub(v128.load(solved + at), mul(real, v128.load(row + at))));
      v128.store(solvedIm + at, sub(v128.load(solvedIm + at), mul(imaginary, v128.load(row + at))));
    }
    const shape = shapes + orderOf(terms, i) * line;
    for (let at: usize = 0, h = responses + 2 * curveOf(terms, i) * line; at < line; at += VECTOR, h += ELEMENT)
      put(h, add(re(h), mul(real, v128.load(shape + at))), add(im(h), mul(imaginary, v128.load(shape + at))));
  }
}
