// Groups of three or more symbols: a Schnorr-Euchner search in four lanes at once. Each lane tries its own levels, nearest
// first, and a branch is left as soon as it can help no lane. The last symbol is sliced.
import { finiteOrZero, nextLevel, reciprocalAbove, slice, square, toIndex } from '../shared/lanes';
import { QUATERNION, VECTOR, bitsPerLevel, levelCount, size } from './shape';

// A node holds, for one depth of the tree, these vectors, and then n slopes.
// With level indices i, the metric is the sum over depths of curvature (i - centre + sum of slope i above)^2.
const CURVATURE = 0;
const CENTRE = 16;
const CURRENT = 32;
const BEST = 48;
const SLOPES = 64;

// A search that has visited this many nodes keeps the best it has. That bounds the time that noise or a hostile frame
// can take, and still covers the whole tree up to 65,536 leaves (hard) or 4,096 (soft, for each root).
const HARD_VISITS = 1 << 17;
const SOFT_VISITS = 1 << 13;

let visitsLeft = 0;
let truncated: f64 = 0;
let nodes: usize = 0;
let nodeBytes: usize = 0;
let columns: usize = 0;
let bitMetrics: usize = 0;

/** Takes working space from `start` on, and returns its end. */
export function placeTreeScratch(start: usize): usize {
  nodes = start;
  nodeBytes = size * VECTOR + SLOPES;
  columns = nodes + size * nodeBytes;
  bitMetrics = columns + (size + 1) * size * VECTOR;
  return bitMetrics + 2 * bitsPerLevel * VECTOR;
}

export function truncatedSearches(): f64 {
  return truncated;
}

/** The symbol at a depth of the tree whose root, at depth n - 1, is `root`. */
// @inline
function symbolAt(depth: usize, root: usize): usize {
  return depth === size - 1 ? root : depth < root ? depth : depth + 1;
}

/** Fills the nodes by modified Gram-Schmidt on the rotation's columns and then z / w, with the rows weighted by w. */
function triangularise(theta: usize, weights: usize, z: usize, root: usize): void {
  const bytes = size * VECTOR;
  const target = columns + size * bytes;
  const middle = f32x4.splat(f32(levelCount - 1) / 2);
  for (let m: usize = 0; m < size; m++) {
    let sum = f32x4.splat(0);
    for (let depth: usize = 0; depth < size; depth++) {
      const entry = v128.load32_splat(theta + 4 * (m * size + symbolAt(depth, root)));
      v128.store(columns + depth * bytes + m * VECTOR, entry);
      sum = f32x4.add(sum, entry);
    }
    const inverse = reciprocalAbove(v128.load(weights + m * VECTOR), f32x4.splat(1e-36));
    // Shifted, so that the search can count levels from 0.
    v128.store(
      target + m * VECTOR,
      f32x4.add(f32x4.mul(v128.load(z + m * QUATERNION), inverse), f32x4.mul(sum, middle)),
    );
  }

  for (let depth: usize = 0; depth < size; depth++) {
    const node = nodes + depth * nodeBytes;
    const pivot = columns + depth * bytes;
    const curvature = weightedDot(pivot, pivot, weights);
    const inverse = reciprocalAbove(curvature, f32x4.splat(1e-36));
    v128.store(node, curvature, CURVATURE);
    for (let later = depth + 1; later <= size; later++) {
      const column = columns + later * bytes;
      const share = f32x4.mul(weightedDot(pivot, column, weights), inverse);
      v128.store(later < size ? node + SLOPES + later * VECTOR : node + CENTRE, share);
      for (let at: usize = 0; at < bytes; at += VECTOR) {
        v128.store(column + at, f32x4.sub(v128.load(column + at), f32x4.mul(share, v128.load(pivot + at))));
      }
    }
  }
}

// @inline
function weightedDot(a: usize, b: usize, weights: usize): v128 {
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < size * VECTOR; at += VECTOR) {
    sum = f32x4.add(sum, f32x4.mul(f32x4.mul(v128.load(a + at), v128.load(weights + at)), v128.load(b + at)));
  }
  return sum;
}

/** The least of `bound` and the metrics of all leaves from this depth down, given the levels above and their `cost`. */
function descend(depth: usize, cost: v128, bound: v128, keepBest: bool): v128 {
  const node = nodes + depth * nodeBytes;
  const curvature = v128.load(node, CURVATURE);
  const top = f32x4.splat(f32(levelCount - 1));
  let centre = v128.load(node, CENTRE);
  visitsLeft--;
  for (let above = size - 1; above > depth; above--) {
    const slope = v128.load(node + above * VECTOR, SLOPES);
    centre = f32x4.sub(centre, f32x4.mul(slope, v128.load(nodes + above * nodeBytes, CURRENT)));
  }

  let level = slice(centre, top);
  let low = level;
  for (let tried: usize = 1; tried <= levelCount; tried++) {
    const metric = f32x4.add(cost, f32x4.mul(curvature, square(f32x4.sub(level, centre))));
    // False for NaN, so damaged input ends the search at once.
    const promising = f32x4.lt(metric, bound);
    if (!v128.any_true(promising)) break;
    v128.store(node, level, CURRENT);
    if (depth === 0) {
      for (let at = nodes; keepBest && at < nodes + size * nodeBytes; at += nodeBytes) {
        v128.store(at, v128.bitselect(v128.load(at, CURRENT), v128.load(at, BEST), promising), BEST);
      }
      return f32x4.pmin(bound, metric);
    }
    bound = descend(depth - 1, metric, bound, keepBest);
    if (visitsLeft < 0) break;
    level = nextLevel(low, f32(tried), centre, top);
    low = f32x4.pmin(low, level);
  }
  return bound;
}

export function treeHard(levels: usize, theta: usize, weights: usize, z: usize): void {
  triangularise(theta, weights, z, size - 1);
  for (let depth: usize = 0; depth < size; depth++) v128.store(nodes + depth * nodeBytes, f32x4.splat(0), BEST);
  visitsLeft = HARD_VISITS;
  descend(size - 1, f32x4.splat(0), f32x4.splat(Infinity), true);
  if (visitsLeft < 0) truncated++;
  for (let depth: usize = 0; depth < size; depth++) {
    v128.store(levels + depth * VECTOR, toIndex(v128.load(nodes + depth * nodeBytes, BEST)));
  }
}

/** The lanes in which a bit of the Gray label is 0. Bit 0 is the most significant. */
// @inline
function isClear(label: v128, bit: usize): v128 {
  return i32x4.eq(v128.and(label, i32x4.splat(i32(levelCount >> (bit + 1)))), i32x4.splat(0));
}

/** The least metric with each bit of the root at 0 and at 1. A level is searched only as far as it could improve one. */
function searchRootBits(): void {
  const node = nodes + (size - 1) * nodeBytes;
  const centre = v128.load(node, CENTRE);
  const top = f32x4.splat(f32(levelCount - 1));
  for (let i: usize = 0; i < 2 * bitsPerLevel; i++) v128.store(bitMetrics + i * VECTOR, f32x4.splat(Infinity));

  let level = slice(centre, top);
  let low = level;
  for (let tried: usize = 1; tried <= levelCount; tried++) {
    const index = toIndex(level);
    const label = v128.xor(index, i32x4.shr_u(index, 1));
    let bound = f32x4.splat(0);
    for (let bit: usize = 0, at = bitMetrics; bit < bitsPerLevel; bit++, at += 2 * VECTOR) {
      bound = f32x4.pmax(bound, v128.bitselect(v128.load(at), v128.load(at, 16), isClear(label, bit)));
    }
    let metric = f32x4.mul(v128.load(node, CURVATURE), square(f32x4.sub(level, centre)));
    if (v128.any_true(f32x4.lt(metric, bound))) {
      v128.store(node, level, CURRENT);
      metric = descend(size - 2, metric, bound, false);
      for (let bit: usize = 0, at = bitMetrics; bit < bitsPerLevel; bit++, at += 2 * VECTOR) {
        const clear = isClear(label, bit);
        v128.store(at, v128.bitselect(f32x4.pmin(v128.load(at), metric), v128.load(at), clear));
        v128.store(at, v128.bitselect(v128.load(at, 16), f32x4.pmin(v128.load(at, 16), metric), clear), 16);
      }
    }
    level = nextLevel(low, f32(tried), centre, top);
    low = f32x4.pmin(low, level);
  }
}

/** Max-log LLRs: each symbol in turn is made the root. */
export function treeSoft(llrs: usize, theta: usize, weights: usize, z: usize, llrScale: f32): void {
  for (let root: usize = 0; root < size; root++) {
    triangularise(theta, weights, z, root);
    visitsLeft = SOFT_VISITS;
    searchRootBits();
    if (visitsLeft < 0) truncated++;
    for (let at = bitMetrics; at < bitMetrics + 2 * bitsPerLevel * VECTOR; at += 2 * VECTOR, llrs += VECTOR) {
      v128.store(llrs, finiteOrZero(f32x4.mul(f32x4.sub(v128.load(at, 16), v128.load(at)), f32x4.splat(llrScale))));
    }
  }
}
