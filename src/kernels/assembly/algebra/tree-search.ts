// Exact max-log LLRs for three to eight real symbols, in one pass through the tree (the single tree search of Studer,
// Burg and Bölcskei). Four lanes go together: each tries its own levels, nearest first, and a branch is left as soon as
// it can help no lane. The metric, and the ridge that is taken off again at each depth, are those of sphere-search.ts.
import { nextLevel, slice, square, toIndex } from '../shared/lanes';
import { FIRST_COUNT, START, VECTOR, operand } from './instructions';
import { MAX_LLR, bits, levelCount, limit, placeOf, priorAt, priors, scratch, step, storeResult } from './soft-bits';

// A node holds these vectors for one depth. Levels are counted in steps from the middle, and metrics are LLRs.
const CURVATURE = 0;
const TARGET = 16;
/** Turns the centre into the cheapest value, which differs from it by the ridge. */
const STRETCH = 32;
const LEVEL = 48;
/** The level's Gray label, with its first bit in the sign. */
const LABEL = 64;
/** A leaf matters only under these: the greatest LEAST of all deeper bits, and of the bits on the path to here. */
const BOUND_BELOW = 80;
const BOUND_ABOVE = 96;
/** For each bit, four vectors: the least metric so far with the bit at 0 and at 1, and what its priors make those cost. */
const LEAST = 112;
const COST = 144;
const BIT_BYTES: usize = 64;
const SLOPES = 368;
const NODE_BYTES: usize = 512;

/** Without priors, a sorted search in JavaScript is the quicker beyond this. With them, no tree has so many nodes. */
const MAX_VISITS = 1 << 13;
const MAX_VISITS_WITH_PRIORS = 1 << 20;

/** How far above the best leaf the search looks. Halving it more than halves the work. */
let reach = MAX_LLR;
let visitsLeft = 0;
/** The node after the root, whose BOUND_ABOVE stays zero. */
let end: usize = 0;
/** Where the ridge, the least metric of all plus `reach`, and the top level lie. */
const RIDGE = 0;
const CEILING = 16;
const MIDDLE = 32;

export function setReach(maxLlr: f32): void {
  reach = maxLlr;
}

// @inline
function isSet(label: v128): v128 {
  return i32x4.shr_s(label, 31);
}

/** The sum of the priors' costs, or the greatest LEAST, over the bits of a node's label. */
// @inline
function overLabel(node: usize, field: usize, label: v128, value: v128): v128 {
  let at = node + field;
  const stop = at + bits * BIT_BYTES;
  do {
    const chosen = v128.bitselect(v128.load(at, 16), v128.load(at), isSet(label));
    value = field === COST ? f32x4.add(value, chosen) : f32x4.pmax(value, chosen);
    label = i32x4.shl(label, 1);
  } while ((at += BIT_BYTES) < stop);
  return value;
}

function visitLeaf(metric: v128): void {
  v128.store(end, f32x4.pmin(v128.load(end, CEILING), f32x4.add(metric, f32x4.splat(reach))), CEILING);
  let below = f32x4.splat(0);
  let node = scratch;
  do {
    v128.store(node, below, BOUND_BELOW);
    let label = v128.load(node, LABEL);
    let at = node;
    do {
      const zero = v128.load(at, LEAST);
      const one = v128.load(at, LEAST + 16);
      const newZero = v128.bitselect(zero, f32x4.pmin(zero, metric), isSet(label));
      const newOne = v128.bitselect(f32x4.pmin(one, metric), one, isSet(label));
      v128.store(at, newZero, LEAST);
      v128.store(at, newOne, LEAST + 16);
      below = f32x4.pmax(below, f32x4.pmax(newZero, newOne));
      label = i32x4.shl(label, 1);
    } while ((at += BIT_BYTES) < node + bits * BIT_BYTES);
  } while ((node += NODE_BYTES) < end);
  v128.store(end, below, BOUND_BELOW);
  let above = f32x4.splat(0);
  do {
    node -= NODE_BYTES;
    above = overLabel(node, LEAST, v128.load(node, LABEL), above);
    v128.store(node, above, BOUND_ABOVE);
  } while (node > scratch);
}

function descend(node: usize, cost: v128): void {
  const middle = v128.load(end, MIDDLE);
  const top = f32x4.add(middle, middle);
  let centre = v128.load(node, TARGET);
  for (let above = node + NODE_BYTES, slope = node; above < end; above += NODE_BYTES, slope += VECTOR)
    centre = f32x4.sub(centre, f32x4.mul(v128.load(slope, SLOPES), v128.load(above, LEVEL)));
  const cheapest = f32x4.add(f32x4.mul(centre, v128.load(node, STRETCH)), middle);
  let index = slice(cheapest, top);
  let low = index;
  let tried: usize = 1;
  do {
    const level = f32x4.sub(index, middle);
    const refund = f32x4.mul(v128.load(end, RIDGE), f32x4.sub(square(middle), square(level)));
    let metric = f32x4.add(
      f32x4.add(cost, refund),
      f32x4.mul(v128.load(node, CURVATURE), square(f32x4.sub(level, centre))),
    );
    const ceiling = v128.load(end, CEILING);
    const above = v128.load(node + NODE_BYTES, BOUND_ABOVE);
    // Later levels cost more still. The test is false for NaN, so damaged input ends the search at once.
    const anyLevel = f32x4.pmax(above, v128.load(node + NODE_BYTES, BOUND_BELOW));
    if (!v128.any_true(f32x4.lt(metric, f32x4.pmin(ceiling, anyLevel))) || --visitsLeft < 0) return;

    const whole = toIndex(index);
    const label = i32x4.shl(v128.xor(whole, i32x4.shr_u(whole, 1)), 32 - i32(bits));
    const onPath = overLabel(node, LEAST, label, above);
    if (priors) metric = overLabel(node, COST, label, metric);
    if (v128.any_true(f32x4.lt(metric, f32x4.pmin(ceiling, f32x4.pmax(onPath, v128.load(node, BOUND_BELOW)))))) {
      v128.store(node, level, LEVEL);
      v128.store(node, label, LABEL);
      v128.store(node, onPath, BOUND_ABOVE);
      if (node === scratch) visitLeaf(metric);
      else descend(node - NODE_BYTES, metric);
    }
    index = nextLevel(low, f32(tried), cheapest, top);
    low = f32x4.pmin(low, index);
  } while (++tried <= levelCount);
}

/**
 * Searches one batch, and returns false if that took too long. With S + ridge = U^T D U, the instruction's operands are
 * U^-T z for each symbol, then the ridge, 1 / D, and U by rows.
 */
export function searchTree(instruction: usize, frame: usize, batch: usize): bool {
  const size = load<usize>(instruction, FIRST_COUNT);
  const scale = f32x4.mul(v128.load(frame + load<usize>(instruction, START)), f32x4.splat(step * step));
  const ridge = operand(instruction, frame, size);
  const one = f32x4.splat(1);
  const zero = f32x4.splat(0);
  const infinity = f32x4.splat(Infinity);
  end = scratch + size * NODE_BYTES;
  v128.store(end, f32x4.mul(ridge, scale), RIDGE);
  v128.store(end, infinity, CEILING);
  v128.store(end, f32x4.splat(f32(levelCount - 1) / 2), MIDDLE);
  v128.store(end, infinity, BOUND_BELOW);
  v128.store(end, zero, BOUND_ABOVE);
  for (let i: usize = 0, node = scratch; i < size; i++, node += NODE_BYTES) {
    const inverse = operand(instruction, frame, size + 1 + i);
    const unloaded = f32x4.pmax(f32x4.sub(one, f32x4.mul(ridge, inverse)), f32x4.splat(f32.EPSILON));
    v128.store(node, f32x4.div(scale, inverse), CURVATURE);
    v128.store(node, f32x4.mul(f32x4.mul(operand(instruction, frame, i), inverse), f32x4.splat(1 / step)), TARGET);
    v128.store(node, f32x4.div(one, unloaded), STRETCH);
    v128.store(node, infinity, BOUND_BELOW);
    for (let j = i + 1; j < size; j++)
      v128.store(node + (j - i - 1) * VECTOR, operand(instruction, frame, (2 + i) * size + 1 + j), SLOPES);
    for (let bit: usize = 0, at = node; bit < bits; bit++, at += BIT_BYTES) {
      v128.store(at, infinity, LEAST);
      v128.store(at, infinity, LEAST + 16);
      if (!priors) continue;
      const prior = priorAt(placeOf(instruction, i, batch) + bit * VECTOR);
      v128.store(at, f32x4.pmax(f32x4.neg(prior), zero), COST);
      v128.store(at, f32x4.pmax(prior, zero), COST + 16);
    }
  }

  visitsLeft = priors ? MAX_VISITS_WITH_PRIORS : MAX_VISITS;
  descend(end - NODE_BYTES, zero);
  for (let i: usize = 0; i < size; i++) {
    const place = placeOf(instruction, i, batch);
    for (let bit: usize = 0, at = scratch + i * NODE_BYTES; bit < bits; bit++, at += BIT_BYTES) {
      // A lane with no leaf at all has NaN here, which is stored as no knowledge.
      const difference = f32x4.sub(v128.load(at, LEAST + 16), v128.load(at, LEAST));
      storeResult(place + bit * VECTOR, limit(difference, reach));
    }
  }
  return visitsLeft >= 0;
}
