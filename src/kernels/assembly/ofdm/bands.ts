// A frequency response in the orthonormal polynomials of src/phy/receive/band-basis.ts, which are [order][tone].
// Responses are [band][tone][width] elements, and coefficients [band][order][width].
// A band is symmetric about its middle, where even orders are even functions and odd orders odd. So a tone and its
// mirror image share their products, which halves the work.
import { ELEMENT, add, im, mul, put, re, sub } from './element';

export const BAND_TONES: usize = 52;
const PAIRS: usize = BAND_TONES / 2;
const POLYNOMIAL: usize = 4 * BAND_TONES;

/** Four orders of one column, `line` bytes apart, from its folded tones. Four at once keep the adders busy. */
function expandFour(out: usize, line: usize, folded: usize, weights: usize): void {
  const end = folded + BAND_TONES * ELEMENT;
  let re0 = f32x4.splat(0);
  let im0 = re0,
    re1 = re0,
    im1 = re0,
    re2 = re0,
    im2 = re0,
    re3 = re0,
    im3 = re0;
  do {
    let weight = v128.load32_splat(weights);
    re0 = add(re0, mul(weight, v128.load(folded)));
    im0 = add(im0, mul(weight, v128.load(folded, 16)));
    weight = v128.load32_splat(weights, 2 * POLYNOMIAL);
    re2 = add(re2, mul(weight, v128.load(folded)));
    im2 = add(im2, mul(weight, v128.load(folded, 16)));
    weight = v128.load32_splat(weights, POLYNOMIAL);
    re1 = add(re1, mul(weight, v128.load(folded, 32)));
    im1 = add(im1, mul(weight, v128.load(folded, 48)));
    weight = v128.load32_splat(weights, 3 * POLYNOMIAL);
    re3 = add(re3, mul(weight, v128.load(folded, 32)));
    im3 = add(im3, mul(weight, v128.load(folded, 48)));
    weights += 4;
  } while ((folded += 2 * ELEMENT) < end);
  put(out, re0, im0);
  put(out + line, re1, im1);
  put(out + 2 * line, re2, im2);
  put(out + 3 * line, re3, im3);
}

/**
 * Writes the orders from `firstOrder` up, a multiple of four.
 * @param polynomials followed by room for an element for each tone of a band
 */
export function expandBands(
  coefficients: usize,
  response: usize,
  polynomials: usize,
  bands: usize,
  width: usize,
  firstOrder: usize,
): void {
  const line = width * ELEMENT;
  const folded = polynomials + BAND_TONES * POLYNOMIAL;
  for (let band: usize = 0; band < bands * BAND_TONES * line; band += BAND_TONES * line) {
    for (let column = band; column < band + line; column += ELEMENT) {
      let low = response + column;
      for (let high = low + (BAND_TONES - 1) * line, to = folded; low < high; low += line, high -= line, to += 64) {
        put(to, add(re(low), re(high)), add(im(low), im(high)));
        put(to + ELEMENT, sub(re(low), re(high)), sub(im(low), im(high)));
      }
      for (let order = firstOrder; order < BAND_TONES; order += 4)
        expandFour(coefficients + column + order * line, line, folded, polynomials + order * POLYNOMIAL);
    }
  }
}

/** Two tones of one column from `low` up, and their mirror images from `high` down. */
function rebuildFour(low: usize, high: usize, line: usize, even: usize, weights: usize, orders: usize): void {
  const end = even + orders * line;
  let evenRe0 = f32x4.splat(0);
  let evenIm0 = evenRe0,
    oddRe0 = evenRe0,
    oddIm0 = evenRe0,
    evenRe1 = evenRe0,
    evenIm1 = evenRe0,
    oddRe1 = evenRe0,
    oddIm1 = evenRe0;
  do {
    let weight = v128.load32_splat(weights);
    evenRe0 = add(evenRe0, mul(weight, re(even)));
    evenIm0 = add(evenIm0, mul(weight, im(even)));
    weight = v128.load32_splat(weights, 4);
    evenRe1 = add(evenRe1, mul(weight, re(even)));
    evenIm1 = add(evenIm1, mul(weight, im(even)));
    weight = v128.load32_splat(weights, POLYNOMIAL);
    oddRe0 = add(oddRe0, mul(weight, re(even + line)));
    oddIm0 = add(oddIm0, mul(weight, im(even + line)));
    weight = v128.load32_splat(weights, POLYNOMIAL + 4);
    oddRe1 = add(oddRe1, mul(weight, re(even + line)));
    oddIm1 = add(oddIm1, mul(weight, im(even + line)));
    weights += 2 * POLYNOMIAL;
  } while ((even += 2 * line) < end);
  put(low, add(evenRe0, oddRe0), add(evenIm0, oddIm0));
  put(high, sub(evenRe0, oddRe0), sub(evenIm0, oddIm0));
  put(low + line, add(evenRe1, oddRe1), add(evenIm1, oddIm1));
  put(high - line, sub(evenRe1, oddRe1), sub(evenIm1, oddIm1));
}

/** The response of the first `orders` coefficients, an even number above 0. */
export function rebuildBands(
  response: usize,
  coefficients: usize,
  polynomials: usize,
  bands: usize,
  width: usize,
  orders: usize,
): void {
  const line = width * ELEMENT;
  for (let band: usize = 0; band < bands * BAND_TONES * line; band += BAND_TONES * line) {
    for (let column = band; column < band + line; column += ELEMENT) {
      for (let tone: usize = 0; tone < PAIRS; tone += 2) {
        const high = response + column + (BAND_TONES - 1 - tone) * line;
        rebuildFour(response + column + tone * line, high, line, coefficients + column, polynomials + 4 * tone, orders);
      }
    }
  }
}
