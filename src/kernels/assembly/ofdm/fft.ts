import { ELEMENT, add, im, put, putRotated, re, sub } from './element';

/** One radix-4 butterfly of a, b, c and d, with its outputs `run` bytes apart. */
// @inline
function butterflyOf(
  y: usize,
  run: usize,
  aRe: v128,
  aIm: v128,
  cRe: v128,
  cIm: v128,
  bRe: v128,
  bIm: v128,
  dRe: v128,
  dIm: v128,
  twiddles: usize,
  turn: usize,
  rotate: bool,
): void {
  const sumAcRe = add(aRe, cRe);
  const sumAcIm = add(aIm, cIm);
  const diffAcRe = sub(aRe, cRe);
  const diffAcIm = sub(aIm, cIm);
  const sumBdRe = add(bRe, dRe);
  const sumBdIm = add(bIm, dIm);
  const diffBdRe = sub(bRe, dRe);
  const diffBdIm = sub(bIm, dIm);
  put(y, add(sumAcRe, sumBdRe), add(sumAcIm, sumBdIm));
  if (rotate) {
    putRotated(y + 2 * run, sub(sumAcRe, sumBdRe), sub(sumAcIm, sumBdIm), twiddles + 2 * turn);
    putRotated(y + run, add(diffAcRe, diffBdIm), sub(diffAcIm, diffBdRe), twiddles + turn);
    putRotated(y + 3 * run, sub(diffAcRe, diffBdIm), add(diffAcIm, diffBdRe), twiddles + 3 * turn);
  } else {
    put(y + 2 * run, sub(sumAcRe, sumBdRe), sub(sumAcIm, sumBdIm));
    put(y + run, add(diffAcRe, diffBdIm), sub(diffAcIm, diffBdRe));
    put(y + 3 * run, sub(diffAcRe, diffBdIm), add(diffAcIm, diffBdRe));
  }
}

/** The same, with its inputs `quarter` bytes apart. */
// @inline
function butterfly(y: usize, run: usize, x: usize, quarter: usize, twiddles: usize, turn: usize, rotate: bool): void {
  const b = x + quarter;
  const c = b + quarter;
  const d = c + quarter;
  butterflyOf(y, run, re(x), im(x), re(c), im(c), re(b), im(b), re(d), im(d), twiddles, turn, rotate);
}

/**
 * Unscaled forward FFT of `size` elements (Stockham, so no bit reversal). `data` and `spare` are overwritten.
 * `twiddles` holds exp(-j 2 pi k / size).
 */
export function fft(out: usize, data: usize, spare: usize, twiddles: usize, size: usize): void {
  finishFft(out, data, spare, twiddles, size, ELEMENT);
}

/** The passes from the one whose outputs lie `run` bytes apart. */
export function finishFft(out: usize, data: usize, spare: usize, twiddles: usize, size: usize, run: usize): void {
  const quarter = (size / 4) * ELEMENT;
  for (; run < quarter; run *= 4) {
    for (let q: usize = 0; q < run; q += ELEMENT) butterfly(spare + q, run, data + q, quarter, 0, 0, false);
    for (let p = run; p < quarter; p += run) {
      for (let q: usize = 0; q < run; q += ELEMENT) {
        butterfly(spare + 4 * p + q, run, data + p + q, quarter, twiddles, p / 4, true);
      }
    }
    const written = spare;
    spare = data;
    data = written;
  }
  if (run === quarter) {
    for (let q: usize = 0; q < run; q += ELEMENT) butterfly(out + q, run, data + q, quarter, 0, 0, false);
    return;
  }
  for (let q: usize = 0; q < run; q += ELEMENT) {
    const a = data + q;
    const b = a + run;
    put(out + q, add(re(a), re(b)), add(im(a), im(b)));
    put(out + q + run, sub(re(a), re(b)), sub(im(a), im(b)));
  }
}
