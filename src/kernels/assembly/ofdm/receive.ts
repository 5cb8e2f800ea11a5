import { ELEMENT, add, addLanes, cross, dot, im, mul, put, putRotated, putTransposed, re, sub } from './element';

/**
 * out[t] = A (x[t] - dc) (cos + j sin) phasors[t]. `frontEnd` holds dc and then the rows of the real 2 x 2 matrix A,
 * which applies the gain and undoes IQ imbalance.
 */
export function loadSymbol(
  out: usize,
  x: usize,
  stride: usize,
  count: usize,
  frontEnd: usize,
  phasors: usize,
  cos: f32,
  sin: f32,
): void {
  const dcRe = re(frontEnd);
  const dcIm = im(frontEnd);
  const top = frontEnd + ELEMENT;
  const bottom = top + ELEMENT;
  // The symbol's starting phase goes into A, which saves a complex product per sample.
  const c = f32x4.splat(cos);
  const s = f32x4.splat(sin);
  const reFromRe = cross(c, re(top), s, re(bottom));
  const reFromIm = cross(c, im(top), s, im(bottom));
  const imFromRe = dot(s, re(top), c, re(bottom));
  const imFromIm = dot(s, im(top), c, im(bottom));
  for (const end = out + count * ELEMENT; out < end; out += ELEMENT, x += stride, phasors += 8) {
    const real = sub(re(x), dcRe);
    const imaginary = sub(im(x), dcIm);
    putRotated(out, dot(reFromRe, real, reFromIm, imaginary), dot(imFromRe, real, imFromIm, imaginary), phasors);
  }
}

/**
 * For one antenna group over a run of symbols: y conj(reference) turn phase, summed over the antennas into `byPilot`
 * and over each symbol's pilots into `bySymbol`. Each pilot has two `places`, of its y and its reference, and a turn.
 */
export function matchPilots(
  byPilot: usize,
  bySymbol: usize,
  stride: usize,
  spectra: usize,
  references: usize,
  places: usize,
  turns: usize,
  phase: usize,
  symbols: i32,
  pilots: i32,
): void {
  for (let symbol = 0; symbol < symbols; symbol++, bySymbol += stride) {
    let sumRe = f32x4.splat(0),
      sumIm = sumRe;
    for (let pilot = 0; pilot < pilots; pilot++, places += 8, turns += 8, byPilot += 8) {
      const y = spectra + load<u32>(places);
      const reference = references + load<u32>(places, 4);
      const matchedRe = dot(re(y), re(reference), im(y), im(reference));
      const matchedIm = cross(im(y), re(reference), re(y), im(reference));
      const cos = v128.load32_splat(turns);
      const sin = v128.load32_splat(turns, 4);
      const c = cross(cos, re(phase), sin, im(phase));
      const s = dot(cos, im(phase), sin, re(phase));
      const real = cross(matchedRe, c, matchedIm, s);
      const imaginary = dot(matchedRe, s, matchedIm, c);
      addLanes(byPilot, real, imaginary);
      sumRe = add(sumRe, real);
      sumIm = add(sumIm, imaginary);
    }
    put(bySymbol, sumRe, sumIm);
  }
}

// @inline
function correctBin(out: usize, bin: usize, weight: v128, c: v128, s: v128): void {
  const real = mul(re(bin), weight);
  const imaginary = mul(im(bin), weight);
  put(out, cross(real, c, imaginary, s), dot(real, s, imaginary, c));
}

/**
 * Subcarrier k, for 0 < |k| <= edge, goes to `out` multiplied by its weight, by each antenna's `phase` (an element) and by
 * (cos + j sin)^k. `weights` holds a vector per FFT bin.
 */
export function correctSymbol(
  out: usize,
  spectrum: usize,
  size: usize,
  edge: usize,
  weights: usize,
  phase: usize,
  cos: f32,
  sin: f32,
): void {
  const c = f32x4.splat(cos);
  const s = f32x4.splat(sin);
  let upRe = re(phase),
    upIm = im(phase),
    downRe = upRe,
    downIm = upIm;
  for (let k: usize = 1; k <= edge; k++) {
    const nextUpRe = cross(upRe, c, upIm, s);
    upIm = dot(upRe, s, upIm, c);
    upRe = nextUpRe;
    const nextDownRe = dot(downRe, c, downIm, s);
    downIm = cross(downIm, c, downRe, s);
    downRe = nextDownRe;
    correctBin(out + k * ELEMENT, spectrum + k * ELEMENT, v128.load(weights + 16 * k), upRe, upIm);
    const below = size - k;
    correctBin(out + below * ELEMENT, spectrum + below * ELEMENT, v128.load(weights + 16 * below), downRe, downIm);
  }
}

/**
 * Turns antennas-in-lanes into the detector's codewords-in-lanes. Each of `count` entries of `offsets` names four
 * elements, and becomes [antenna][re, im][lane]. It may write up to three elements beyond the end of `out`.
 */
export function gatherLanes(
  out: usize,
  source: usize,
  offsets: usize,
  count: usize,
  antennas: usize,
  groupPitch: usize,
): void {
  for (const end = offsets + 16 * count; offsets < end; offsets += 16, out += antennas * ELEMENT) {
    for (let first: usize = 0, group = source; first < antennas; first += 4, group += groupPitch) {
      const a = group + load<u32>(offsets);
      const b = group + load<u32>(offsets, 4);
      const c = group + load<u32>(offsets, 8);
      const d = group + load<u32>(offsets, 12);
      putTransposed(out + first * ELEMENT, ELEMENT, re(a), re(b), re(c), re(d));
      putTransposed(out + first * ELEMENT + 16, ELEMENT, im(a), im(b), im(c), im(d));
    }
  }
}
