import { ELEMENT, add, addLanes, cross, dot, im, mul, put, putRotated, re, sub } from './element';
import { product, raised } from './turn';

/** out[i] = (the element at source + offsets[i]) phasors[i] */
export function gatherRotated(out: usize, source: usize, offsets: usize, phasors: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const from = source + load<u32>(offsets + 4 * i);
    putRotated(out + i * ELEMENT, re(from), im(from), phasors + 8 * i);
  }
}

/** power[i] += |x[i]|^2, one vector for each element. */
export function addPower(power: usize, x: usize, count: usize): void {
  for (const end = x + count * ELEMENT; x < end; x += ELEMENT, power += 16) {
    v128.store(power, add(v128.load(power), dot(re(x), re(x), im(x), im(x))));
  }
}

/** out[i] = the sum of |a - b|^2 over the i-th run of `length` elements that lie `stride` apart. With b = 0, of |a|^2. */
export function sumDistances(out: usize, a: usize, b: usize, count: usize, length: usize, stride: usize): void {
  for (let at: usize = 0; count > 0; count--, out += stride / 2) {
    let sum = f32x4.splat(0);
    for (const end = at + length * stride; at < end; at += stride) {
      const real = b === 0 ? re(a + at) : sub(re(a + at), re(b + at));
      const imaginary = b === 0 ? im(a + at) : sub(im(a + at), im(b + at));
      sum = add(sum, dot(real, real, imaginary, imaginary));
    }
    v128.store(out, sum);
  }
}

/** out = the sum of a conj(b) over `count` elements that lie `stride` bytes apart. */
export function correlate(out: usize, a: usize, b: usize, count: usize, stride: usize): void {
  let sumRe = f32x4.splat(0);
  let sumIm = sumRe;
  for (const end = a + count * stride; a < end; a += stride, b += stride) {
    sumRe = add(sumRe, dot(re(a), re(b), im(a), im(b)));
    sumIm = add(sumIm, cross(im(a), re(b), re(a), im(b)));
  }
  put(out, sumRe, sumIm);
}

/**
 * out[i] = the sum over antennas of weights a[i] conj(b[i]), as one complex number. The rows of `a` and `b` are
 * [i][group], and `weights` is one such row whose real parts are used.
 */
export function sumAntennas(out: usize, a: usize, b: usize, weights: usize, count: usize, groups: usize): void {
  for (const end = out + 8 * count; out < end; out += 8) {
    store<u64>(out, 0);
    for (let group: usize = 0; group < groups; group++, a += ELEMENT, b += ELEMENT) {
      const weight = re(weights + group * ELEMENT);
      addLanes(out, mul(weight, dot(re(a), re(b), im(a), im(b))), mul(weight, cross(im(a), re(b), re(a), im(b))));
    }
  }
}

/** a -= factor b, over `count` elements that lie `stride` bytes apart; `factor` is one element. */
export function subtractScaled(a: usize, b: usize, factor: usize, count: usize, stride: usize): void {
  const c = re(factor);
  const s = im(factor);
  for (const end = a + count * stride; a < end; a += stride, b += stride) {
    put(a, sub(re(a), cross(re(b), c, im(b), s)), sub(im(a), dot(re(b), s, im(b), c)));
  }
}

/**
 * out = factors times w^k, for the `width` re, im pairs of each subcarrier k from -`edge` to `edge` but 0.
 * w is cos + j sin.
 */
export function turnByTone(out: usize, factors: usize, edge: i32, width: usize, cos: f64, sin: f64): void {
  const step = f64x2(cos, sin);
  let turn = raised(step, -edge);
  for (let k = -edge; k <= edge; k++, turn = product(turn, step)) {
    for (const end = k === 0 ? out : out + 8 * width; out < end; out += 8, factors += 8) {
      const factor = f64x2.promote_low_f32x4(v128.load64_zero(factors));
      v128.store64_lane(out, f32x4.demote_f64x2_zero(product(factor, turn)), 0);
    }
  }
}

/**
 * out (rows x width) = matrix (rows x inner, real) times x (inner x width). The matrix is stored by columns that are
 * `pitch` bytes apart, and `rows` is a multiple of four: four rows at once keep the adders busy.
 */
export function multiplyReal(
  out: usize,
  matrix: usize,
  pitch: usize,
  x: usize,
  rows: usize,
  inner: usize,
  width: usize,
): void {
  const line = width * ELEMENT;
  const zero = f32x4.splat(0);
  for (let row: usize = 0; row < rows; row += 4) {
    for (let column: usize = 0; column < line; column += ELEMENT) {
      let re0 = zero,
        im0 = zero,
        re1 = zero,
        im1 = zero,
        re2 = zero,
        im2 = zero,
        re3 = zero,
        im3 = zero;
      let weights = matrix + 4 * row;
      for (let from = x + column, end = from + inner * line; from < end; from += line, weights += pitch) {
        const real = re(from);
        const imaginary = im(from);
        let weight = v128.load32_splat(weights);
        re0 = add(re0, mul(weight, real));
        im0 = add(im0, mul(weight, imaginary));
        weight = v128.load32_splat(weights, 4);
        re1 = add(re1, mul(weight, real));
        im1 = add(im1, mul(weight, imaginary));
        weight = v128.load32_splat(weights, 8);
        re2 = add(re2, mul(weight, real));
        im2 = add(im2, mul(weight, imaginary));
        weight = v128.load32_splat(weights, 12);
        re3 = add(re3, mul(weight, real));
        im3 = add(im3, mul(weight, imaginary));
      }
      const to = out + row * line + column;
      put(to, re0, im0);
      put(to + line, re1, im1);
      put(to + 2 * line, re2, im2);
      put(to + 3 * line, re3, im3);
    }
  }
}
