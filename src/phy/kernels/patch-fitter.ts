// The wrapper of src/kernels/assembly/cells/fit.ts.
import { LANES } from '../../detect/detector.js';
import { ELEMENT_BYTES, ELEMENT_FLOATS } from '../workspace.js';
import type { AlgebraKernels } from './algebra.js';
import type { Cells } from './cells.js';

interface FitKernels extends Pick<AlgebraKernels, 'multiplyReal'> {
  weighCells(matched: number, weights: number, group: number, tx: number, firstCell: number, rows: number): void;
  sumKnownCells(
    responses: number,
    pairWeights: number,
    curves: number,
    curveCount: number,
    pairs: number,
    pairCount: number,
    group: number,
    tx: number,
    firstCell: number,
    rows: number,
  ): void;
  replaceChannel(fitted: number, group: number, tx: number, firstCell: number, rows: number): void;
  factorFit(
    factor: number,
    solved: number,
    terms: number,
    count: number,
    matched: number,
    weights: number,
    shapes: number,
    spare: number,
  ): number;
  finishFit(responses: number, factor: number, solved: number, terms: number, count: number, shapes: number): void;
}

/** A patch is this many tones wide. */
export const PATCH_TONES = 52;
export const MAX_CURVES = 12;
/** A fit's work grows with the cube of this. */
export const MAX_TERMS = 112;

const LINE = PATCH_TONES * ELEMENT_FLOATS;

/** The matrix product works on four rows at once. */
const padded = (rows: number): number => LANES * Math.ceil(rows / LANES);
const pairsOf = (curves: number): number => (curves * (curves + 1)) / 2;

/** Where a patch lies, and whose H is fitted in it. */
export interface Patch {
  readonly group: number;
  readonly tx: number;
  readonly firstSymbol: number;
  readonly band: number;
}

/**
 * Fits H over a patch of `Cells` as a sum of terms, each a curve over time times a curve over frequency. Every term's
 * factor has a Gaussian prior of unit variance, so the curves carry the scale.
 */
export class PatchFitter {
  private readonly kernels: FitKernels;
  /** The curves over time as [symbol][curve], their products as [symbol][pair], and again as [curve][symbol]. */
  private readonly bySymbol: Float32Array;
  private readonly pairsBySymbol: Float32Array;
  private readonly byCurve: Float32Array;
  /** [group][order][tone][lane] */
  private readonly shapes: Float32Array;
  private readonly terms: Uint32Array;
  /** First what each cell says of H, then the fitted H. */
  private readonly patch: Float32Array;
  private readonly weights: Float32Array;
  private readonly responses: Float32Array;
  private readonly pairWeights: Float32Array;
  private readonly factor: Float32Array;
  private readonly solved: Float32Array;
  private readonly spare: Float32Array;
  private curves: readonly Float64Array[] = [];
  private termCount = 0;

  constructor(private readonly cells: Cells) {
    const { arena } = cells;
    const rows = padded(cells.room.symbols) + LANES;
    const floats = (count: number): Float32Array => arena.allocate(Float32Array, count);
    this.kernels = cells.exportsOf<FitKernels>();
    this.bySymbol = floats(rows * MAX_CURVES);
    this.pairsBySymbol = floats(rows * padded(pairsOf(MAX_CURVES)));
    this.byCurve = floats(rows * (MAX_CURVES + 1));
    this.shapes = floats(cells.groups * PATCH_TONES * PATCH_TONES * LANES);
    this.terms = arena.allocate(Uint32Array, 2 * MAX_TERMS);
    this.patch = floats(rows * LINE);
    this.weights = floats((rows * LINE) / 2);
    this.responses = floats(MAX_CURVES * LINE);
    this.pairWeights = floats((padded(pairsOf(MAX_CURVES)) * LINE) / 2);
    this.factor = floats(pairsOf(MAX_TERMS) * LANES);
    this.solved = floats(MAX_TERMS * ELEMENT_FLOATS);
    this.spare = floats(LINE);
  }

  /** One antenna's curve over frequency of this order is `deviation` times `shape`. */
  setShape(order: number, antenna: number, shape: Float32Array, deviation: number): void {
    const first = ((antenna >> 2) * PATCH_TONES + order) * PATCH_TONES * LANES + (antenna & 3);
    for (let tone = 0; tone < PATCH_TONES; tone++) this.shapes[first + tone * LANES] = deviation * shape[tone];
  }

  /** Terms must be added curve by curve. */
  addTerm(order: number, curve: number): void {
    this.terms[2 * this.termCount] = order;
    this.terms[2 * this.termCount++ + 1] = curve;
  }

  /** Sets the curves over time, whose length is the patch's, and forgets the terms. */
  setCurves(curves: readonly Float64Array[]): void {
    this.termCount = 0;
    if (curves === this.curves) return;
    this.curves = curves;
    const { length } = curves[0];
    const [curvePitch, pairPitch] = [padded(curves.length), padded(pairsOf(curves.length))];
    for (let curve = 0, pair = 0; curve < curves.length; curve++) {
      const values = curves[curve];
      this.byCurve.set(values, curve * length);
      for (let symbol = 0; symbol < length; symbol++) this.bySymbol[symbol * curvePitch + curve] = values[symbol];
      for (let other = 0; other <= curve; other++, pair++) {
        for (let symbol = 0; symbol < length; symbol++)
          this.pairsBySymbol[symbol * pairPitch + pair] = values[symbol] * curves[other][symbol];
      }
    }
  }

  /** Fits the patch, without changing it yet. Returns the log-likelihood of its cells, less that of H = 0. */
  fit({ group, tx, firstSymbol, band }: Patch): number {
    const { kernels, patch, weights, responses, pairWeights } = this;
    const { length } = this.curves[0];
    const [curves, pairs] = [padded(this.curves.length), padded(pairsOf(this.curves.length))];
    const firstCell = this.cellOf(firstSymbol, band);
    if (this.cells.decided) {
      kernels.weighCells(patch.byteOffset, weights.byteOffset, group, tx, firstCell, length);
      kernels.multiplyReal(
        responses.byteOffset,
        this.bySymbol.byteOffset,
        4 * curves,
        patch.byteOffset,
        curves,
        length,
        PATCH_TONES,
      );
      kernels.multiplyReal(
        pairWeights.byteOffset,
        this.pairsBySymbol.byteOffset,
        4 * pairs,
        weights.byteOffset,
        pairs,
        length,
        PATCH_TONES / 2,
      );
    } else {
      responses.fill(0, 0, curves * LINE);
      pairWeights.fill(0, 0, (pairs * LINE) / 2);
      kernels.sumKnownCells(
        responses.byteOffset,
        pairWeights.byteOffset,
        this.bySymbol.byteOffset,
        curves,
        this.pairsBySymbol.byteOffset,
        pairs,
        group,
        tx,
        firstCell,
        length,
      );
    }
    return kernels.factorFit(
      this.factor.byteOffset,
      this.solved.byteOffset,
      this.terms.byteOffset,
      this.termCount,
      responses.byteOffset,
      pairWeights.byteOffset,
      this.shapesOf(group),
      this.spare.byteOffset,
    );
  }

  /** Makes the last fit the H of `count` symbols of its patch, from the frame's symbol `from` on. */
  keep({ group, tx, firstSymbol, band }: Patch, from: number, count: number): void {
    const { kernels, patch, responses, curves } = this;
    const curvesAt = this.byCurve.byteOffset + 4 * (from - firstSymbol);
    responses.fill(0, 0, curves.length * LINE);
    kernels.finishFit(
      responses.byteOffset,
      this.factor.byteOffset,
      this.solved.byteOffset,
      this.terms.byteOffset,
      this.termCount,
      this.shapesOf(group),
    );
    kernels.multiplyReal(
      patch.byteOffset,
      curvesAt,
      4 * curves[0].length,
      responses.byteOffset,
      padded(count),
      curves.length,
      PATCH_TONES,
    );
    kernels.replaceChannel(patch.byteOffset, group, tx, this.cellOf(from, band), count);
  }

  private cellOf(symbol: number, band: number): number {
    return symbol * this.cells.layout.tones + band * PATCH_TONES;
  }

  private shapesOf(group: number): number {
    return this.shapes.byteOffset + (group * PATCH_TONES * PATCH_TONES * ELEMENT_BYTES) / 2;
  }
}
