// Searches the four groups of a layer. They share the weights w, and each has one part of every quaternion z:
// Re and Im of run p, then Re and Im of run P + p. Real parts use rotation A, imaginary parts rotation B.
import { PLAN_BYTES, pairHard, pairSoft, pairsSoft16, planPair, planSingle } from './pair-search';
import { VECTOR, bitsPerLevel, layers, levelCount, rotations, sameRotations, size } from './shape';
import { treeHard, treeSoft } from './tree-search';

/** [A, B][root] */
let plans: usize = 0;
let metrics: usize = 0;

/** Takes zeroed working space from `start` on, and returns its end. */
export function placeGroupScratch(start: usize): usize {
  plans = start;
  metrics = plans + PLAN_BYTES * 4;
  return metrics + levelCount * VECTOR;
}

/** How many real symbols after the layer's first group this one starts. */
// @inline
export function groupOffset(part: usize): usize {
  return ((part & 1) * 2 + (part >> 1)) * layers * size;
}

// @inline
export function rotationOf(part: usize): usize {
  return rotations + (part & 1) * size * size * 4;
}

// @inline
function planOf(part: usize, root: usize): usize {
  return plans + ((part & usize(!sameRotations)) * 2 + root) * PLAN_BYTES;
}

// @inline
function makePlans(weights: usize, roots: usize): void {
  for (let part: usize = 0; part <= usize(!sameRotations); part++) {
    if (size === 1) planSingle(planOf(part, 0), rotationOf(part), weights);
    else for (let root: usize = 0; root < roots; root++) planPair(planOf(part, root), rotationOf(part), weights, root);
  }
}

export function searchHard(levels: usize, weights: usize, matched: usize): void {
  if (size > 2) {
    for (let part: usize = 0; part < 4; part++) {
      treeHard(levels + groupOffset(part) * VECTOR, rotationOf(part), weights, matched + part * VECTOR);
    }
    return;
  }
  makePlans(weights, 1);
  const top = f32x4.splat(f32(levelCount - 1));
  let part: usize = 0;
  do pairHard(levels + groupOffset(part) * VECTOR, planOf(part, 0), matched + part * VECTOR, top);
  while (++part < 4);
}

// @inline
function search16(llrs: usize, matched: usize, scale: v128): void {
  const symbolBytes = VECTOR * 2;
  const apart = groupOffset(2) * symbolBytes;
  const searches = size * 2;
  let search: usize = 0;
  do {
    const part = search & 1;
    const root = search >> 1;
    pairsSoft16(
      llrs + (groupOffset(part) + root) * symbolBytes,
      apart,
      planOf(part, root),
      matched + part * VECTOR,
      scale,
    );
  } while (++search < searches);
}

export function searchSoft(llrs: usize, weights: usize, matched: usize, llrScale: f32): void {
  const symbolBytes = bitsPerLevel * VECTOR;
  if (size > 2) {
    for (let part: usize = 0; part < 4; part++) {
      treeSoft(llrs + groupOffset(part) * symbolBytes, rotationOf(part), weights, matched + part * VECTOR, llrScale);
    }
    return;
  }
  makePlans(weights, size);
  const scale = f32x4.splat(llrScale);
  if (levelCount === 4) return search16(llrs, matched, scale);
  const top = f32x4.splat(f32(levelCount - 1));
  const searches = size * 4;
  let search: usize = 0;
  do {
    const part = search & 3;
    const root = search >> 2;
    const out = llrs + (groupOffset(part) + root) * symbolBytes;
    pairSoft(out, planOf(part, root), matched + part * VECTOR, top, metrics, scale);
  } while (++search < searches);
}
