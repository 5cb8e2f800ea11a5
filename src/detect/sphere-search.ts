import { grayLabel } from '../dsp/qam.js';
import { MAX_LLR, type Axis } from './axis.js';
import { SuccessiveSlicer, type GroupSolver } from './group-solver.js';
import type { TriangularForm } from './triangular-form.js';

/** The most tree nodes that one group's search may visit: some tens of milliseconds for a hard decision. */
export const MAX_HARD_NODES = 2 ** 21;
/** Lower, because the receiver spends this on whatever arrives. */
const MAX_SOFT_NODES = 2 ** 17;
/** A larger tree finds its LLRs up to 1, then 2, 4, ..., so that it has an answer when it runs out of nodes. */
const BITS_IN_ONE_PASS = 16;

/**
 * Depth-first Schnorr-Euchner search for the QAM levels that minimise s^T S s - 2 z^T s.
 * The form's ridge makes the tree narrower, and defined when S is singular. It is taken off again at every level as
 * ridge (peak^2 - s^2), which is never negative, so the result is exact for any ridge.
 */
export class SphereSearch implements GroupSolver {
  readonly best: Int32Array;
  readonly llrs: Float64Array;
  truncated = 0;

  private readonly bits: number;
  private readonly path: Int32Array;
  private readonly values: Float64Array;
  /** The metric of the path from the top down to each level. */
  private readonly costs: Float64Array;
  /** The least metric found with each bit opposite to the best point's, [tree level][bit]. */
  private readonly rivals: Float64Array;
  /** The largest of `rivals` among the levels under each level, and among the bits that the path has flipped. */
  private readonly worstBelow: Float64Array;
  private readonly worstFlipped: Float64Array;
  private readonly fallback: SuccessiveSlicer;
  private form: TriangularForm;
  private targets: Float64Array;
  private bestCost = Infinity;
  private nodesLeft = 0;
  private seekingRivals = false;

  constructor(
    private readonly axis: Axis,
    form: TriangularForm,
  ) {
    const { size } = form;
    this.form = form;
    this.bits = axis.bits;
    this.fallback = new SuccessiveSlicer(axis, size);
    this.best = new Int32Array(size);
    this.path = new Int32Array(size);
    this.values = new Float64Array(size);
    this.targets = this.values;
    this.llrs = new Float64Array(size * this.bits);
    this.rivals = new Float64Array(size * this.bits);
    this.costs = new Float64Array(size + 1);
    this.worstBelow = new Float64Array(size + 1);
    this.worstFlipped = new Float64Array(size + 1);
  }

  hard(form: TriangularForm, targets: Float64Array): void {
    this.findBest(form, targets, MAX_HARD_NODES);
    if (this.nodesLeft < 0) this.truncated++;
  }

  /**
   * Exact max-log values, saturated at MAX_LLR. Out of nodes, they saturate at the last limit that was finished;
   * if none was, they come from successive cancellation.
   */
  soft(form: TriangularForm, targets: Float64Array, noiseVariance: number): void {
    const { rivals, llrs, bits } = this;
    this.findBest(form, targets, MAX_SOFT_NODES);
    this.seekingRivals = true;
    const firstLimit = llrs.length <= BITS_IN_ONE_PASS ? MAX_LLR : 1;
    for (let limit = firstLimit; limit <= MAX_LLR; limit *= 2) {
      const ceiling = this.bestCost + limit * noiseVariance;
      for (let i = 0; i < llrs.length; i++) {
        // A rival that an earlier pass found is final.
        if (limit === firstLimit || Math.abs(llrs[i]) === limit / 2) rivals[i] = ceiling;
      }
      this.updateBounds();
      this.descend(form.size - 1);
      if (this.nodesLeft < 0) {
        this.truncated++;
        if (limit === firstLimit) {
          this.fallback.soft(form, targets, noiseVariance);
          llrs.set(this.fallback.llrs);
        }
        return;
      }
      for (let i = 0; i < llrs.length; i++) {
        const size = rivals[i] < ceiling ? Math.max(rivals[i] - this.bestCost, 0) / noiseVariance : limit;
        llrs[i] = (grayLabel(this.best[(i / bits) | 0]) >> (bits - 1 - (i % bits))) & 1 ? -size : size;
      }
    }
  }

  private findBest(form: TriangularForm, targets: Float64Array, nodes: number): void {
    this.form = form;
    this.targets = targets;
    this.nodesLeft = nodes;
    this.bestCost = Infinity;
    this.seekingRivals = false;
    this.descend(form.size - 1);
  }

  /** Visits the level's candidates from the cheapest outwards. */
  private descend(level: number): void {
    const { axis, form, costs } = this;
    const { amplitudes } = axis;
    const top = amplitudes.length - 1;
    const peak = amplitudes[top];
    const pivot = form.pivots[level];
    const ridge = form.ridge;
    const centre = form.centre(level, this.targets, this.values);
    const cheapest = (centre * pivot) / Math.max(pivot - ridge, pivot * Number.EPSILON);
    const position = axis.position(cheapest);
    let index = axis.nearest(position);
    let lower = index - 1;
    let higher = index + 1;

    while (--this.nodesLeft >= 0) {
      const value = amplitudes[index];
      const cost =
        costs[level + 1] + pivot * (value - centre) * (value - centre) + ridge * (peak * peak - value * value);
      const bound = this.seekingRivals
        ? Math.max(this.worstFlipped[level + 1], this.worstBelow[level + 1])
        : this.bestCost;
      if (!(cost < bound)) return;
      costs[level] = cost;
      this.path[level] = index;
      this.values[level] = value;
      if (this.seekingRivals) this.visitRival(level);
      else if (level > 0) this.descend(level - 1);
      else {
        this.bestCost = cost;
        for (let i = 0; i < form.size; i++) this.best[i] = this.path[i];
        return;
      }
      if (lower < 0 && higher > top) return;
      index = higher > top || (lower >= 0 && position - lower <= higher - position) ? lower-- : higher++;
    }
  }

  /** Follows the path only if a point under it could be a closer rival for some bit. */
  private visitRival(level: number): void {
    const { rivals, bits, path, best } = this;
    const cost = this.costs[level];
    let worst = this.worstFlipped[level + 1];
    let flipped = grayLabel(path[level] ^ best[level]);
    for (let at = (level + 1) * bits - 1; flipped !== 0; flipped >>= 1, at--) {
      if (flipped & 1 && rivals[at] > worst) worst = rivals[at];
    }
    this.worstFlipped[level] = worst;
    if (cost >= worst && cost >= this.worstBelow[level]) return;
    if (level > 0) return this.descend(level - 1);

    for (let i = 0; i < path.length; i++) {
      flipped = grayLabel(path[i] ^ best[i]);
      for (let at = (i + 1) * bits - 1; flipped !== 0; flipped >>= 1, at--) {
        if (flipped & 1 && cost < rivals[at]) rivals[at] = cost;
      }
    }
    this.updateBounds();
  }

  /** Recomputes `worstBelow`, and `worstFlipped` along the current path. */
  private updateBounds(): void {
    const { rivals, bits, path, best, worstBelow, worstFlipped } = this;
    for (let level = 0, worst = 0; level < path.length; level++) {
      for (let at = level * bits; at < (level + 1) * bits; at++) if (rivals[at] > worst) worst = rivals[at];
      worstBelow[level + 1] = worst;
    }
    for (let level = path.length - 1, worst = 0; level >= 0; level--) {
      let flipped = grayLabel(path[level] ^ best[level]);
      for (let at = (level + 1) * bits - 1; flipped !== 0; flipped >>= 1, at--) {
        if (flipped & 1 && rivals[at] > worst) worst = rivals[at];
      }
      worstFlipped[level] = worst;
    }
  }
}
