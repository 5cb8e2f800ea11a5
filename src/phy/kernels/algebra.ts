// The wrappers of src/kernels/assembly/ofdm/algebra.ts and bands.ts.
// A row is one element for each group of four antennas.
import { ELEMENT_BYTES, type Workspace } from '../workspace.js';

export interface AlgebraKernels {
  gatherRotated(out: number, source: number, offsets: number, phasors: number, count: number): void;
  sumDistances(out: number, a: number, b: number, count: number, length: number, stride: number): void;
  addPower(power: number, x: number, count: number): void;
  correlate(out: number, a: number, b: number, count: number, stride: number): void;
  sumAntennas(out: number, a: number, b: number, weights: number, count: number, groups: number): void;
  subtractScaled(a: number, b: number, factor: number, count: number, stride: number): void;
  multiplyReal(out: number, matrix: number, pitch: number, x: number, rows: number, inner: number, width: number): void;
  turnByTone(out: number, factors: number, edge: number, width: number, cos: number, sin: number): void;
  expandBands(
    out: number,
    response: number,
    polynomials: number,
    bands: number,
    width: number,
    firstOrder: number,
  ): void;
}

interface Polynomials {
  readonly polynomials: Float32Array;
  readonly bands: number;
}

/** Arithmetic on arrays of rows, every antenna at once. All arrays must lie in the workspace. */
export class RowAlgebra {
  private readonly kernels: AlgebraKernels;

  constructor(private readonly workspace: Workspace) {
    this.kernels = workspace.exportsOf<AlgebraKernels>();
  }

  /** The row `out` becomes each antenna's sum of a conj(b), over `count` rows from row `first`. */
  correlate(out: Float32Array, a: Float32Array, b: Float32Array, count: number, first = 0): void {
    const { stride } = this.workspace;
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      const from = first * stride + offset;
      this.kernels.correlate(out.byteOffset + offset, a.byteOffset + from, b.byteOffset + from, count, stride);
    }
  }

  /** For each of `count` rows, the sum over the antennas of weight a conj(b), as a re, im pair in `out`. */
  sumAntennas(out: Float32Array, a: Float32Array, b: Float32Array, weights: Float32Array, count: number): void {
    const { groups } = this.workspace;
    this.kernels.sumAntennas(out.byteOffset, a.byteOffset, b.byteOffset, weights.byteOffset, count, groups);
  }

  /** a -= factors b over `count` rows, where the row `factors` holds one complex number for each antenna. */
  subtractScaled(a: Float32Array, b: Float32Array, factors: Float32Array, count: number): void {
    const { stride } = this.workspace;
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      const factorAt = factors.byteOffset + offset;
      this.kernels.subtractScaled(a.byteOffset + offset, b.byteOffset + offset, factorAt, count, stride);
    }
  }

  /** Each antenna's sum of |a - b|^2, or of |a|^2, over each run of `length` rows. `out` is [run][group][lane]. */
  sumDistances(out: Float32Array, length: number, a: Float32Array, b?: Float32Array): void {
    const { stride } = this.workspace;
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      const [outAt, bAt] = [out.byteOffset + offset / 2, b ? b.byteOffset + offset : 0];
      this.kernels.sumDistances(outAt, a.byteOffset + offset, bAt, (2 * out.byteLength) / stride, length, stride);
    }
  }

  /** See `BandBasis`. The polynomials are followed by room for an element for each tone of a band. */
  expandBands(out: Float32Array, response: Float32Array, basis: Polynomials, width: number, firstOrder: number): void {
    const { polynomials, bands } = basis;
    this.kernels.expandBands(out.byteOffset, response.byteOffset, polynomials.byteOffset, bands, width, firstOrder);
  }

  /** power[i] += |x[i]|^2 over `count` elements; `power` is [element][lane]. */
  addPower(power: Float32Array, x: Float32Array, count: number): void {
    this.kernels.addPower(power.byteOffset, x.byteOffset, count);
  }
}

/** Copies listed elements out of an array, and multiplies each by a complex number of its own. */
export class ElementGather {
  /** A re, im pair for each entry. */
  readonly factors: Float32Array;
  private readonly offsets: Uint32Array;
  private readonly kernels: AlgebraKernels;

  constructor(workspace: Workspace, entries: number) {
    this.kernels = workspace.exportsOf<AlgebraKernels>();
    this.factors = workspace.floats(2 * entries);
    this.offsets = workspace.offsets(entries);
  }

  /** @param index of the element's first real part in the source */
  setSource(entry: number, index: number): void {
    this.offsets[entry] = Float32Array.BYTES_PER_ELEMENT * index;
  }

  /** Sets `factors` to these, turned by `radians` times their subcarrier. Each tone has `width` entries. */
  setTurnedFactors(factors: Float32Array, edge: number, width: number, radians: number): void {
    const [cos, sin] = [Math.cos(radians), Math.sin(radians)];
    this.kernels.turnByTone(this.factors.byteOffset, factors.byteOffset, edge, width, cos, sin);
  }

  /** @param skipped elements at the start of `source` that the indices do not count */
  run(out: Float32Array, source: Float32Array, entries = this.offsets.length, skipped = 0): void {
    const sourceAt = source.byteOffset + skipped * ELEMENT_BYTES;
    this.kernels.gatherRotated(out.byteOffset, sourceAt, this.offsets.byteOffset, this.factors.byteOffset, entries);
  }
}
