// Runs the straight-line programs of src/detect/lane-program.ts on one frame of registers after another.
import { calculate } from './arithmetic';
import { RESULT_MOMENTS, ENUMERATE, RECIPROCAL, SINGLE_REGISTER, SLICE, VECTOR, nextInstruction } from './instructions';
import { enumerate, slice } from './small-groups';
import { writeMoments } from './soft-bits';
import { searchTree } from './tree-search';

export { setSoftArrays, setSoftShape, softSymbols } from './soft-bits';
export { setReach } from './tree-search';

const BATCHES_PER_FRAME: usize = SINGLE_REGISTER / VECTOR;

/** Copies `count` vectors of four floats from each batch of `source` into consecutive registers of doubles. */
export function widen(source: usize, count: usize, registers: usize, frameBytes: usize, frames: i32): void {
  for (let frame = 0; frame < frames; frame++, registers += frameBytes) {
    for (let i: usize = 0; i < count; i++, source += VECTOR) {
      v128.store(registers + 32 * i, f64x2.promote_low_f32x4(v128.load64_zero(source)));
      v128.store(registers + 32 * i, f64x2.promote_low_f32x4(v128.load64_zero(source, 8)), 16);
    }
  }
}

/** The same into registers of singles, four batches to a frame. */
export function spread(source: usize, count: usize, registers: usize, frameBytes: usize, frames: i32): void {
  const batchBytes = count * VECTOR;
  for (let frame = 0; frame < frames; frame++, registers += frameBytes, source += 3 * batchBytes) {
    for (let at = registers; at < registers + count * SINGLE_REGISTER; at += SINGLE_REGISTER, source += VECTOR) {
      v128.store(at, v128.load(source));
      v128.store(at, v128.load(source + batchBytes), 16);
      v128.store(at, v128.load(source + 2 * batchBytes), 32);
      v128.store(at, v128.load(source + 3 * batchBytes), 48);
    }
  }
}

export function runDoubles(
  code: usize,
  end: usize,
  weights: usize,
  frame: usize,
  frameBytes: usize,
  frames: i32,
): void {
  for (; frames > 0; frames--, frame += frameBytes) {
    for (let at = code; at < end;) at = calculate<f64>(at, weights, frame);
  }
}

/** Runs an instruction that reads or writes LLRs. Returns false if a search took too long. */
function runSoft(at: usize, frame: usize, firstBatch: usize): bool {
  const kind = load<i32>(at);
  if (kind <= RESULT_MOMENTS) writeMoments(at, frame, firstBatch);
  else if (kind === SLICE) slice(at, frame, firstBatch);
  else {
    for (let batch: usize = 0; batch < BATCHES_PER_FRAME; batch++) {
      if (kind === ENUMERATE) enumerate(at, frame + batch * VECTOR, firstBatch + batch);
      else if (!searchTree(at, frame + batch * VECTOR, firstBatch + batch)) return false;
    }
  }
  return true;
}

/** Returns false, at once, if a search takes too long. */
export function runSingles(
  code: usize,
  end: usize,
  weights: usize,
  frame: usize,
  frameBytes: usize,
  frames: i32,
): bool {
  for (let batch: usize = 0; frames > 0; frames--, frame += frameBytes, batch += BATCHES_PER_FRAME) {
    for (let at = code; at < end;) {
      if (load<i32>(at) <= RECIPROCAL) at = calculate<f32>(at, weights, frame);
      else if (runSoft(at, frame, batch)) at = nextInstruction(at);
      else return false;
    }
  }
  return true;
}
