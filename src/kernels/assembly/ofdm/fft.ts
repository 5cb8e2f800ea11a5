import { ELEMENT, add, im, put, putRotated, re, sub } from './element';

/** One radix-4 butterfly, with its inputs `quarter` bytes apart and its outputs `run` bytes apart. */
// @inline
function butterfly(y: usize, run: usize, a: usize, quarter: usize, twiddles: usize, turn: usize, rotate: bool): void {
  const b = a + quarter;
  const c = b + quarter;
  const d = c + quarter;
  const sumAcRe = add(re(a), re(c));
  const sumAcIm = add(im(a), im(c));
  const diffAcRe = sub(re(a), re(c));
  const diffAcIm = sub(im(a), im(c));
  const sumBdRe = add(re(b), re(d));
  const sumBdIm = add(im(b), im(d));
  const diffBdRe = sub(re(b), re(d));
  const diffBdIm = sub(im(b), im(d));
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
