import { Random } from '../dsp/random.js';

/** One number for each codeword, named by its index. */
export type Register = number;
export type Product = readonly [Register, Register];

/** Always holds zero. Terms with it are left out, which is how a code's sparsity becomes speed. */
export const NOTHING: Register = 0;

/** The kinds of instruction, as src/kernels/assembly/algebra/instructions.ts numbers them. */
export const PRODUCTS = 0;
export const WEIGHTED = 1;
const RECIPROCAL = 2;
const SOFT_KINDS = { posteriorMoments: 3, resultMoments: 4, slice: 5, enumerate: 6, searchTree: 7 } as const;

/** A sum that is this small beside its terms is zero but for rounding. */
const ROUNDED_ZERO = 1e-12;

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
 * Registers that each hold a trial value, as if the programs ran on random input while they are recorded. A sum that
 * comes out as zero there is zero for every input, so it is left out. That finds the structure of a code that its
 * matrices do not show, such as real and imaginary parts that stay apart after cancellation.
 */
export class TrialRegisters extends Registers {
  readonly trial = [0];
  private readonly random = new Random(0);

  override reserve(count = 1): Register {
    // Positive, since some registers are variances.
    for (let i = 0; i < count; i++) this.trial.push(0.1 + this.random.uniform());
    return super.reserve(count);
  }
}

/**
 * Records arithmetic once, to be run in SIMD on every codeword. Each method returns the register of its result.
 * An instruction is five words (kind, result, first operand, and the lengths of two lists), then the lists' pairs.
 * A pair is a register and then another register (in PRODUCTS), the index of a weight (in WEIGHTED) or a real symbol.
 */
export class LaneProgram {
  readonly code: number[] = [];
  readonly weights: number[] = [];
  /** The first of the registers that a machine fills from its input. */
  readonly input: Register;
  private readonly trial: number[] | undefined;

  constructor(
    readonly registers: Registers,
    readonly inputCount: number,
  ) {
    this.input = registers.reserve(inputCount);
    this.trial = registers instanceof TrialRegisters ? registers.trial : undefined;
  }

  /** start + the sum of the `added` products - the sum of the `subtracted` ones */
  products(start: Register, added: readonly Product[], subtracted: readonly Product[]): Register {
    const [plus, minus] = [added, subtracted].map((list) => list.filter(([a, b]) => a !== NOTHING && b !== NOTHING));
    if (plus.length + minus.length === 0) return start;
    return this.sum(
      (trial) => [
        trial[start],
        ...plus.map(([a, b]) => trial[a] * trial[b]),
        ...minus.map(([a, b]) => -trial[a] * trial[b]),
      ],
      () => this.record(PRODUCTS, start, plus, minus),
    );
  }

  /** start + the sum of each register times its constant */
  weighted(start: Register, all: readonly (readonly [Register, number])[]): Register {
    const terms = all.filter(([register]) => register !== NOTHING);
    if (terms.length === 0) return start;
    if (start === NOTHING && terms.length === 1 && terms[0][1] === 1) return terms[0][0];
    return this.sum(
      (trial) => [trial[start], ...terms.map(([register, weight]) => trial[register] * weight)],
      () =>
        this.record(
          WEIGHTED,
          start,
          terms.map(([register, weight]) => [register, this.weights.push(weight) - 1]),
        ),
    );
  }

  /** 1 / (max(value, 0) + ridge) */
  reciprocal(value: Register, ridge: Register): Register {
    return this.sum(
      (trial) => [1 / (Math.max(trial[value], 0) + trial[ridge])],
      () => this.record(RECIPROCAL, value, [[ridge, 0]]),
    );
  }

  /**
   * The mean and the variance of a real symbol, from the LLRs of its bits.
   * @param source the caller's posteriors, or the result of a search in this program
   */
  moments(source: 'posteriorMoments' | 'resultMoments', symbol: number): { mean: Register; variance: Register } {
    const mean = this.record(SOFT_KINDS[source], NOTHING, [[NOTHING, symbol]]);
    return { mean, variance: this.registers.reserve() };
  }

  /**
   * Writes the LLRs of some real symbols. The kernel's function of the same name says what `own` and `shared` hold.
   * @param precision 1 / the noise variance
   * @param own a register for each of the `symbols`
   */
  search(
    kind: 'slice' | 'enumerate' | 'searchTree',
    precision: Register,
    symbols: readonly number[],
    own: readonly Register[],
    shared: readonly Register[],
  ): void {
    this.record(
      SOFT_KINDS[kind],
      precision,
      symbols.map((symbol, i) => [own[i], symbol]),
      shared.map((register) => [register, 0]),
    );
  }

  private sum(termsOf: (trial: readonly number[]) => number[], record: () => Register): Register {
    if (!this.trial) return record();
    const terms = termsOf(this.trial);
    const value = terms.reduce((sum, term) => sum + term);
    if (Math.abs(value) <= ROUNDED_ZERO * terms.reduce((sum, term) => sum + Math.abs(term), 0)) return NOTHING;
    const result = record();
    this.trial[result] = value;
    return result;
  }

  private record(kind: number, start: Register, first: readonly Product[], second: readonly Product[] = []): Register {
    const result = this.registers.reserve();
    this.code.push(kind, result, start, first.length, second.length);
    for (const [a, b] of [...first, ...second]) this.code.push(a, b);
    return result;
  }
}
