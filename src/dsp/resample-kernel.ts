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

/** A polyphase filter: `phases` + 1 rows of `taps` weights, each written twice to match I and Q. */
export interface FilterBank {
  readonly table: Float32Array;
  readonly taps: number;
  readonly phases: number;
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

  constructor(
    arena: Arena,
    private readonly bank: FilterBank,
  ) {
    this.exports = arena.load<Exports>('resample');
  }

  one(output: Float32Array, input: Float32Array, { first, step, count }: SampleTimes): void {
    const { table, taps, phases } = this.bank;
    this.exports.resample(output.byteOffset, count, input.byteOffset, first, step, table.byteOffset, taps, phases);
  }

  /** These rows and the three that follow each, as `allocateRows` lays them out. */
  four(output: Float32Array, input: Float32Array, { first, step, count }: SampleTimes): void {
    const { table, taps, phases } = this.bank;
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
