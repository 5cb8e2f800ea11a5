// Max-log LLRs for one or two real symbols with the metric s^T S s - 2 z^T s. The instruction's operands are z for
// each symbol, then S by rows.
import { FIRST_COUNT, SINGLE_REGISTER, START, VECTOR, operand, operandAt } from './instructions';
import {
  MAX_LLR,
  batchBytes,
  bits,
  clamp,
  levelCount,
  limit,
  llrs,
  placeOf,
  priorAt,
  priors,
  scratch,
  step,
  storeResult,
} from './soft-bits';

/** `slice` for 16-QAM, the default: the same arithmetic, without its loops. */
// @inline
function slice16(out: usize, precision: usize, z: usize, gain: usize): void {
  const steps = f32x4.splat(step);
  const zero = f32x4.splat(0);
  let at: usize = 0;
  do {
    const scale = f32x4.mul(v128.load(precision + at), f32x4.add(steps, steps));
    const gap = f32x4.mul(f32x4.mul(f32x4.pmax(v128.load(gain + at), zero), steps), scale);
    const value = f32x4.neg(f32x4.mul(v128.load(z + at), scale));
    const magnitude = f32x4.abs(value);
    const beyond = f32x4.sub(magnitude, gap);
    const first = v128.xor(f32x4.add(magnitude, f32x4.pmax(beyond, zero)), v128.xor(value, magnitude));
    // One test serves both bits, since `beyond` is finite only if all that went into it was.
    const known = f32x4.eq(f32x4.sub(beyond, beyond), zero);
    v128.store(out, v128.and(known, clamp(first, MAX_LLR)));
    v128.store(out, v128.and(known, clamp(beyond, MAX_LLR)), VECTOR);
    out += batchBytes;
  } while ((at += VECTOR) < SINGLE_REGISTER);
}

/**
 * One symbol without priors, in the four batches of a frame. The first bit's LLR is a line that steepens at every
 * second decision boundary. A Gray code is its own mirror image, so each further bit is the same on the folded axis.
 */
export function slice(instruction: usize, frame: usize, firstBatch: usize): void {
  const steps = f32x4.splat(step);
  const zero = f32x4.splat(0);
  const end = frame + SINGLE_REGISTER;
  let first = llrs + placeOf(instruction, 0, firstBatch);
  if (levelCount === 4) {
    const precision = frame + load<usize>(instruction, START);
    return slice16(first, precision, operandAt(instruction, frame, 0), operandAt(instruction, frame, 1));
  }
  do {
    const scale = f32x4.mul(v128.load(frame + load<usize>(instruction, START)), f32x4.add(steps, steps));
    // Both are in units of LLR: the distance between two boundaries, and the value.
    const gap = f32x4.mul(f32x4.mul(f32x4.pmax(operand(instruction, frame, 1), zero), steps), scale);
    let value = f32x4.neg(f32x4.mul(operand(instruction, frame, 0), scale));
    let half = levelCount >> 1;
    let out = first;
    do {
      const magnitude = f32x4.abs(value);
      let sum = magnitude;
      let beyond = magnitude;
      for (let boundary: usize = 1; boundary < half; boundary++) {
        beyond = f32x4.sub(beyond, gap);
        sum = f32x4.add(sum, f32x4.pmax(beyond, zero));
      }
      // Subtracting the magnitude from itself turns an infinite one into NaN, and so into no knowledge.
      const signed = v128.xor(f32x4.add(sum, f32x4.sub(magnitude, magnitude)), v128.xor(value, magnitude));
      v128.store(out, limit(signed, MAX_LLR));
      value = f32x4.mul(f32x4.add(f32x4.sub(magnitude, gap), beyond), f32x4.splat(0.5));
      out += VECTOR;
    } while ((half >>= 1));
    first += batchBytes;
  } while ((frame += VECTOR) < end);
}

/** Fills `costs` with what each level of a symbol costs by itself: its priors, and (curvature s - 2 z) s. */
// @inline
function ownCosts(costs: usize, place: usize, curvature: v128, z: v128): void {
  if (priors) v128.store(costs, f32x4.splat(0));
  // The labels unfold from the last bit: the upper half mirrors the lower, and has the new bit set.
  for (let filled: usize = 1, bit = bits - 1; priors && filled < levelCount; filled <<= 1, bit--) {
    const prior = priorAt(place + bit * VECTOR);
    for (let i: usize = 0; i < filled; i++)
      v128.store(costs + (2 * filled - 1 - i) * VECTOR, f32x4.add(v128.load(costs + i * VECTOR), prior));
  }
  let level = lowestLevel();
  let at = costs;
  do {
    const cost = f32x4.mul(f32x4.sub(f32x4.mul(curvature, level), f32x4.add(z, z)), level);
    v128.store(at, priors ? f32x4.add(cost, v128.load(at)) : cost);
    level = f32x4.add(level, f32x4.splat(step));
  } while ((at += VECTOR) < costs + levelCount * VECTOR);
}

// @inline
function lowestLevel(): v128 {
  return f32x4.splat((step * (1 - f32(levelCount))) / 2);
}

/** From the least metric at each level to LLRs: each bit compares the two halves of the list, and then folds it. */
// @inline
function foldLevels(place: usize, metrics: usize): void {
  let count = levelCount;
  do {
    let low = metrics;
    let high = metrics + (count - 1) * VECTOR;
    let lower = v128.load(low);
    let upper = v128.load(high);
    do {
      lower = f32x4.pmin(lower, v128.load(low));
      upper = f32x4.pmin(upper, v128.load(high));
      v128.store(low, f32x4.pmin(v128.load(low), v128.load(high)));
    } while ((low += VECTOR) < (high -= VECTOR));
    storeResult(place, f32x4.sub(upper, lower));
    place += VECTOR;
  } while ((count >>= 1) > 1);
}

/** Tries every candidate of one or two symbols, in one batch. With priors no symbol can be found by rounding. */
export function enumerate(instruction: usize, frame: usize, batch: usize): void {
  const precision = v128.load(frame + load<usize>(instruction, START));
  const size = load<usize>(instruction, FIRST_COUNT);
  const bytes = levelCount * VECTOR;
  const first = scratch;
  const second = first + bytes;
  const leastOfSecond = second + bytes;
  for (let i: usize = 0; i < size; i++) {
    const curvature = f32x4.mul(operand(instruction, frame, size + 3 * i), precision);
    ownCosts(
      first + i * bytes,
      placeOf(instruction, i, batch),
      curvature,
      f32x4.mul(operand(instruction, frame, i), precision),
    );
  }
  if (size === 2) {
    const coupling = f32x4.mul(operand(instruction, frame, 3), f32x4.add(precision, precision));
    const steps = f32x4.splat(step);
    const lowest = lowestLevel();
    for (let j: usize = 0; j < bytes; j += VECTOR) v128.store(leastOfSecond + j, f32x4.splat(Infinity));
    for (let i: usize = 0, level = lowest; i < bytes; i += VECTOR, level = f32x4.add(level, steps)) {
      const slope = f32x4.mul(coupling, level);
      const rise = f32x4.mul(slope, steps);
      let shared = f32x4.add(v128.load(first + i), f32x4.mul(slope, lowest));
      let least = f32x4.splat(Infinity);
      let j: usize = 0;
      do {
        const metric = f32x4.add(shared, v128.load(second + j));
        least = f32x4.pmin(least, metric);
        v128.store(leastOfSecond + j, f32x4.pmin(v128.load(leastOfSecond + j), metric));
        shared = f32x4.add(shared, rise);
      } while ((j += VECTOR) < bytes);
      v128.store(first + i, least);
    }
    foldLevels(placeOf(instruction, 1, batch), leastOfSecond);
  }
  foldLevels(placeOf(instruction, 0, batch), first);
}
