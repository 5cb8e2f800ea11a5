import type { Axis } from './axis.js';
import { ordersSymbols, type DecoderName } from './decoders.js';
import { LANES } from './detector.js';
import { RELATIVE_RIDGE, type PlannedGroup } from './elimination.js';
import { SuccessiveSlicer, type GroupSolver } from './group-solver.js';
import type { Register } from './lane-program.js';
import { SphereSearch } from './sphere-search.js';
import { TriangularForm } from './triangular-form.js';

/** A group with less gain than this many ridges was cancelled along with its interferers. */
const LEAST_GAIN_IN_RIDGES = 100;
/** Nor is there anything to decide 90 dB under the noise, where all candidates tie and a search cannot prune. */
const LEAST_SNR = 1e-9;
/** A pivot above this many ridges is a real dimension, not what the ridge leaves of a cancelled one. */
const LEAST_PIVOT_IN_RIDGES = 1e4;

/** What the groups of a detector share while it works on one codeword. */
export class CodewordState {
  /** The codeword's number, and where its registers lie in `values`. */
  index = 0;
  origin = 0;
  noiseVariance = NaN;
  /** What is known of the real symbols decoded so far. */
  readonly means: Float64Array;
  readonly variances: Float64Array;

  constructor(
    readonly values: Float64Array,
    readonly meanGain: Register,
    realSymbols: number,
  ) {
    this.means = new Float64Array(realSymbols);
    this.variances = new Float64Array(realSymbols);
  }

  get ridge(): number {
    return RELATIVE_RIDGE * this.values[this.origin + this.meanGain * LANES];
  }
}

/** One decoding group after the cancellation plan has run. Every method works on the state's current codeword. */
export class SeparatedGroup {
  readonly members: Int32Array;
  readonly solver: GroupSolver;
  /** Whether the members are ordered for each channel and decided one by one, as in V-BLAST, instead of searched. */
  readonly blast: boolean;
  private readonly forms: TriangularForm[];
  private readonly alive: Uint8Array;
  private readonly earlier: Int32Array;
  /** The plan's registers, as offsets from a codeword's origin. */
  private readonly gramAt: Int32Array;
  private readonly matchedAt: Int32Array;
  private readonly couplingAt: Int32Array;
  private readonly spareForm: TriangularForm;
  private readonly gram: Float64Array;
  private readonly matched: Float64Array;
  private readonly targets: Float64Array;
  /** The search's ridge, per unit of noise variance. Dense QAM wants less: its levels differ more in energy. */
  private readonly searchRidge: number;

  constructor(
    planned: PlannedGroup,
    private readonly state: CodewordState,
    axis: Axis,
    codewords: number,
    decoder: DecoderName,
  ) {
    this.blast = ordersSymbols(decoder);
    const size = planned.members.length;
    const offsets = (registers: readonly Register[]): Int32Array => Int32Array.from(registers, (r) => r * LANES);
    this.members = Int32Array.from(planned.members);
    this.earlier = Int32Array.from(planned.earlier);
    this.gramAt = offsets(planned.gram);
    this.matchedAt = offsets(planned.matched);
    this.couplingAt = offsets(planned.coupling);
    this.forms = TriangularForm.many(size, codewords + 1);
    this.spareForm = this.forms[codewords];
    this.alive = new Uint8Array(codewords);
    this.gram = new Float64Array(size * size);
    this.matched = new Float64Array(size);
    this.targets = new Float64Array(size);
    const searches = !this.blast && size > 1;
    this.solver = searches ? new SphereSearch(axis, this.spareForm) : new SuccessiveSlicer(axis, size);
    this.searchRidge = searches ? 1 / (axis.amplitudes.length - 1) : 0;
  }

  /** Which member is at each level of the solver's results. */
  get order(): Int32Array {
    return this.forms[this.state.index].order;
  }

  /** Once for each new channel. */
  prepare(): void {
    const { index, ridge, noiseVariance } = this.state;
    const form = this.forms[index];
    const gain = this.loadGram();
    // NaN fails the test too.
    this.alive[index] =
      gain > LEAST_GAIN_IN_RIDGES * ridge && gain > LEAST_SNR * noiseVariance && gain < Infinity ? 1 : 0;
    if (!this.alive[index]) return;
    if (this.blast) {
      form.orderForBlast(this.gram, ridge);
      this.loadGram();
    }
    form.factor(this.gram, ridge + this.searchRidge * noiseVariance, !this.blast);
  }

  /** @returns false if there is nothing to go on; otherwise the solver holds the result */
  decideHard(): boolean {
    if (!this.loadMatched()) return false;
    const form = this.forms[this.state.index];
    form.solve(this.matched, this.targets);
    this.solver.hard(form, this.targets);
    return true;
  }

  /** @returns false if there is nothing to go on; otherwise the solver holds the result */
  decideSoft(): boolean {
    const form = this.forms[this.state.index];
    const noiseVariance = this.state.noiseVariance + this.state.ridge + this.leftoverVariance(form);
    if (!this.loadMatched()) return false;
    form.solve(this.matched, this.targets);
    this.solver.soft(form, this.targets, noiseVariance);
    return true;
  }

  /** The least-squares values of the members, written by real symbol. For BLAST, each given the decisions before it. */
  estimate(estimates: Float64Array): void {
    const { members, targets, matched, state } = this;
    for (let i = 0; i < members.length; i++) estimates[members[i]] = 0;
    if (!this.loadMatched()) return;
    const form = this.blast ? this.forms[state.index] : this.unbiasedForm();
    form.solve(matched, targets);
    const above = matched;
    for (let level = members.length - 1; level >= 0; level--) {
      const symbol = members[form.order[level]];
      estimates[symbol] = form.centre(level, targets, above);
      above[level] = this.blast ? state.means[symbol] : estimates[symbol];
    }
  }

  /** Each member's power gain once interference is removed, written by real symbol. */
  gains(gains: Float64Array): void {
    const { members, gram } = this;
    const { order, pivots } = this.forms[this.state.index];
    this.loadGram();
    for (let i = 0; i < members.length; i++) {
      if (!this.alive[this.state.index]) gains[members[i]] = 0;
      else if (this.blast) gains[members[order[i]]] = pivots[i];
      else gains[members[i]] = Math.max(gram[i * members.length + i], 0);
    }
  }

  /** How many real dimensions the cancellation leaves to the group. */
  rank(): number {
    const { gram, members } = this;
    this.loadGram();
    const least = LEAST_PIVOT_IN_RIDGES * this.state.ridge;
    // Strongest first, so that a dependent member is met only after those that it depends on.
    for (let rank = 0; ; rank++) {
      const diagonal = Array.from(members, (_, i) => gram[i * members.length + i]);
      const pivot = Math.max(...diagonal);
      if (!(pivot > least)) return rank;
      const row = gram.slice(diagonal.indexOf(pivot) * members.length).subarray(0, members.length);
      row.forEach((a, i) => row.forEach((b, j) => (gram[i * members.length + j] -= (a * b) / pivot)));
    }
  }

  private unbiasedForm(): TriangularForm {
    this.loadGram();
    this.spareForm.factor(this.gram, this.state.ridge, true);
    return this.spareForm;
  }

  /** @returns the mean of its diagonal */
  private loadGram(): number {
    const { gram, gramAt, members } = this;
    const { values, origin } = this.state;
    for (let i = 0; i < gram.length; i++) gram[i] = values[origin + gramAt[i]];
    let trace = 0;
    for (let i = 0; i < gram.length; i += members.length + 1) trace += gram[i];
    return trace / members.length;
  }

  /** Cancels the earlier stages. @returns whether the channel and the samples are usable */
  private loadMatched(): boolean {
    const { matched, matchedAt, couplingAt, earlier } = this;
    const { values, origin, means, index } = this.state;
    let total = 0;
    for (let i = 0; i < matched.length; i++) {
      let sum = values[origin + matchedAt[i]];
      for (let e = 0; e < earlier.length; e++)
        sum -= values[origin + couplingAt[e * matched.length + i]] * means[earlier[e]];
      matched[i] = sum;
      total += sum;
    }
    return this.alive[index] === 1 && Number.isFinite(total);
  }

  /** The variance of the cancelled symbols, as the white noise that has the same power in the group's dimensions. */
  private leftoverVariance(form: TriangularForm): number {
    const { matched, targets, couplingAt, earlier } = this;
    const { values, origin, variances } = this.state;
    let power = 0;
    for (let e = 0; e < earlier.length; e++) {
      if (variances[earlier[e]] === 0) continue;
      for (let i = 0; i < form.size; i++) matched[i] = values[origin + couplingAt[e * form.size + i]];
      form.solve(matched, targets);
      for (let i = 0; i < form.size; i++) power += variances[earlier[e]] * form.pivots[i] * targets[i] * targets[i];
    }
    return (2 * power) / form.size;
  }
}
