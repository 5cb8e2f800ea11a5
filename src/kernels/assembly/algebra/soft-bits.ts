// The LLR arrays of one detector, all [batch][real symbol][bit][lane]. Each detector has its own instance of this module.
import { square } from '../shared/lanes';
import { softLevel, softLevel16 } from '../shared/soft-symbol';
import { POSTERIOR_MOMENTS, RESULT, SINGLE_REGISTER, VECTOR, symbolOf } from './instructions';

/** As in src/detect/axis.ts. */
export const MAX_LLR: f32 = 32;
/** A search finds prior plus result up to MAX_LLR, so each of the two is exact up to half of that. */
const MAX_PRIOR: f32 = 16;

export let bits: usize = 0;
export let levelCount: usize = 0;
/** The distance between two QAM levels. */
export let step: f32 = 0;
export let scratch: usize = 0;
export let batchBytes: usize = 0;
export let llrs: usize = 0;
/** 0 if there are none. */
export let priors: usize = 0;
let posteriors: usize = 0;

export function setSoftShape(realSymbols: usize, bitsPerLevel: usize, levelStep: f32, workspace: usize): void {
  bits = bitsPerLevel;
  levelCount = 1 << bitsPerLevel;
  step = levelStep;
  scratch = workspace;
  batchBytes = realSymbols * bitsPerLevel * VECTOR;
}

export function setSoftArrays(results: usize, known: usize, posteriorLlrs: usize): void {
  llrs = results;
  priors = known;
  posteriors = posteriorLlrs;
}

/** Where the bits of an instruction's symbol lie, from the start of any of the arrays. */
// @inline
export function placeOf(instruction: usize, pair: usize, batch: usize): usize {
  return batch * batchBytes + symbolOf(instruction, pair) * bits * VECTOR;
}

// @inline
export function clamp(x: v128, most: f32): v128 {
  return f32x4.pmin(f32x4.pmax(x, f32x4.splat(-most)), f32x4.splat(most));
}

/** NaN becomes 0. */
// @inline
export function limit(x: v128, most: f32): v128 {
  return clamp(v128.and(x, f32x4.eq(x, x)), most);
}

// @inline
export function priorAt(place: usize): v128 {
  return limit(v128.load(priors + place), MAX_PRIOR);
}

/** Takes a bit's own prior out of what a search found, and stores the rest. */
// @inline
export function storeResult(place: usize, posterior: v128): void {
  v128.store(llrs + place, priors ? limit(f32x4.sub(posterior, priorAt(place)), MAX_PRIOR) : limit(posterior, MAX_LLR));
}

/** Stores the mean and the variance of the symbol whose LLRs are at `from`. NaN counts as no knowledge. */
// @inline
function storeMoments(mean: usize, variance: usize, from: usize): void {
  const steps = f32x4.splat(step);
  let at: usize = 0;
  do v128.store(scratch + at, limit(v128.load(from + at), MAX_LLR));
  while ((at += VECTOR) < bits * VECTOR);
  v128.store(variance, f32x4.mul(softLevel(mean, scratch, bits), square(steps)));
  v128.store(mean, f32x4.mul(v128.load(mean), steps));
}

/** The same for `count` symbols in a row, at least one. */
export function softSymbols(means: usize, variances: usize, from: usize, count: usize): void {
  let at: usize = 0;
  do storeMoments(means + at, variances + at, from + at * bits);
  while ((at += VECTOR) < count * VECTOR);
}

/** `writeMoments` for 16-QAM and the kernel's own LLRs, which need no limit. */
function writeMoments16(mean: usize, from: usize): void {
  const steps = f32x4.splat(step);
  const end = mean + SINGLE_REGISTER;
  do {
    v128.store(mean + SINGLE_REGISTER, f32x4.mul(softLevel16(mean, from), square(steps)));
    v128.store(mean, f32x4.mul(v128.load(mean), steps));
    from += batchBytes;
  } while ((mean += VECTOR) < end);
}

/** Writes a symbol's mean to the instruction's register, and its variance to the next, for the four batches of a frame. */
export function writeMoments(instruction: usize, frame: usize, firstBatch: usize): void {
  const result = frame + load<usize>(instruction, RESULT);
  let place = (load<i32>(instruction) === POSTERIOR_MOMENTS ? posteriors : llrs) + placeOf(instruction, 0, firstBatch);
  if (bits === 2 && load<i32>(instruction) !== POSTERIOR_MOMENTS) return writeMoments16(result, place);
  let mean = result;
  do {
    storeMoments(mean, mean + SINGLE_REGISTER, place);
    place += batchBytes;
  } while ((mean += VECTOR) < result + SINGLE_REGISTER);
}
