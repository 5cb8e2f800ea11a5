import type { Axis } from './axis.js';
import type { TriangularForm } from './triangular-form.js';

/** Decides one group from its triangular form. Results are by tree level, and hold until the next call. */
export interface GroupSolver {
  /** Level indices, set by `hard`. */
  readonly best: Int32Array;
  /** [tree level][bit], set by `soft`. */
  readonly llrs: Float64Array;
  /** How many searches ran out of nodes. */
  readonly truncated: number;
  hard(form: TriangularForm, targets: Float64Array): void;
  soft(form: TriangularForm, targets: Float64Array, noiseVariance: number): void;
}

/** Decides one symbol at a time and cancels it: BLAST, and for a group of one the whole of ZF and MMSE. */
export class SuccessiveSlicer implements GroupSolver {
  readonly best: Int32Array;
  readonly llrs: Float64Array;
  readonly truncated = 0;
  private readonly means: Float64Array;
  private readonly variances: Float64Array;

  constructor(
    private readonly axis: Axis,
    size: number,
  ) {
    this.best = new Int32Array(size);
    this.llrs = new Float64Array(size * axis.bits);
    this.means = new Float64Array(size);
    this.variances = new Float64Array(size);
  }

  hard(form: TriangularForm, targets: Float64Array): void {
    const { axis, means, best } = this;
    for (let level = form.size - 1; level >= 0; level--) {
      best[level] = axis.nearest(axis.position(form.centre(level, targets, means)));
      means[level] = axis.amplitudes[best[level]];
    }
  }

  /** Cancels each symbol's mean, and counts its variance as noise on the later ones. */
  soft(form: TriangularForm, targets: Float64Array, noiseVariance: number): void {
    const { axis, means, variances, llrs } = this;
    const { size, upper, pivots } = form;
    for (let level = size - 1; level >= 0; level--) {
      let leftoverVariance = 0;
      for (let j = level + 1; j < size; j++) leftoverVariance += upper[level * size + j] ** 2 * variances[j];
      const weight = 1 / (noiseVariance / pivots[level] + 2 * leftoverVariance);
      axis.writeLlrs(form.centre(level, targets, means), weight, llrs, level * axis.bits);
      if (level === 0) return;
      axis.setMoments(llrs, level * axis.bits);
      means[level] = axis.mean;
      variances[level] = axis.variance;
    }
  }
}
