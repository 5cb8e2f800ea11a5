// A quaternion (a, b) stands for the Alamouti block that sends x to (a x1 + b x2, b x1* - a x2*).
// These are the only operations that the decoder needs on columns of them.
// Hot loops are do-while: V8 moves work that could be done once into the body of a loop that might not run.
import { dot2 } from '../shared/lanes';
import { QUATERNION, VECTOR } from './shape';

/** Pairs the complex numbers at `first` with those at `second`. */
// @inline
export function gatherColumn(column: usize, first: usize, second: usize, bytes: usize): void {
  const end = column + bytes;
  do {
    v128.store(column, v128.load(first));
    v128.store(column, v128.load(first, 16), 16);
    v128.store(column, v128.load(second), 32);
    v128.store(column, v128.load(second, 16), 48);
    first += VECTOR * 2;
    second += VECTOR * 2;
  } while ((column += QUATERNION) < end);
}

/** A loop beats memory.copy, which calls out of WebAssembly, at these sizes. Zeros fill the rest of `bytes`. */
// @inline
export function copyPadded(to: usize, bytes: usize, from: usize, fromBytes: usize): void {
  let at: usize = 0;
  do {
    v128.store(to + at, v128.load(from + at));
    v128.store(to + at, v128.load(from + at, 16), 16);
    v128.store(to + at, v128.load(from + at, 32), 32);
    v128.store(to + at, v128.load(from + at, 48), 48);
  } while ((at += QUATERNION) < fromBytes);
  for (; at < bytes; at += VECTOR) v128.store(to + at, f32x4.splat(0));
}

// @inline
export function energy(column: usize, bytes: usize): v128 {
  let sum = f32x4.splat(0);
  let at = column;
  do {
    const ar = v128.load(at);
    const ai = v128.load(at, 16);
    const br = v128.load(at, 32);
    const bi = v128.load(at, 48);
    sum = f32x4.add(sum, f32x4.add(dot2(ar, ar, ai, ai), dot2(br, br, bi, bi)));
  } while ((at += QUATERNION) < column + bytes);
  return sum;
}

/** Multiplies a column by a real number; a factor of 0 also clears NaN. */
// @inline
export function scale(column: usize, bytes: usize, factor: v128): void {
  const keep = f32x4.ne(factor, f32x4.splat(0));
  for (let at = column; at < column + bytes; at += VECTOR) {
    v128.store(at, v128.and(f32x4.mul(v128.load(at), factor), keep));
  }
}

/** The matched filter, out = Q^H u: the sum of (a* y1 + b y2*, b* y1 - a y2*) over the column. */
// @inline
export function match(out: usize, q: usize, u: usize, bytes: usize): void {
  let r1 = f32x4.splat(0);
  let i1 = r1;
  let r2 = r1;
  let i2 = r1;
  let at: usize = 0;
  do {
    const ar = v128.load(q + at);
    const ai = v128.load(q + at, 16);
    const br = v128.load(q + at, 32);
    const bi = v128.load(q + at, 48);
    const y1r = v128.load(u + at);
    const y1i = v128.load(u + at, 16);
    const y2r = v128.load(u + at, 32);
    const y2i = v128.load(u + at, 48);
    r1 = f32x4.add(r1, f32x4.add(dot2(ar, y1r, ai, y1i), dot2(br, y2r, bi, y2i)));
    i1 = f32x4.add(i1, f32x4.sub(dot2(ar, y1i, bi, y2r), dot2(ai, y1r, br, y2i)));
    r2 = f32x4.add(r2, f32x4.sub(dot2(br, y1r, bi, y1i), dot2(ar, y2r, ai, y2i)));
    i2 = f32x4.add(i2, f32x4.sub(dot2(br, y1i, ar, y2i), dot2(bi, y1r, ai, y2r)));
  } while ((at += QUATERNION) < bytes);
  v128.store(out, r1);
  v128.store(out, i1, 16);
  v128.store(out, r2, 32);
  v128.store(out, i2, 48);
}

/** out = u - Q x factor */
// @inline
export function subtractProduct(out: usize, u: usize, q: usize, bytes: usize, x: usize, factor: v128): void {
  const x1r = f32x4.mul(v128.load(x), factor);
  const x1i = f32x4.mul(v128.load(x, 16), factor);
  const x2r = f32x4.mul(v128.load(x, 32), factor);
  const x2i = f32x4.mul(v128.load(x, 48), factor);
  let at: usize = 0;
  do {
    const ar = v128.load(q + at);
    const ai = v128.load(q + at, 16);
    const br = v128.load(q + at, 32);
    const bi = v128.load(q + at, 48);
    const y1r = f32x4.sub(dot2(ar, x1r, br, x2r), dot2(ai, x1i, bi, x2i));
    const y1i = f32x4.add(dot2(ar, x1i, ai, x1r), dot2(br, x2i, bi, x2r));
    const y2r = f32x4.sub(dot2(br, x1r, bi, x1i), dot2(ar, x2r, ai, x2i));
    const y2i = f32x4.sub(dot2(bi, x1r, ar, x2i), dot2(br, x1i, ai, x2r));
    v128.store(out + at, f32x4.sub(v128.load(u + at), y1r));
    v128.store(out + at, f32x4.sub(v128.load(u + at, 16), y1i), 16);
    v128.store(out + at, f32x4.sub(v128.load(u + at, 32), y2r), 32);
    v128.store(out + at, f32x4.sub(v128.load(u + at, 48), y2i), 48);
  } while ((at += QUATERNION) < bytes);
}
