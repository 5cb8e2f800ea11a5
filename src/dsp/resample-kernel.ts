import type { Arena } from '../kernels/arena.js';

interface Exports {
  resample(
    output: number,
    count: number,
    input: number,
    first: number,
    step: number,
    table: number,
    taps: number,
    phases: number,
  ): void;
  resampleFour(
    output: number,
    outputPitch: number,
    count: number,
    input: number,
    inputPitch: number,
    first: number,
    step: number,
    table: number,
    taps: number,
    phases: number,
  ): void;
}

/** A filter of `taps` weights, a multiple of four from 8 up, worked out for `phases` fractions of a sample. */
export interface FilterBank {
  readonly taps: number;
  readonly phases: number;
  readonly weight: (tap: number, fraction: number) => number;
}

/** Output sample k of `count` applies the filter from input sample first + k step on. */
export interface SampleTimes {
  readonly first: number;
  readonly step: number;
  readonly count: number;
}

/** The typed face of src/kernels/assembly/resample. Every array must lie in the arena. */
export class ResampleKernel {
  private readonly exports: Exports;
  private readonly table: Float32Array;

  constructor(
    arena: Arena,
    private readonly bank: FilterBank,
  ) {
    this.exports = arena.load<Exports>('resample');
    const { taps, phases, weight } = bank;
    this.table = arena.allocate(Float32Array, ResampleKernel.floatsFor(bank));
    for (let tap = 0; tap < taps; tap++) {
      let next = Math.fround(weight(tap, 0));
      for (let phase = 0, at = 2 * tap - (tap % 4); phase < phases; phase++, at += 2 * taps) {
        this.table[at] = next;
        next = Math.fround(weight(tap, (phase + 1) / phases));
        this.table[at + 4] = next - this.table[at];
      }
    }
  }

  /** What it takes from an arena. */
  static floatsFor({ taps, phases }: FilterBank): number {
    return 2 * taps * phases;
  }

  one(output: Float32Array, input: Float32Array, { first, step, count }: SampleTimes): void {
    const { table } = this;
    const { taps, phases } = this.bank;
    this.exports.resample(output.byteOffset, count, input.byteOffset, first, step, table.byteOffset, taps, phases);
  }

  /** These rows and the three that follow each, as `allocateRows` lays them out. */
  four(output: Float32Array, input: Float32Array, { first, step, count }: SampleTimes): void {
    const { table } = this;
    const { taps, phases } = this.bank;
    this.exports.resampleFour(
      output.byteOffset,
      output.byteLength,
      count,
      input.byteOffset,
      input.byteLength,
      first,
      step,
      table.byteOffset,
      taps,
      phases,
    );
  }
}
