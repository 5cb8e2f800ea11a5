import { ELEMENT, cross, dot, im, mul, put, re } from './element';
import { turnElements } from './turn';

// @inline
function putTurned(out: usize, real: v128, imaginary: v128, weight: usize, c: v128, s: v128): void {
  const gain = v128.load(weight);
  put(out, mul(gain, cross(real, c, imaginary, s)), mul(gain, dot(real, s, imaginary, c)));
}

/** Lanes 0 and 1 of each vector, or lanes 2 and 3, side by side. */
// @inline
function pairs(a: v128, b: v128, high: bool): v128 {
  return high ? f32x4.shuffle(a, b, 2, 6, 3, 7) : f32x4.shuffle(a, b, 0, 4, 1, 5);
}

// @inline
function gatherPair(
  out: usize,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  high: bool,
  weights: usize,
  cos: v128,
  sin: v128,
): void {
  const abRe = pairs(re(a), re(b), high);
  const cdRe = pairs(re(c), re(d), high);
  const abIm = pairs(im(a), im(b), high);
  const cdIm = pairs(im(c), im(d), high);
  putTurned(out, i64x2.shuffle(abRe, cdRe, 0, 2), i64x2.shuffle(abIm, cdIm, 0, 2), weights, cos, sin);
  putTurned(out + ELEMENT, i64x2.shuffle(abRe, cdRe, 1, 3), i64x2.shuffle(abIm, cdIm, 1, 3), weights + 16, cos, sin);
}

/**
 * Turns antennas-in-lanes into the detector's codewords-in-lanes. Each entry names four elements, one for each lane, and
 * becomes [antenna][re, im][lane], times the antenna's weight and exp(j 2 pi (phase + subcarrier slope)).
 * It may write up to three elements beyond the end of `out`.
 * @param entries [batch][row]: the four offsets in `source`, then the offset of its four phases and slopes, and padding
 * @param batchData for each batch, a vector of subcarriers and then one of weights for each antenna of each group
 * @param turns room for an element for each row
 */
export function gatherLanes(
  out: usize,
  source: usize,
  groupPitch: usize,
  entries: usize,
  batches: usize,
  rows: usize,
  antennas: usize,
  batchData: usize,
  phases: usize,
  slopes: usize,
  turns: usize,
): void {
  for (; batches > 0; batches--, batchData += 16 + 16 * ((antennas + 3) & ~3)) {
    for (let row: usize = 0; row < rows; row++) {
      const angles = <usize>load<u32>(entries + 32 * row, 16);
      v128.store(
        turns + row * ELEMENT,
        f32x4.add(v128.load(phases + angles), mul(v128.load(batchData), v128.load(slopes + angles))),
      );
    }
    turnElements(turns, rows);
    for (let turn = turns; turn < turns + rows * ELEMENT; turn += ELEMENT, entries += 32, out += antennas * ELEMENT) {
      const cos = re(turn);
      const sin = im(turn);
      for (let first: usize = 0, group = source; first < antennas; first += 4, group += groupPitch) {
        const a = group + load<u32>(entries);
        const b = group + load<u32>(entries, 4);
        const c = group + load<u32>(entries, 8);
        const d = group + load<u32>(entries, 12);
        const weights = batchData + 16 + 16 * first;
        gatherPair(out + first * ELEMENT, a, b, c, d, false, weights, cos, sin);
        if (first + 2 < antennas) gatherPair(out + (first + 2) * ELEMENT, a, b, c, d, true, weights + 32, cos, sin);
      }
    }
  }
}

/** out = x times the element `factor`, over `count` elements. */
export function scaleElements(out: usize, x: usize, factor: usize, count: usize): void {
  const c = re(factor);
  const s = im(factor);
  for (const end = x + count * ELEMENT; x < end; x += ELEMENT, out += ELEMENT)
    put(out, cross(re(x), c, im(x), s), dot(re(x), s, im(x), c));
}
