import { FIRST_COUNT, PAIRS, PAIR_BYTES, PRODUCTS, RESULT, START, WEIGHTED, nextInstruction } from './instructions';

// @inline
function reciprocal<T>(value: v128, ridge: v128): v128 {
  return v128.div<T>(v128.splat<T>(1), v128.add<T>(v128.pmax<T>(value, v128.splat<T>(0)), ridge));
}

/** Runs one instruction, and returns the next. A register is two vectors of doubles, or four of singles. */
// @inline
export function calculate<T>(at: usize, weights: usize, frame: usize): usize {
  const wide = sizeof<T>() === 4;
  const kind = load<i32>(at);
  const result = frame + load<usize>(at, RESULT);
  const start = frame + load<usize>(at, START);
  const firstEnd = at + PAIRS + PAIR_BYTES * load<usize>(at, FIRST_COUNT);
  const end = nextInstruction(at);
  let v0 = v128.load(start);
  let v1 = v128.load(start, 16);
  let v2 = wide ? v128.load(start, 32) : v0;
  let v3 = wide ? v128.load(start, 48) : v0;
  at += PAIRS;
  if (kind === PRODUCTS) {
    for (; at < firstEnd; at += PAIR_BYTES) {
      const a = frame + load<usize>(at);
      const b = frame + load<usize>(at, 4);
      v0 = v128.add<T>(v0, v128.mul<T>(v128.load(a), v128.load(b)));
      v1 = v128.add<T>(v1, v128.mul<T>(v128.load(a, 16), v128.load(b, 16)));
      if (wide) v2 = v128.add<T>(v2, v128.mul<T>(v128.load(a, 32), v128.load(b, 32)));
      if (wide) v3 = v128.add<T>(v3, v128.mul<T>(v128.load(a, 48), v128.load(b, 48)));
    }
    for (; at < end; at += PAIR_BYTES) {
      const a = frame + load<usize>(at);
      const b = frame + load<usize>(at, 4);
      v0 = v128.sub<T>(v0, v128.mul<T>(v128.load(a), v128.load(b)));
      v1 = v128.sub<T>(v1, v128.mul<T>(v128.load(a, 16), v128.load(b, 16)));
      if (wide) v2 = v128.sub<T>(v2, v128.mul<T>(v128.load(a, 32), v128.load(b, 32)));
      if (wide) v3 = v128.sub<T>(v3, v128.mul<T>(v128.load(a, 48), v128.load(b, 48)));
    }
  } else if (kind === WEIGHTED) {
    for (; at < firstEnd; at += PAIR_BYTES) {
      const a = frame + load<usize>(at);
      const weight = v128.load_splat<T>(weights + load<usize>(at, 4));
      v0 = v128.add<T>(v0, v128.mul<T>(v128.load(a), weight));
      v1 = v128.add<T>(v1, v128.mul<T>(v128.load(a, 16), weight));
      if (wide) v2 = v128.add<T>(v2, v128.mul<T>(v128.load(a, 32), weight));
      if (wide) v3 = v128.add<T>(v3, v128.mul<T>(v128.load(a, 48), weight));
    }
  } else {
    const ridge = frame + load<usize>(at);
    v0 = reciprocal<T>(v0, v128.load(ridge));
    v1 = reciprocal<T>(v1, v128.load(ridge, 16));
    if (wide) v2 = reciprocal<T>(v2, v128.load(ridge, 32));
    if (wide) v3 = reciprocal<T>(v3, v128.load(ridge, 48));
  }
  v128.store(result, v0);
  v128.store(result, v1, 16);
  if (wide) v128.store(result, v2, 32);
  if (wide) v128.store(result, v3, 48);
  return end;
}
