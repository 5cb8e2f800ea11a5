/** An element is one complex number for each of four antennas: a vector of real parts, then one of imaginary parts. */
export const ELEMENT: usize = 32;

// @inline
export function re(element: usize): v128 {
  return v128.load(element);
}

// @inline
export function im(element: usize): v128 {
  return v128.load(element, 16);
}

// @inline
export function put(element: usize, real: v128, imaginary: v128): void {
  v128.store(element, real);
  v128.store(element, imaginary, 16);
}

// @inline
export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

// @inline
export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

// @inline
export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

/** a b + c d */
// @inline
export function dot(a: v128, b: v128, c: v128, d: v128): v128 {
  return add(mul(a, b), mul(c, d));
}

/** a b - c d */
// @inline
export function cross(a: v128, b: v128, c: v128, d: v128): v128 {
  return sub(mul(a, b), mul(c, d));
}

/** Stores (real + j imaginary) times the one complex number at `phasor`. */
// @inline
export function putRotated(element: usize, real: v128, imaginary: v128, phasor: usize): void {
  const c = v128.load32_splat(phasor);
  const s = v128.load32_splat(phasor, 4);
  put(element, cross(real, c, imaginary, s), dot(real, s, imaginary, c));
}

/** Stores the transpose of four vectors, `pitch` bytes apart. */
// @inline
export function putTransposed(out: usize, pitch: usize, a: v128, b: v128, c: v128, d: v128): void {
  const lowAb = f32x4.shuffle(a, b, 0, 4, 1, 5);
  const lowCd = f32x4.shuffle(c, d, 0, 4, 1, 5);
  const highAb = f32x4.shuffle(a, b, 2, 6, 3, 7);
  const highCd = f32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(out, i64x2.shuffle(lowAb, lowCd, 0, 2));
  v128.store(out + pitch, i64x2.shuffle(lowAb, lowCd, 1, 3));
  v128.store(out + 2 * pitch, i64x2.shuffle(highAb, highCd, 0, 2));
  v128.store(out + 3 * pitch, i64x2.shuffle(highAb, highCd, 1, 3));
}

/** Adds the sums of the lanes of `real` and of `imaginary` to the complex number at `total`. */
// @inline
export function addLanes(total: usize, real: v128, imaginary: v128): void {
  const pairs = add(f32x4.shuffle(real, imaginary, 0, 4, 1, 5), f32x4.shuffle(real, imaginary, 2, 6, 3, 7));
  v128.store64_lane(total, add(v128.load64_zero(total), add(pairs, i64x2.shuffle(pairs, pairs, 1, 1))), 0);
}

// @inline
export function sumOfLanes(x: v128): f32 {
  const pairs = add(x, i64x2.shuffle(x, x, 1, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}
