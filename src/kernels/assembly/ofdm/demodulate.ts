// Windows of samples to their spectra. Sample t becomes A (x[t] - dc) w^t, where the real 2 x 2 matrix A applies the
// gain and undoes IQ imbalance, and w undoes the carrier offset. None of this takes a pass of its own. The FFT's first
// butterflies join the samples n + m size / 4 of a window that starts at s. So w^(s + m size / 4) goes into four copies
// of A, and w^n into the butterfly's twiddles.
import { ELEMENT, add, cross, dot, im, put, putRotated, re, sub } from './element';
import { finishFft } from './fft';
import { product, raised } from './turn';

// A plan belongs to one FFT size and carrier offset. It holds, at these offsets in bytes:
const SIZE = 0;
/** The address of exp(-j 2 pi k / size), for each k. */
const TWIDDLES = 4;
/** w and w^(size / 4), in double precision. */
const CARRIER = 16;
const QUARTER_TURN = 32;
/** Room for the DC and the four copies of A, which are two elements each. */
const MIXES: usize = 64;
/** Four twiddles for each first butterfly, and then room for two windows. */
const FIRST_TWIDDLES: usize = MIXES + 9 * ELEMENT;

/** @param plan room for 11 + 9 `size` / 4 elements */
export function setCarrier(plan: usize, size: usize, twiddles: usize, cos: f64, sin: f64): void {
  const carrier = f64x2(cos, sin);
  store<usize>(plan, size, SIZE);
  store<usize>(plan, twiddles, TWIDDLES);
  v128.store(plan, carrier, CARRIER);
  let turn = f64x2(1, 0);
  for (let n: usize = 0, at = plan + FIRST_TWIDDLES; n < size / 4; n++, turn = product(turn, carrier)) {
    for (let k: usize = 0; k < 4; k++, at += 8) {
      const twiddle = f64x2.promote_low_f32x4(v128.load64_zero(twiddles + 8 * n * k));
      v128.store64_lane(at, f32x4.demote_f64x2_zero(product(turn, twiddle)), 0);
    }
  }
  v128.store(plan, turn, QUARTER_TURN);
}

/** Writes the rows of A, turned by a phasor. */
// @inline
function putTurnedMix(mix: usize, frontEnd: usize, phasor: v128): void {
  const top = frontEnd + ELEMENT;
  const bottom = top + ELEMENT;
  const single = f32x4.demote_f64x2_zero(phasor);
  const c = f32x4.shuffle(single, single, 0, 0, 0, 0);
  const s = f32x4.shuffle(single, single, 1, 1, 1, 1);
  put(mix, cross(c, re(top), s, re(bottom)), cross(c, im(top), s, im(bottom)));
  put(mix + ELEMENT, dot(s, re(top), c, re(bottom)), dot(s, im(top), c, im(bottom)));
}

/** The first pass of one window's FFT. The offsets from `mixes` are constants, which keeps them out of registers. */
function firstPass(out: usize, x: usize, stride: usize, size: usize, mixes: usize, twiddles: usize): void {
  const apart = (size / 4) * stride;
  const end = out + size * ELEMENT;
  const dcRe = re(mixes);
  const dcIm = im(mixes);
  do {
    let i = sub(re(x), dcRe);
    let q = sub(im(x), dcIm);
    const aRe = dot(i, v128.load(mixes, 32), q, v128.load(mixes, 48));
    const aIm = dot(i, v128.load(mixes, 64), q, v128.load(mixes, 80));
    i = sub(re(x + 2 * apart), dcRe);
    q = sub(im(x + 2 * apart), dcIm);
    const cRe = dot(i, v128.load(mixes, 160), q, v128.load(mixes, 176));
    const cIm = dot(i, v128.load(mixes, 192), q, v128.load(mixes, 208));
    i = sub(re(x + apart), dcRe);
    q = sub(im(x + apart), dcIm);
    const bRe = dot(i, v128.load(mixes, 96), q, v128.load(mixes, 112));
    const bIm = dot(i, v128.load(mixes, 128), q, v128.load(mixes, 144));
    i = sub(re(x + 3 * apart), dcRe);
    q = sub(im(x + 3 * apart), dcIm);
    const dRe = dot(i, v128.load(mixes, 224), q, v128.load(mixes, 240));
    const dIm = dot(i, v128.load(mixes, 256), q, v128.load(mixes, 272));
    putRotated(out, add(add(aRe, cRe), add(bRe, dRe)), add(add(aIm, cIm), add(bIm, dIm)), twiddles);
    putRotated(out + 64, sub(add(aRe, cRe), add(bRe, dRe)), sub(add(aIm, cIm), add(bIm, dIm)), twiddles + 16);
    putRotated(out + 32, add(sub(aRe, cRe), sub(bIm, dIm)), sub(sub(aIm, cIm), sub(bRe, dRe)), twiddles + 8);
    putRotated(out + 96, sub(sub(aRe, cRe), sub(bIm, dIm)), add(sub(aIm, cIm), sub(bRe, dRe)), twiddles + 24);
    x += stride;
    twiddles += 32;
  } while ((out += 4 * ELEMENT) < end);
}

/**
 * Writes `count` symbols of spectra, [symbol][group][bin], from windows `spacing` samples apart from `position` on.
 * @param stride bytes from one sample to the next; with 0, the first sample stands for all
 * @param frontEnd for each group, the DC and then the rows of A
 */
export function transformSymbols(
  out: usize,
  samples: usize,
  stride: usize,
  groups: usize,
  position: i32,
  spacing: i32,
  count: i32,
  frontEnd: usize,
  plan: usize,
): void {
  const size = load<usize>(plan, SIZE);
  const mixes = plan + MIXES;
  const work = plan + FIRST_TWIDDLES + 8 * size;
  const step = raised(v128.load(plan, CARRIER), spacing);
  let start = raised(v128.load(plan, CARRIER), position);
  for (; count > 0; count--, position += spacing, start = product(start, step)) {
    for (let group: usize = 0; group < groups; group++, out += size * ELEMENT) {
      const own = frontEnd + 3 * group * ELEMENT;
      put(mixes, re(own), im(own));
      for (let m: usize = 0, turn = start; m < 4; m++, turn = product(turn, v128.load(plan, QUARTER_TURN)))
        putTurnedMix(mixes + (1 + 2 * m) * ELEMENT, own, turn);
      firstPass(work, samples + <usize>position * stride + group * ELEMENT, stride, size, mixes, plan + FIRST_TWIDDLES);
      finishFft(out, work, work + size * ELEMENT, load<usize>(plan, TWIDDLES), size, 4 * ELEMENT);
    }
  }
}
