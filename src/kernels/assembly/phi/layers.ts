// Decodes a batch layer by layer: filter each row, search the layer's four groups, and under SIC cancel them.
import { groupOffset, rotationOf, searchHard, searchSoft } from './groups';
import { finiteOrZero, reciprocalAbove } from '../shared/lanes';
import { gatherColumn, match, scale, subtractProduct } from './quaternion';
import {
  QUATERNION,
  VECTOR,
  bitsPerLevel,
  cancels,
  columnBytes,
  filterBytes,
  layers,
  levelCount,
  size,
  stateBytes,
} from './shape';
import { softLevel, softLevel16 } from '../shared/soft-symbol';

/** Odds of 1e14 to one: the variance that is left vanishes in single precision. */
const CERTAIN_LLR: f32 = 32;

/** The columns u_t. */
let rows: usize = 0;
/** For the layer in hand: z and w of each entry, and each symbol's decided level, counted from the middle. */
let matched: usize = 0;
let weights: usize = 0;
let decided: usize = 0;
/** What soft cancellation left of each layer, over the noise. */
let leftovers: usize = 0;
let entry: usize = 0;

/** Takes working space from `start` on, and returns its end. */
export function placeLayerScratch(start: usize): usize {
  rows = start;
  matched = rows + (size + layers - 1) * columnBytes();
  weights = matched + size * QUATERNION;
  decided = weights + size * VECTOR;
  leftovers = decided + size * QUATERNION;
  entry = leftovers + layers * VECTOR;
  return entry + QUATERNION;
}

/** Where a layer's first group starts among the real symbols of all batches. */
// @inline
function firstSymbol(batch: usize, layer: usize): usize {
  return (batch * 4 * layers + layer) * size;
}

// @inline
function filterOf(state: usize, layer: usize, m: usize): usize {
  return state + size * columnBytes() + (layer * size + m) * filterBytes();
}

function gatherRows(received: usize, batch: usize): void {
  const bytes = columnBytes();
  const half = ((size + layers - 1) * bytes) >> 1;
  gatherColumn(rows, received + 2 * batch * half, received + (2 * batch + 1) * half, 2 * half);
}

function filterLayer(state: usize, layer: usize): void {
  const bytes = columnBytes();
  for (let m: usize = 0; m < size; m++) {
    const filter = filterOf(state, layer, m);
    match(matched + m * QUATERNION, filter, rows + (layer + m) * bytes, bytes);
    v128.store(weights + m * VECTOR, v128.load(filter + bytes));
  }
}

/** Trusts each entry less, by the share of its disturbance that is left over from the layers cancelled in its row. */
function widenNoise(state: usize, layer: usize): void {
  for (let m: usize = 0; m + 1 < size; m++) {
    const leakage = filterOf(state, layer, m) + columnBytes();
    const weight = v128.load(weights + m * VECTOR);
    let total = weight;
    for (let back: usize = 1; back <= layer && m + back < size; back++) {
      const leftover = v128.load(leftovers + (layer - back) * VECTOR);
      total = f32x4.add(total, f32x4.mul(v128.load(leakage + back * VECTOR), leftover));
    }
    if (i32x4.all_true(f32x4.eq(total, weight))) continue;
    const trust = finiteOrZero(f32x4.div(weight, total));
    v128.store(weights + m * VECTOR, f32x4.mul(weight, trust));
    scale(matched + m * QUATERNION, QUATERNION, trust);
  }
}

/** Takes the `decided` levels out of the rows that later layers share: all but the layer's first. */
function cancelLayer(state: usize, layer: usize): void {
  const bytes = columnBytes();
  for (let m: usize = 1; m < size; m++) {
    for (let part: usize = 0; part < 4; part++) {
      const theta = rotationOf(part) + m * size * 4;
      let sum = f32x4.splat(0);
      for (let i: usize = 0; i < size; i++) {
        const level = v128.load(decided + (part * size + i) * VECTOR);
        sum = f32x4.add(sum, f32x4.mul(v128.load32_splat(theta + 4 * i), level));
      }
      v128.store(entry + part * VECTOR, sum);
    }
    const row = rows + (layer + m) * bytes;
    subtractProduct(row, row, state + m * bytes, bytes, entry, f32x4.splat(1));
  }
}

function decideHard(levels: usize): void {
  const middle = f32x4.splat(f32(levelCount - 1) / 2);
  for (let part: usize = 0; part < 4; part++) {
    for (let i: usize = 0; i < size; i++) {
      const level = f32x4.convert_i32x4_s(v128.load(levels + (groupOffset(part) + i) * VECTOR));
      v128.store(decided + (part * size + i) * VECTOR, f32x4.sub(level, middle));
    }
  }
}

/** Decides by the signs of the LLRs alone, and says whether all are so large that soft decisions would be the same. */
function decideIfCertain(llrs: usize): bool {
  const symbolBytes = bitsPerLevel * VECTOR;
  const certain = f32x4.splat(CERTAIN_LLR);
  const half = f32x4.splat(0.5);
  let out = decided;
  let part: usize = 0;
  do {
    let first = llrs + groupOffset(part) * symbolBytes;
    const end = first + size * symbolBytes;
    let weakest = f32x4.splat(Infinity);
    do {
      let level = f32x4.splat(0);
      let offset = half;
      let at = first + symbolBytes;
      do {
        const llr = v128.load((at -= VECTOR));
        const magnitude = f32x4.abs(llr);
        weakest = f32x4.pmin(weakest, magnitude);
        level = v128.xor(f32x4.add(offset, level), v128.xor(llr, magnitude));
        offset = f32x4.add(offset, offset);
      } while (at > first);
      v128.store(out, f32x4.neg(level));
      out += VECTOR;
    } while ((first += symbolBytes) < end);
    if (v128.any_true(f32x4.lt(weakest, certain))) return false;
  } while (++part < 4);
  return true;
}

/** Returns the sum of the variances. */
function decideSoft(llrs: usize): v128 {
  if (decideIfCertain(llrs)) return f32x4.splat(0);
  const symbolBytes = bitsPerLevel * VECTOR;
  const symbols = size * 4;
  let variance = f32x4.splat(0);
  let symbol: usize = 0;
  do {
    const part = symbol & 3;
    const i = symbol >> 2;
    const mean = decided + (part * size + i) * VECTOR;
    const own = llrs + (groupOffset(part) + i) * symbolBytes;
    variance = f32x4.add(variance, bitsPerLevel === 2 ? softLevel16(mean, own) : softLevel(mean, own, bitsPerLevel));
  } while (++symbol < symbols);
  return variance;
}

function storeEntries(rotated: usize): void {
  for (let m: usize = 0; m < size; m++) {
    const inverse = reciprocalAbove(v128.load(weights + m * VECTOR), f32x4.splat(0));
    for (let part: usize = 0; part < 4; part++) {
      const z = v128.load(matched + m * QUATERNION + part * VECTOR);
      v128.store(rotated + (groupOffset(part) + m) * VECTOR, finiteOrZero(f32x4.mul(z, inverse)));
    }
  }
}

/**
 * @param levels [batch][real symbol][lane]
 * @param rotated 0, or where to put each entry's z / w, in the same shape; then only the layers to cancel are decided
 */
export function detectHard(levels: usize, rotated: usize, states: usize, received: usize, batches: usize): void {
  for (let batch: usize = 0; batch < batches; batch++) {
    const state = states + batch * stateBytes();
    gatherRows(received, batch);
    for (let layer: usize = 0; layer < layers; layer++) {
      const first = firstSymbol(batch, layer) * VECTOR;
      filterLayer(state, layer);
      if (rotated) storeEntries(rotated + first);
      const isCancelled = cancels && layer + 1 < layers;
      if (isCancelled || !rotated) searchHard(levels + first, weights, matched);
      if (!isCancelled) continue;
      decideHard(levels + first);
      cancelLayer(state, layer);
    }
  }
}

/**
 * @param llrs [batch][real symbol][bit][lane]
 * @param stepEnergy the energy that one level step puts into an entry of the codeword
 */
export function detectSoft(
  llrs: usize,
  states: usize,
  received: usize,
  batches: usize,
  noiseVariance: f32,
  stepEnergy: f32,
): void {
  // The mean over a layer's 4n real symbols, against the noise of one real dimension.
  const leftoverScale = f32x4.splat(stepEnergy / (4 * f32(size)) / (noiseVariance / 2));
  for (let batch: usize = 0; batch < batches; batch++) {
    const state = states + batch * stateBytes();
    gatherRows(received, batch);
    for (let layer: usize = 0; layer < layers; layer++) {
      const out = llrs + firstSymbol(batch, layer) * bitsPerLevel * VECTOR;
      filterLayer(state, layer);
      if (cancels && layer > 0) widenNoise(state, layer);
      searchSoft(out, weights, matched, 1 / noiseVariance);
      if (!cancels || layer + 1 === layers) continue;
      v128.store(leftovers + layer * VECTOR, f32x4.mul(decideSoft(out), leftoverScale));
      cancelLayer(state, layer);
    }
  }
}

/**
 * Each group's mean over its symbols of the energy that survives the filter, times `scale`.
 * @param out [batch][group][lane]
 * @param rowEnergies f32 [A, B][row of the rotation]
 */
export function groupGains(out: usize, states: usize, batches: usize, rowEnergies: usize, scale: f32): void {
  for (let batch: usize = 0; batch < batches; batch++) {
    for (let group: usize = 0; group < layers * 4; group++, out += VECTOR) {
      let sum = f32x4.splat(0);
      for (let m: usize = 0; m < size; m++) {
        const weight = v128.load(filterOf(states + batch * stateBytes(), group >> 2, m) + columnBytes());
        sum = f32x4.add(sum, f32x4.mul(weight, v128.load32_splat(rowEnergies + ((group & 1) * size + m) * 4)));
      }
      v128.store(out, finiteOrZero(f32x4.mul(sum, f32x4.splat(scale))));
    }
  }
}
