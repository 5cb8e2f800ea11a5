// Runs the straight-line programs of src/detect/lane-program.ts, which describes the instructions.
// A register is four doubles, one for each codeword of a batch, and is named by its offset in the batch's frame.
const PRODUCTS = 0;
const WEIGHTED = 1;

/** Copies `count` vectors of four floats from each batch of `source` into consecutive registers. */
export function widen(source: usize, count: i32, registers: usize, frameBytes: usize, batches: i32): void {
  for (let batch = 0; batch < batches; batch++, registers += frameBytes) {
    for (let i: usize = 0; i < <usize>count; i++, source += 16) {
      v128.store(registers + 32 * i, f64x2.promote_low_f32x4(v128.load64_zero(source)));
      v128.store(registers + 32 * i, f64x2.promote_low_f32x4(v128.load64_zero(source, 8)), 16);
    }
  }
}

function runOnFrame(at: usize, end: usize, weights: usize, frame: usize): void {
  while (at < end) {
    const kind = load<i32>(at);
    const result = frame + load<usize>(at, 4);
    const start = frame + load<usize>(at, 8);
    const firstEnd = at + 20 + 8 * load<usize>(at, 12);
    const secondEnd = firstEnd + 8 * load<usize>(at, 16);
    let low = v128.load(start);
    let high = v128.load(start, 16);
    at += 20;
    if (kind === PRODUCTS) {
      for (; at < firstEnd; at += 8) {
        const a = frame + load<usize>(at);
        const b = frame + load<usize>(at, 4);
        low = f64x2.add(low, f64x2.mul(v128.load(a), v128.load(b)));
        high = f64x2.add(high, f64x2.mul(v128.load(a, 16), v128.load(b, 16)));
      }
      for (; at < secondEnd; at += 8) {
        const a = frame + load<usize>(at);
        const b = frame + load<usize>(at, 4);
        low = f64x2.sub(low, f64x2.mul(v128.load(a), v128.load(b)));
        high = f64x2.sub(high, f64x2.mul(v128.load(a, 16), v128.load(b, 16)));
      }
    } else if (kind === WEIGHTED) {
      for (; at < firstEnd; at += 8) {
        const a = frame + load<usize>(at);
        const weight = v128.load64_splat(weights + load<usize>(at, 4));
        low = f64x2.add(low, f64x2.mul(v128.load(a), weight));
        high = f64x2.add(high, f64x2.mul(v128.load(a, 16), weight));
      }
    } else {
      const ridge = frame + load<usize>(at);
      const zero = f64x2.splat(0);
      low = f64x2.div(f64x2.splat(1), f64x2.add(f64x2.pmax(low, zero), v128.load(ridge)));
      high = f64x2.div(f64x2.splat(1), f64x2.add(f64x2.pmax(high, zero), v128.load(ridge, 16)));
      at = secondEnd;
    }
    v128.store(result, low);
    v128.store(result, high, 16);
  }
}

export function run(code: usize, end: usize, weights: usize, frames: usize, frameBytes: usize, batches: i32): void {
  for (let batch = 0; batch < batches; batch++, frames += frameBytes) runOnFrame(code, end, weights, frames);
}
