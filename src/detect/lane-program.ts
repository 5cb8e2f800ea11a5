import { Arena } from '../kernels/arena.js';
import { LANES } from './detector.js';

/** One double for each codeword, named by its number. */
export type Register = number;
export type Product = readonly [Register, Register];

/** Always holds zero. Terms with it are left out, which is how a code's sparsity becomes speed. */
export const NOTHING: Register = 0;

const REGISTER_BYTES = LANES * Float64Array.BYTES_PER_ELEMENT;
const PRODUCTS = 0;
const WEIGHTED = 1;
const RECIPROCAL = 2;

interface AlgebraKernel {
  widen(source: number, count: number, registers: number, frameBytes: number, batches: number): void;
  run(code: number, end: number, weights: number, frames: number, frameBytes: number, batches: number): void;
}

/** Hands out the registers that several programs share. */
export class Registers {
  count = 1;

  /** @returns the first of `count` consecutive new registers */
  reserve(count = 1): Register {
    this.count += count;
    return this.count - count;
  }
}

/**
 * Records arithmetic once, to be run in SIMD on every codeword. Each method returns the register of its result.
 * An instruction is five words (kind, result, first operand, and the lengths of two lists), then the lists' pairs.
 */
export class LaneProgram {
  readonly code: number[] = [];
  readonly weights: number[] = [];
  /** The first of the registers that `LaneMachine.run` fills from its input. */
  readonly input: Register;

  constructor(
    private readonly registers: Registers,
    readonly inputCount: number,
  ) {
    this.input = registers.reserve(inputCount);
  }

  /** start + the sum of the `added` products - the sum of the `subtracted` ones */
  products(start: Register, added: readonly Product[], subtracted: readonly Product[]): Register {
    const [plus, minus] = [added, subtracted].map((list) => list.filter(([a, b]) => a !== NOTHING && b !== NOTHING));
    if (plus.length + minus.length === 0) return start;
    const result = this.begin(PRODUCTS, start, plus.length, minus.length);
    for (const [a, b] of [...plus, ...minus]) this.code.push(a * REGISTER_BYTES, b * REGISTER_BYTES);
    return result;
  }

  /** start + the sum of each register times its constant */
  weighted(start: Register, terms: readonly (readonly [Register, number])[]): Register {
    if (terms.length === 0) return start;
    const result = this.begin(WEIGHTED, start, terms.length, 0);
    for (const [register, weight] of terms) {
      this.code.push(register * REGISTER_BYTES, this.weights.length * Float64Array.BYTES_PER_ELEMENT);
      this.weights.push(weight);
    }
    return result;
  }

  /** 1 / (max(value, 0) + ridge) */
  reciprocal(value: Register, ridge: Register): Register {
    const result = this.begin(RECIPROCAL, value, 1, 0);
    this.code.push(ridge * REGISTER_BYTES, 0);
    return result;
  }

  private begin(kind: number, start: Register, firstCount: number, secondCount: number): Register {
    const result = this.registers.reserve();
    this.code.push(kind, result * REGISTER_BYTES, start * REGISTER_BYTES, firstCount, secondCount);
    return result;
  }
}

/** Runs recorded programs on `batches` x 4 codewords. */
export class LaneMachine {
  /** [batch][register][lane] */
  readonly values: Float64Array;
  private readonly frameLength: number;
  private readonly kernel: AlgebraKernel;
  private readonly programs: { code: Int32Array; weights: Float64Array; staged: Float32Array; input: Register }[];

  static bytesNeeded(registers: Registers, programs: readonly LaneProgram[], batches: number): number {
    return programs.reduce(
      (sum, { code, weights, inputCount }) =>
        sum + 4 * code.length + 8 * weights.length + 4 * LANES * inputCount * batches,
      registers.count * REGISTER_BYTES * batches,
    );
  }

  constructor(
    registers: Registers,
    programs: readonly LaneProgram[],
    private readonly batches: number,
  ) {
    const arena = new Arena(LaneMachine.bytesNeeded(registers, programs, batches));
    this.kernel = arena.load<AlgebraKernel>('algebra');
    this.frameLength = registers.count * LANES;
    this.values = arena.allocate(Float64Array, this.frameLength * batches);
    this.programs = programs.map((program) => {
      const code = arena.allocate(Int32Array, program.code.length);
      const weights = arena.allocate(Float64Array, program.weights.length);
      code.set(program.code);
      weights.set(program.weights);
      const staged = arena.allocate(Float32Array, program.inputCount * LANES * batches);
      return { code, weights, staged, input: program.input };
    });
  }

  /** A codeword's value of a register is `values[origin(codeword) + register * LANES]`. */
  origin(codeword: number): number {
    return Math.floor(codeword / LANES) * this.frameLength + (codeword % LANES);
  }

  /** Sets a register for every codeword. */
  fill(register: Register, value: number): void {
    for (let at = register * LANES; at < this.values.length; at += this.frameLength) {
      for (let lane = 0; lane < LANES; lane++) this.values[at + lane] = value;
    }
  }

  /** @param input [batch][input register][lane] */
  run(programIndex: number, input: Float32Array): void {
    const { code, weights, staged, input: first } = this.programs[programIndex];
    const { kernel, batches } = this;
    const frames = this.values.byteOffset;
    const frameBytes = this.frameLength * Float64Array.BYTES_PER_ELEMENT;
    if (input.length !== staged.length)
      throw new RangeError(`expected an array of ${staged.length} values, not ${input.length}`);
    staged.set(input);
    const count = staged.length / LANES / batches;
    kernel.widen(staged.byteOffset, count, frames + first * REGISTER_BYTES, frameBytes, batches);
    kernel.run(code.byteOffset, code.byteOffset + code.byteLength, weights.byteOffset, frames, frameBytes, batches);
  }
}
