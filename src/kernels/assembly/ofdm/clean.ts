// Rids a copy of the stream of what would hide a preamble. Each antenna is treated by itself.
import { add, cross, dot, im, mul, put, re, sub } from './element';

/** Keeps a silent antenna from dividing 0 by 0. */
const TINY: f32 = 1e-36;

// @inline
function over(x: v128, divisor: v128): v128 {
  return f32x4.div(x, add(divisor, f32x4.splat(TINY)));
}

// @inline
function energyAt(x: usize): v128 {
  return dot(re(x), re(x), im(x), im(x));
}

/** Writes each antenna's correlation between one sample and the next, from 0 to 1, from `count` pairs `spacing` bytes apart. */
export function measureColour(out: usize, x: usize, stride: usize, count: usize, spacing: usize): void {
  const pivotRe = re(x);
  const pivotIm = im(x);
  let sumRe = f32x4.splat(0),
    sumIm = sumRe,
    lagRe = sumRe,
    lagIm = sumRe,
    energy = sumRe;
  for (const end = x + count * spacing; x < end; x += spacing) {
    const firstRe = sub(re(x), pivotRe);
    const firstIm = sub(im(x), pivotIm);
    const nextRe = sub(re(x + stride), pivotRe);
    const nextIm = sub(im(x + stride), pivotIm);
    sumRe = add(sumRe, add(firstRe, nextRe));
    sumIm = add(sumIm, add(firstIm, nextIm));
    lagRe = add(lagRe, dot(nextRe, firstRe, nextIm, firstIm));
    lagIm = add(lagIm, cross(nextIm, firstRe, nextRe, firstIm));
    energy = add(energy, add(dot(firstRe, firstRe, firstIm, firstIm), dot(nextRe, nextRe, nextIm, nextIm)));
  }
  const dc = mul(dot(sumRe, sumRe, sumIm, sumIm), f32x4.splat(0.25 / <f32>count));
  const variance = f32x4.abs(sub(mul(energy, f32x4.splat(0.5)), dc));
  lagRe = over(sub(lagRe, dc), variance);
  lagIm = over(lagIm, variance);
  v128.store(out, f32x4.sqrt(dot(lagRe, lagRe, lagIm, lagIm)));
}

/** out = x less its mean */
export function copyCentred(out: usize, x: usize, stride: usize, count: usize): void {
  const end = x + count * stride;
  let meanRe = f32x4.splat(0),
    meanIm = meanRe;
  for (let from = x; from < end; from += stride) {
    meanRe = add(meanRe, re(from));
    meanIm = add(meanIm, im(from));
  }
  meanRe = mul(meanRe, f32x4.splat(1 / <f32>count));
  meanIm = mul(meanIm, f32x4.splat(1 / <f32>count));
  for (; x < end; x += stride, out += stride) put(out, sub(re(x), meanRe), sub(im(x), meanIm));
}

/**
 * The variance of each of `cells` runs of `probes` samples, which lie `spacing` bytes apart. A run begins every `pitch`
 * bytes. Writes a vector of the largest, then one of their mean.
 */
export function measureLevels(out: usize, x: usize, pitch: usize, cells: usize, spacing: usize, probes: usize): void {
  const share = f32x4.splat(1 / <f32>probes);
  let largest = f32x4.splat(0),
    total = largest;
  for (const end = x + cells * pitch; x < end; x += pitch) {
    const pivotRe = re(x);
    const pivotIm = im(x);
    let sumRe = f32x4.splat(0),
      sumIm = sumRe,
      energy = sumRe;
    for (let from = x + spacing, last = x + probes * spacing; from < last; from += spacing) {
      const real = sub(re(from), pivotRe);
      const imaginary = sub(im(from), pivotIm);
      sumRe = add(sumRe, real);
      sumIm = add(sumIm, imaginary);
      energy = add(energy, dot(real, real, imaginary, imaginary));
    }
    energy = sub(energy, mul(share, dot(sumRe, sumRe, sumIm, sumIm)));
    largest = f32x4.pmax(largest, energy);
    total = add(total, energy);
  }
  v128.store(out, mul(largest, f32x4.splat(1 / <f32>(probes - 1))));
  v128.store(out, mul(total, f32x4.splat(1 / <f32>((probes - 1) * cells))), 16);
}

/** out[i] = gains[i] x[i], for `count` elements that lie `outStride` and `stride` bytes apart. Either may wrap round, to go backwards. */
export function applyGains(out: usize, outStride: usize, x: usize, stride: usize, gains: usize, count: usize): void {
  for (const end = gains + 4 * count; gains < end; gains += 4, x += stride, out += outStride) {
    const gain = v128.load32_splat(gains);
    put(out, mul(gain, re(x)), mul(gain, im(x)));
  }
}

/**
 * Turns down each cell of `length` samples whose energy is over `limit` times the usual, by the square of the excess.
 * The usual energy is the harmonic mean, which loud cells hardly move. Returns whether some cell was twice over the
 * limit. `energies` holds a vector for each cell.
 */
export function muteBursts(x: usize, stride: usize, cells: usize, length: usize, energies: usize, limit: f32): bool {
  const one = f32x4.splat(1);
  const end = energies + 16 * cells;
  let inverses = f32x4.splat(0);
  for (let cell = energies, from = x; cell < end; cell += 16) {
    let energy = f32x4.splat(0);
    for (const last = from + length * stride; from < last; from += stride) energy = add(energy, energyAt(from));
    v128.store(cell, energy);
    inverses = add(inverses, over(one, energy));
  }
  const allowed = f32x4.div(f32x4.splat(limit * <f32>cells), inverses);
  let loud = f32x4.splat(0);
  for (let cell = energies; cell < end; cell += 16) {
    const share = f32x4.pmin(over(allowed, v128.load(cell)), one);
    const gain = mul(share, share);
    loud = v128.or(loud, f32x4.lt(share, f32x4.splat(0.5)));
    for (const last = x + length * stride; x < last; x += stride) put(x, mul(gain, re(x)), mul(gain, im(x)));
  }
  return v128.any_true(loud);
}
