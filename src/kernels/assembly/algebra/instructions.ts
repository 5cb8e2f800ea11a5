// The instructions of src/detect/lane-program.ts, which describes them. A register is named by its offset in a frame.
export const PRODUCTS = 0;
export const WEIGHTED = 1;
export const RECIPROCAL = 2;
export const POSTERIOR_MOMENTS = 3;
export const RESULT_MOMENTS = 4;
export const SLICE = 5;
export const ENUMERATE = 6;

// Where an instruction's words lie.
export const RESULT = 4;
export const START = 8;
export const FIRST_COUNT = 12;
const SECOND_COUNT = 16;
export const PAIRS = 20;
export const PAIR_BYTES: usize = 8;

export const VECTOR: usize = 16;
/** In single precision a register is four batches, one vector each. */
export const SINGLE_REGISTER: usize = 64;

/** The register of an instruction's pair, counted through both lists. */
// @inline
export function operandAt(instruction: usize, frame: usize, pair: usize): usize {
  return frame + load<usize>(instruction + pair * PAIR_BYTES, PAIRS);
}

// @inline
export function operand(instruction: usize, frame: usize, pair: usize): v128 {
  return v128.load(operandAt(instruction, frame, pair));
}

// @inline
export function symbolOf(instruction: usize, pair: usize): usize {
  return load<usize>(instruction + pair * PAIR_BYTES, PAIRS + 4);
}

// @inline
export function nextInstruction(at: usize): usize {
  return at + PAIRS + PAIR_BYTES * (load<usize>(at, FIRST_COUNT) + load<usize>(at, SECOND_COUNT));
}
