/** (re hr, im hr) and (re hi, im hi) make (re hr - im hi, im hr + re hi); summing first saves a shuffle per tap. */
// @inline
function combine(byReal: v128, byImaginary: v128): v128 {
  const swapped = v128.shuffle<f32>(byImaginary, byImaginary, 1, 0, 3, 2);
  return f32x4.add(byReal, f32x4.mul(swapped, f32x4(-1, 1, -1, 1)));
}

/**
 * out[n] = sum over inputs i and taps k of taps[i][k] input[i][n - k], all complex. Inputs lie `stride` bytes apart,
 * each with `length` - 1 samples of history before it. `count` is rounded up to a multiple of eight.
 */
export function convolve(
  out: usize,
  input: usize,
  stride: usize,
  inputs: usize,
  taps: usize,
  length: usize,
  count: usize,
): void {
  for (let offset: usize = 0; offset < 8 * count; offset += 64) {
    const zero = f32x4.splat(0);
    // Eight separate sums keep the adders busy, and still fit in registers.
    let real0 = zero;
    let real1 = zero;
    let real2 = zero;
    let real3 = zero;
    let imaginary0 = zero;
    let imaginary1 = zero;
    let imaginary2 = zero;
    let imaginary3 = zero;
    let tap = taps;
    for (let antenna: usize = 0; antenna < inputs; antenna++) {
      let at = input + antenna * stride + offset;
      for (const end = tap + 8 * length; tap < end; tap += 8, at -= 8) {
        const re = v128.load32_splat(tap);
        const im = v128.load32_splat(tap, 4);
        let x = v128.load(at);
        real0 = f32x4.add(real0, f32x4.mul(x, re));
        imaginary0 = f32x4.add(imaginary0, f32x4.mul(x, im));
        x = v128.load(at, 16);
        real1 = f32x4.add(real1, f32x4.mul(x, re));
        imaginary1 = f32x4.add(imaginary1, f32x4.mul(x, im));
        x = v128.load(at, 32);
        real2 = f32x4.add(real2, f32x4.mul(x, re));
        imaginary2 = f32x4.add(imaginary2, f32x4.mul(x, im));
        x = v128.load(at, 48);
        real3 = f32x4.add(real3, f32x4.mul(x, re));
        imaginary3 = f32x4.add(imaginary3, f32x4.mul(x, im));
      }
    }
    v128.store(out + offset, combine(real0, imaginary0));
    v128.store(out + offset, combine(real1, imaginary1), 16);
    v128.store(out + offset, combine(real2, imaginary2), 32);
    v128.store(out + offset, combine(real3, imaginary3), 48);
  }
}

/** out = from + share (to - from). `floats` is rounded up to a multiple of four. */
export function blend(out: usize, from: usize, to: usize, share: f32, floats: usize): void {
  const weight = f32x4.splat(share);
  for (let offset: usize = 0; offset < 4 * floats; offset += 16) {
    const start = v128.load(from + offset);
    v128.store(out + offset, f32x4.add(start, f32x4.mul(weight, f32x4.sub(v128.load(to + offset), start))));
  }
}

/**
 * taps += the sum over `count` paths of gains[path] times its filter. Each filter is four floats that begin with its
 * first tap and its even length, and then its weights, each written twice to match I and Q.
 */
export function addPaths(taps: usize, gains: usize, filters: usize, count: usize): void {
  for (const last = gains + 8 * count; gains < last; gains += 8) {
    const gain = v128.load64_splat(gains);
    let at = taps + 8 * <usize>load<f32>(filters);
    const end = at + 8 * <usize>load<f32>(filters, 4);
    for (filters += 16; at < end; at += 16, filters += 16) {
      v128.store(at, f32x4.add(v128.load(at), f32x4.mul(gain, v128.load(filters))));
    }
  }
}
