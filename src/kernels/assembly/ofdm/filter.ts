// Filters that run along the stream. A window is a run of elements, so it holds some samples of every antenna.
import { ELEMENT, add, cross, dot, im, put, re } from './element';

/**
 * The sums of w[i] conj(w[j]) over `count` windows of `width` elements, which begin at the byte offsets in `starts`.
 * `out` has a line of `width` elements for each i, a lane of a window. Only elements up to that of i are written, and
 * only the lines of an element's first `lanes` lanes, rounded up to an even number.
 */
export function sumWindowProducts(out: usize, x: usize, starts: usize, count: usize, width: usize, lanes: usize): void {
  const line = width * ELEMENT;
  const end = starts + 4 * count;
  for (let a: usize = 0; a < line; a += ELEMENT, out += 4 * line) {
    for (let lane: usize = 0; lane < lanes; lane += 2) {
      const first = x + a + 4 * lane;
      for (let b: usize = 0; b <= a; b += ELEMENT) {
        const second = x + b;
        let evenRe = f32x4.splat(0),
          evenIm = evenRe,
          oddRe = evenRe,
          oddIm = evenRe;
        let start = starts;
        do {
          const offset = <usize>load<u32>(start);
          const real = re(second + offset);
          const imaginary = im(second + offset);
          let c = v128.load32_splat(first + offset);
          let s = v128.load32_splat(first + offset, 16);
          evenRe = add(evenRe, dot(c, real, s, imaginary));
          evenIm = add(evenIm, cross(s, real, c, imaginary));
          c = v128.load32_splat(first + offset, 4);
          s = v128.load32_splat(first + offset, 20);
          oddRe = add(oddRe, dot(c, real, s, imaginary));
          oddIm = add(oddIm, cross(s, real, c, imaginary));
        } while ((start += 4) < end);
        put(out + lane * line + b, evenRe, evenIm);
        put(out + (lane + 1) * line + b, oddRe, oddIm);
      }
    }
  }
}

/**
 * out[t] = the sum over `taps` of an element of `weights` times one antenna's sample, which lies at a byte offset in
 * `sources` from x[t]. `count` is even.
 */
export function filterAntennas(
  out: usize,
  x: usize,
  stride: usize,
  count: usize,
  weights: usize,
  sources: usize,
  taps: usize,
): void {
  const lastSource = sources + 4 * taps;
  // Two samples at a time share the loads of the weights.
  for (const end = x + count * stride; x < end; x += 2 * stride, out += 2 * stride) {
    let firstRe = f32x4.splat(0),
      firstIm = firstRe,
      secondRe = firstRe,
      secondIm = firstRe;
    let weight = weights;
    let source = sources;
    do {
      const from = x + <usize>load<u32>(source);
      const real = re(weight);
      const imaginary = im(weight);
      let c = v128.load32_splat(from);
      let s = v128.load32_splat(from, 16);
      firstRe = add(firstRe, cross(real, c, imaginary, s));
      firstIm = add(firstIm, dot(real, s, imaginary, c));
      c = v128.load32_splat(from + stride);
      s = v128.load32_splat(from + stride, 16);
      secondRe = add(secondRe, cross(real, c, imaginary, s));
      secondIm = add(secondIm, dot(real, s, imaginary, c));
      weight += ELEMENT;
    } while ((source += 4) < lastSource);
    put(out, firstRe, firstIm);
    put(out + stride, secondRe, secondIm);
  }
}

/**
 * out[k] = x interpolated at `first` + k `step`, with the `taps` samples from there on. `table` holds `phases` + 1 rows
 * of `taps` weights, an even number, and the nearest row is used.
 */
export function interpolateElements(
  out: usize,
  x: usize,
  stride: usize,
  count: i32,
  first: f64,
  step: f64,
  table: usize,
  taps: usize,
  phases: i32,
): void {
  for (let k = 0; k < count; k++, out += stride) {
    const time = first + step * k;
    const whole = <i32>time;
    let weight = table + 4 * taps * <usize>(<i32>((time - whole) * phases + 0.5));
    let from = x + <usize>whole * stride;
    let sumRe = f32x4.splat(0),
      sumIm = sumRe;
    const last = weight + 4 * taps;
    do {
      const a = v128.load32_splat(weight);
      const b = v128.load32_splat(weight, 4);
      sumRe = add(sumRe, dot(a, re(from), b, re(from + stride)));
      sumIm = add(sumIm, dot(a, im(from), b, im(from + stride)));
      from += 2 * stride;
    } while ((weight += 8) < last);
    put(out, sumRe, sumIm);
  }
}
