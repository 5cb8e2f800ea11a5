// Loops over the sample stream, where one antenna group's samples lie `stride` bytes apart.
// V8 builds a constant once for a do-while loop, and in every turn of a for loop.
import { ELEMENT, add, addLanes, cross, dot, im, mul, put, re, sub } from './element';

const CELLS_PER_SEGMENT: usize = 4;
/** For the runs of eight cells that start at four cells in a row: their real sums, imaginary sums and energies. */
const RUN_BYTES: usize = 48;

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

/** Adds the sum of the lanes of each of four vectors, `weight` times those an element apart from `x` on, to `totals`. */
// @inline
function addFourSums(totals: usize, x: usize, weight: v128): void {
  const a = mul(v128.load(x), weight);
  const b = mul(v128.load(x, 32), weight);
  const c = mul(v128.load(x, 64), weight);
  const d = mul(v128.load(x, 96), weight);
  const ab = add(f32x4.shuffle(a, b, 0, 4, 1, 5), f32x4.shuffle(a, b, 2, 6, 3, 7));
  const cd = add(f32x4.shuffle(c, d, 0, 4, 1, 5), f32x4.shuffle(c, d, 2, 6, 3, 7));
  v128.store(totals, add(add(v128.load(totals), i64x2.shuffle(ab, cd, 0, 2)), i64x2.shuffle(ab, cd, 1, 3)));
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
      let from = cell;
      do {
        meanRe = add(meanRe, add(re(from), re(from + stride)));
        meanIm = add(meanIm, add(im(from), im(from + stride)));
      } while ((from += 2 * stride) < cell + usedBytes);
    }
    meanRe = mul(meanRe, meanShare);
    meanIm = mul(meanIm, meanShare);
    let before = scratch;
    for (let cell: usize = 0; cell < CELLS_PER_SEGMENT; cell++) {
      let sumRe = zero,
        sumIm = zero;
      const end = x + usedBytes;
      do {
        const real = sub(re(x), meanRe);
        const imaginary = sub(im(x), meanIm);
        const beforeRe = re(before);
        const beforeIm = im(before);
        energy = add(energy, dot(real, real, imaginary, imaginary));
        sumRe = add(sumRe, dot(real, beforeRe, imaginary, beforeIm));
        sumIm = add(sumIm, cross(imaginary, beforeRe, real, beforeIm));
        put(before, real, imaginary);
        before += ELEMENT;
      } while ((x += stride) < end);
      x += cellBytes - usedBytes;
      put(sums + cell * ELEMENT, sumRe, sumIm);
    }
    const both = add(energy, energyBefore);
    const weight = v128.and(f32x4.div(f32x4.splat(1), both), f32x4.gt(both, f32x4.splat(1e-36)));
    energyBefore = energy;
    if (segment < 0) continue;
    addFourSums(cellsRe, sums, weight);
    addFourSums(cellsIm, sums + 16, weight);
    cellsRe += 4 * CELLS_PER_SEGMENT;
    cellsIm += 4 * CELLS_PER_SEGMENT;
  }
}

/** The squared magnitude of the sum of `count` cells, over their energy. `scratch` holds four numbers. */
export function measureSteadiness(cellsRe: usize, cellsIm: usize, count: usize, scratch: usize): f32 {
  let sumRe = f32x4.splat(0),
    sumIm = sumRe,
    energy = sumRe;
  v128.store(scratch, energy);
  for (let cell: usize = 0; cell < 4 * count; cell += 16) {
    const real = v128.load(cellsRe + cell);
    const imaginary = v128.load(cellsIm + cell);
    sumRe = add(sumRe, real);
    sumIm = add(sumIm, imaginary);
    energy = add(energy, dot(real, real, imaginary, imaginary));
  }
  addLanes(scratch, sumRe, sumIm);
  addLanes(scratch + 8, energy, energy);
  const real = load<f32>(scratch);
  const imaginary = load<f32>(scratch, 4);
  return (real * real + imaginary * imaginary) / load<f32>(scratch, 8);
}

/** The sum of the four symbols that start at `run`, with signs + - - + or all +. */
// @inline
function sumSymbols(run: usize, signed: bool): v128 {
  const first = v128.load(run);
  const second = v128.load(run + 3 * RUN_BYTES);
  const third = v128.load(run + 6 * RUN_BYTES);
  return add(signed ? sub(sub(first, second), third) : add(add(first, second), third), v128.load(run + 9 * RUN_BYTES));
}

/**
 * For a preamble that starts at each of `count` cells: C = the sum of its 32 repeating cells with signs + - - +.
 * Writes C and a score: |C|^2 where that exceeds `threshold` times the cells' own energy, else 0.
 * The three outputs are `count` numbers each, one after another. Returns whether any score is above 0.
 * `runs` holds 3 (`count` + 36) numbers.
 */
export function scorePreambles(
  out: usize,
  cellsRe: usize,
  cellsIm: usize,
  count: usize,
  threshold: f32,
  runs: usize,
): bool {
  // A symbol is three segments, of which the last two repeat. Each run of cells serves four preambles.
  for (let first: usize = 4 * CELLS_PER_SEGMENT, run = runs; first < 4 * (count + 40); first += 16, run += RUN_BYTES) {
    let sumRe = f32x4.splat(0),
      sumIm = sumRe,
      energy = sumRe;
    for (let cell = first; cell < first + 8 * CELLS_PER_SEGMENT; cell += 4) {
      const real = v128.load(cellsRe + cell);
      const imaginary = v128.load(cellsIm + cell);
      sumRe = add(sumRe, real);
      sumIm = add(sumIm, imaginary);
      energy = add(energy, dot(real, real, imaginary, imaginary));
    }
    put(run, sumRe, sumIm);
    v128.store(run, energy, 32);
  }
  let any = f32x4.splat(0);
  for (let start: usize = 0; start < 4 * count; start += 16, runs += RUN_BYTES) {
    const sumRe = sumSymbols(runs, true);
    const sumIm = sumSymbols(runs + 16, true);
    const score = dot(sumRe, sumRe, sumIm, sumIm);
    const passes = f32x4.gt(score, mul(sumSymbols(runs + 32, false), f32x4.splat(threshold)));
    any = v128.or(any, passes);
    v128.store(out + start, sumRe);
    v128.store(out + 4 * count + start, sumIm);
    v128.store(out + 8 * count + start, v128.and(score, passes));
  }
  return v128.any_true(any);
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
