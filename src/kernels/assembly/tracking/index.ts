// The inner loops of decision-directed channel tracking. Each lane is a tone, as in the detector.
// A link's state, for one order of the polynomials over frequency, is one vector: re and im of its coefficient, then
// re and im of that coefficient's rate of change. States are [order][link], and links are [tx][rx].
import { ELEMENT, add, cross, dot, im, mul, put, re, sub } from '../ofdm/element';
import { softLevel } from '../shared/soft-symbol';

const VECTOR: usize = 16;
/** An element for the mean of one antenna's X, and a vector for its variance. */
const SENT: usize = 48;
/** Odds of 20,000 to one. */
const CERTAIN_LLR: f32 = 10;
/** Keeps 0 / 0 out of a share. */
const TINY: f32 = 1e-20;

let txAntennas: usize = 0;
let rxAntennas: usize = 0;
let orders: usize = 0;
/** The distance between two QAM levels. */
let step: f32 = 0;

export function setTrackShape(tx: usize, rx: usize, orderCount: usize, levelStep: f32): void {
  txAntennas = tx;
  rxAntennas = rx;
  orders = orderCount;
  step = levelStep;
}

/** Decides by the signs alone, and says whether all LLRs are so large that soft decisions would be the same. */
// @inline
function decideIfCertain(levels: usize, llrs: usize, count: usize, bits: usize): bool {
  const end = levels + count * ELEMENT;
  do {
    let level = f32x4.splat(0);
    let offset = f32x4.splat(step / 2);
    let at = llrs + bits * VECTOR;
    do {
      const llr = v128.load((at -= VECTOR));
      const magnitude = f32x4.abs(llr);
      if (!i32x4.all_true(f32x4.gt(magnitude, f32x4.splat(CERTAIN_LLR)))) return false;
      level = v128.xor(add(offset, level), v128.xor(llr, magnitude));
      offset = add(offset, offset);
    } while (at > llrs);
    put(levels, f32x4.neg(level), f32x4.splat(0));
    llrs += bits * VECTOR;
  } while ((levels += ELEMENT) < end);
  return true;
}

/** For each of `count` real symbols, a vector of means and one of variances. NaN counts as no knowledge. */
// @inline
function decide(levels: usize, llrs: usize, count: usize, bits: usize): void {
  for (let at = llrs; at < llrs + count * bits * VECTOR; at += VECTOR)
    v128.store(at, v128.and(v128.load(at), f32x4.eq(v128.load(at), v128.load(at))));
  for (const end = levels + count * ELEMENT; levels < end; levels += ELEMENT, llrs += bits * VECTOR) {
    const variance = softLevel(levels, llrs, bits);
    put(levels, mul(re(levels), f32x4.splat(step)), mul(variance, f32x4.splat(step * step)));
  }
}

/** sums += conj(x) times each of `count` elements. */
// @inline
function addMatched(sums: usize, xRe: v128, xIm: v128, elements: usize, count: usize): void {
  const end = elements + count * ELEMENT;
  do {
    const real = re(elements);
    const imaginary = im(elements);
    put(sums, add(re(sums), dot(real, xRe, imaginary, xIm)), add(im(sums), cross(imaginary, xRe, real, xIm)));
    sums += ELEMENT;
  } while ((elements += ELEMENT) < end);
}

/**
 * Writes the mean of each antenna's X in one slot to `sent`, followed by its variance, and returns the next slot's terms.
 * @param term for each slot and antenna, a count and then that many of: real symbol, re, im, squared magnitude.
 *   The count and the symbol are integers.
 */
// @inline
function placeSlot(sent: usize, levels: usize, term: usize): usize {
  for (const end = sent + txAntennas * SENT; sent < end; sent += SENT) {
    const last = term + 4 + <usize>load<u32>(term) * VECTOR;
    let real = f32x4.splat(0);
    let imaginary = real;
    let variance = real;
    for (term += 4; term < last; term += VECTOR) {
      const level = levels + <usize>load<u32>(term) * ELEMENT;
      real = add(real, mul(v128.load32_splat(term, 4), re(level)));
      imaginary = add(imaginary, mul(v128.load32_splat(term, 8), re(level)));
      variance = add(variance, mul(v128.load32_splat(term, 12), im(level)));
    }
    put(sent, real, imaginary);
    v128.store(sent, variance, ELEMENT);
  }
  return term;
}

// @inline
function weightOf(sent: usize, snr: f32): v128 {
  let unknown = f32x4.splat(0);
  for (const end = sent + txAntennas * SENT; sent < end; sent += SENT) unknown = add(unknown, v128.load(sent, ELEMENT));
  return f32x4.div(f32x4.splat(1), add(f32x4.splat(1), mul(unknown, f32x4.splat(snr))));
}

/** A soft decision is correlated with its own noise, which would bias H upwards. This raises its power to undo that. */
// @inline
function unbiased(power: v128, variance: v128, weight: v128): v128 {
  return add(power, f32x4.div(mul(weight, mul(power, variance)), add(add(power, variance), f32x4.splat(TINY))));
}

/**
 * Adds one block to the sums X^H W Y and X^H W X of each tone. X is the mean codeword under the LLRs, and a cell's
 * weight W is 1 / (1 + snr times the variance of X), since what is unknown of X is noise too.
 * @param matched [batch][tx][rx] elements
 * @param grams [batch][tx][tx] elements, of which only the diagonal and what follows it in each row are written
 * @param energy a vector, which gains the diagonals
 * @param senders for each slot, a bit for each antenna that sends in it
 */
export function addDecisions(
  matched: usize,
  grams: usize,
  energy: usize,
  received: usize,
  llrs: usize,
  batches: usize,
  slots: usize,
  realSymbols: usize,
  bits: usize,
  terms: usize,
  senders: usize,
  snr: f32,
  spare: usize,
): void {
  const one = f32x4.splat(1);
  const column = rxAntennas * ELEMENT;
  const row = txAntennas * ELEMENT;
  const levels = spare + txAntennas * SENT;
  let total = v128.load(energy);
  for (; batches > 0; batches--, llrs += realSymbols * bits * VECTOR) {
    const certain = decideIfCertain(levels, llrs, realSymbols, bits);
    if (!certain) decide(levels, llrs, realSymbols, bits);
    for (let slot: usize = 0, term = terms; slot < slots; slot++, received += column) {
      term = placeSlot(spare, levels, term);
      const weight = certain ? one : weightOf(spare, snr);
      for (let left = load<u32>(senders + 4 * slot); left !== 0;) {
        const tx = <usize>ctz(left);
        const sent = spare + tx * SENT;
        const real = mul(weight, re(sent));
        const imaginary = mul(weight, im(sent));
        addMatched(matched + tx * column, real, imaginary, received, rxAntennas);
        for (let later = (left &= left - 1); later !== 0; later &= later - 1) {
          const other = <usize>ctz(later);
          addMatched(grams + tx * row + other * ELEMENT, real, imaginary, spare + other * SENT, 1);
        }
        const power = dot(real, re(sent), imaginary, im(sent));
        const own = certain ? power : unbiased(power, mul(weight, v128.load(sent, ELEMENT)), weight);
        const diagonal = grams + tx * (row + ELEMENT);
        v128.store(diagonal, add(re(diagonal), own));
        total = add(total, own);
      }
    }
    matched += txAntennas * column;
    grams += txAntennas * row;
  }
  v128.store(energy, total);
}

/** Turns X^H W Y into X^H W (Y - X H). */
export function subtractPredicted(matched: usize, grams: usize, channel: usize, batches: usize): void {
  const column = rxAntennas * ELEMENT;
  const row = txAntennas * ELEMENT;
  for (; batches > 0; batches--, grams += txAntennas * row, channel += txAntennas * column) {
    for (let tx: usize = 0; tx < txAntennas; tx++, matched += column) {
      for (let other: usize = 0; other < txAntennas; other++) {
        // `addMatched` conjugates, and the lower triangle is the conjugate of the upper.
        const entry = grams + min(tx, other) * row + max(tx, other) * ELEMENT;
        const imaginary = other < tx ? f32x4.neg(im(entry)) : im(entry);
        addMatched(matched, f32x4.neg(re(entry)), imaginary, channel + other * column, rxAntennas);
      }
    }
  }
}

/**
 * H, as [batch][link] elements, from the states' coefficients.
 * @param shapes [batch][order] vectors: the polynomials at the batch's tones, `pitch` bytes from batch to batch
 */
export function expandStates(channel: usize, states: usize, shapes: usize, pitch: usize, batches: usize): void {
  const line = txAntennas * rxAntennas * VECTOR;
  for (; batches > 0; batches--, shapes += pitch) {
    for (let link = states; link < states + line; link += VECTOR, channel += ELEMENT) {
      let real = f32x4.splat(0);
      let imaginary = real;
      let state = link;
      let shape = shapes;
      do {
        real = add(real, mul(v128.load32_splat(state), v128.load(shape)));
        imaginary = add(imaginary, mul(v128.load32_splat(state, 4), v128.load(shape)));
        state += line;
      } while ((shape += VECTOR) < shapes + orders * VECTOR);
      put(channel, real, imaginary);
    }
  }
}

/** Adds to each state its order's vector of `gains` times the projection of `errors`, [batch][link], on that order. */
export function correctStates(
  states: usize,
  gains: usize,
  errors: usize,
  shapes: usize,
  pitch: usize,
  batches: usize,
): void {
  const line = txAntennas * rxAntennas * ELEMENT;
  for (let order: usize = 0; order < orders; order++, shapes += VECTOR, gains += VECTOR) {
    for (let link = errors; link < errors + line; link += ELEMENT, states += VECTOR) {
      let real = f32x4.splat(0);
      let imaginary = real;
      let error = link;
      let shape = shapes;
      do {
        real = add(real, mul(re(error), v128.load(shape)));
        imaginary = add(imaginary, mul(im(error), v128.load(shape)));
        error += line;
      } while ((shape += pitch) < shapes + batches * pitch);
      const pairs = add(f32x4.shuffle(real, imaginary, 0, 4, 1, 5), f32x4.shuffle(real, imaginary, 2, 6, 3, 7));
      const sum = add(pairs, i64x2.shuffle(pairs, pairs, 1, 0));
      v128.store(states, add(v128.load(states), mul(v128.load(gains), sum)));
    }
  }
}

/** A real 2 x 2 matrix, by rows, times the coefficient and its rate. */
// @inline
function transformed(matrix: v128, state: v128): v128 {
  const swapped = i64x2.shuffle(state, state, 1, 0);
  return dot(f32x4.shuffle(matrix, matrix, 0, 0, 3, 3), state, f32x4.shuffle(matrix, matrix, 1, 1, 2, 2), swapped);
}

/** out = F states, with one matrix F for all orders. */
export function advanceStates(out: usize, states: usize, transition: usize): void {
  const matrix = v128.load(transition);
  for (const end = out + orders * txAntennas * rxAntennas * VECTOR; out < end; out += VECTOR, states += VECTOR)
    v128.store(out, transformed(matrix, v128.load(states)));
}

/** states += C (later - F states), with a matrix C in `gains` for each order. */
export function smoothStates(states: usize, later: usize, transition: usize, gains: usize): void {
  const matrix = v128.load(transition);
  for (let order: usize = 0; order < orders; order++, gains += VECTOR) {
    for (const end = states + txAntennas * rxAntennas * VECTOR; states < end; states += VECTOR, later += VECTOR) {
      const state = v128.load(states);
      v128.store(states, add(state, transformed(v128.load(gains), sub(v128.load(later), transformed(matrix, state)))));
    }
  }
}
