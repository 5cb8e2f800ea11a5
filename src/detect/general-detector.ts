import { InputError, requireInteger } from '../common/errors.js';
import { isInterrupted } from '../common/interruption.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { DoubleMachine } from './algebra-kernel.js';
import { Axis } from './axis.js';
import { scheduleOf, traitsOf } from './decoders.js';
import {
  LANES,
  MAX_DETECTOR_RX_ANTENNAS,
  firstInLanes,
  requireLength,
  type Detector,
  type DetectorSettings,
} from './detector.js';
import { CancellationPlan } from './elimination.js';
import { CodewordState, SeparatedGroup } from './separated-group.js';
import { FirstPassDetector, PriorDetector } from './soft-detectors.js';

/** The work grows with the cube of this; it is the size of phi-12-8. */
const MAX_GENERAL_SYMBOLS = 96;
/** Stands in for a noise variance of zero, so that nothing is ever divided by it. */
const LEAST_VARIANCE = 1e-100;
const LARGEST_FLOAT = 3e38;

/**
 * Every decoder, for any linear code. A SIMD program separates the groups (see `CancellationPlan`), and each is then
 * searched or sliced. Soft output cancels earlier stages by their means, and counts their variances as noise.
 */
export class GeneralDetector implements Detector {
  private readonly code: SpaceTimeCode;
  private readonly axis: Axis;
  private readonly machine: DoubleMachine;
  private readonly state: CodewordState;
  private readonly groups: SeparatedGroup[];
  private readonly codewords: number;
  private readonly mmse: boolean;
  private readonly cancels: boolean;
  /** A value for each real symbol of one codeword. */
  private readonly bySymbol: Float64Array;
  private readonly decided: Int32Array;

  private readonly plan: CancellationPlan;
  /** The work for a new channel waits until it is needed, since soft output has programs of its own. */
  private readonly channel: Float32Array;
  private noiseVariance = 1;
  private prepared = false;
  /** null where it does not apply. */
  private firstPass: FirstPassDetector | null | undefined;
  private withPriors: PriorDetector | undefined;

  constructor(private readonly settings: DetectorSettings) {
    const { code, qam, rxAntennas, decoder, batches } = settings;
    requireInteger('the number of receive antennas', rxAntennas, 1, MAX_DETECTOR_RX_ANTENNAS);
    requireInteger('the number of batches', batches, 1, 2 ** 20);
    if (code.symbols > MAX_GENERAL_SYMBOLS) {
      throw new InputError(
        `${code.name} has ${code.symbols} symbols in a codeword, and ${decoder} takes at most ${MAX_GENERAL_SYMBOLS}`,
      );
    }
    const plan = new CancellationPlan(code, rxAntennas, scheduleOf(code, decoder));
    this.code = code;
    this.axis = new Axis(qam);
    this.machine = new DoubleMachine([plan.perChannel, plan.perCodeword], settings);
    this.state = new CodewordState(this.machine.values, plan.meanGain, 2 * code.symbols);
    this.codewords = batches * LANES;
    this.groups = plan.groups.map((group) => new SeparatedGroup(group, this.state, this.axis, this.codewords, decoder));
    this.plan = plan;
    this.channel = new Float32Array(plan.perChannel.inputCount * this.codewords);
    this.mmse = traitsOf(decoder).mmse;
    this.cancels = plan.groups.some(({ earlier }) => earlier.length > 0);
    this.bySymbol = new Float64Array(2 * code.symbols);
    this.decided = new Int32Array(2 * code.symbols);
  }

  get truncatedSearches(): number {
    return this.groups.reduce((sum, group) => sum + group.solver.truncated, 0);
  }

  setChannel(channel: Float32Array, noiseVariance: number): void {
    this.requireLength('the channel', channel, this.plan.perChannel.inputCount);
    this.channel.set(channel);
    // An unknown noise level leaves no confidence.
    this.noiseVariance = noiseVariance >= 0 ? noiseVariance : Infinity;
    this.prepared = false;
    this.firstPass?.forgetChannel();
    this.withPriors?.forgetChannel();
  }

  detectHard(received: Float32Array, levels: Int32Array): void {
    const { decided } = this;
    this.requireLength('the levels', levels, decided.length);
    this.separate(received);
    for (let codeword = 0; codeword < this.codewords; codeword++) {
      this.select(codeword);
      for (const group of this.groups) this.decide(group);
      const at = firstInLanes(codeword, decided.length);
      for (let k = 0; k < decided.length; k++) levels[at + k * LANES] = decided[k];
    }
  }

  detectSoft(received: Float32Array, llrs: Float32Array, priors?: Float32Array, posteriors = priors): void {
    const perCodeword = this.decided.length * this.axis.bits;
    this.requireLength('the LLRs', llrs, perCodeword);
    if (isInterrupted()) return void llrs.fill(0);
    if (priors && posteriors) {
      this.withPriors ??= new PriorDetector(this.settings, this.channel);
      return this.withPriors.detect(received, this.noiseVariance, llrs, priors, posteriors);
    }
    if (this.firstPass === undefined) this.firstPass = FirstPassDetector.ifSuited(this.settings, this.channel);
    if (this.firstPass?.detect(received, this.noiseVariance, llrs)) return;
    this.separate(received);
    for (let codeword = 0; codeword < this.codewords; codeword++) {
      // One codeword's search may take long enough to matter.
      if (isInterrupted()) return void llrs.fill(0);
      this.select(codeword);
      for (const group of this.groups) this.decideSoft(group, llrs, firstInLanes(codeword, perCodeword));
    }
  }

  estimate(received: Float32Array, rotated: Float32Array, symbols: Float32Array): void {
    const { bySymbol } = this;
    this.requireLength('the rotated values', rotated, bySymbol.length);
    this.requireLength('the symbols', symbols, bySymbol.length);
    this.separate(received);
    for (let codeword = 0; codeword < this.codewords; codeword++) {
      this.select(codeword);
      for (const group of this.groups) {
        if (this.cancels || group.blast) this.decide(group);
        group.estimate(bySymbol);
      }
      const at = firstInLanes(codeword, bySymbol.length);
      for (let k = 0; k < bySymbol.length; k++) symbols[at + k * LANES] = saturate(bySymbol[k]);
    }
    rotated.set(symbols);
  }

  groupSnr(snr: Float32Array): void {
    const { groups } = this.code;
    this.requireLength('the SNRs', snr, groups.length);
    this.prepare();
    for (let codeword = 0; codeword < this.codewords; codeword++) {
      this.select(codeword);
      for (const group of this.groups) group.gains(this.bySymbol);
      for (let g = 0; g < groups.length; g++) {
        let gain = 0;
        for (const symbol of groups[g]) gain += this.bySymbol[symbol] / groups[g].length;
        snr[firstInLanes(codeword, groups.length) + g * LANES] = saturate(gain / this.state.noiseVariance);
      }
    }
  }

  /** Each decoding group's real symbols, and the dimensions left to it on the best of the current channels. */
  ranks(): { members: number[]; rank: number }[] {
    this.prepare();
    return this.groups.map((group) => {
      let rank = 0;
      for (let codeword = 0; codeword < this.codewords && rank < group.members.length; codeword++) {
        this.select(codeword);
        rank = Math.max(rank, group.rank());
      }
      return { members: [...group.members], rank };
    });
  }

  private prepare(): void {
    if (this.prepared) return;
    this.prepared = true;
    this.state.noiseVariance = Math.max(this.noiseVariance, LEAST_VARIANCE);
    this.machine.fill(this.plan.loading, this.mmse ? this.state.noiseVariance : LEAST_VARIANCE);
    this.machine.run(this.plan.perChannel, this.channel);
    for (let codeword = 0; codeword < this.codewords; codeword++) {
      this.select(codeword);
      for (const group of this.groups) group.prepare();
    }
  }

  private separate(received: Float32Array): void {
    this.prepare();
    this.machine.run(this.plan.perCodeword, received);
  }

  private select(codeword: number): void {
    this.state.index = codeword;
    this.state.origin = this.machine.origin(codeword);
  }

  private decide(group: SeparatedGroup): void {
    const usable = group.decideHard();
    const { members, order, solver } = group;
    for (let level = 0; level < members.length; level++) {
      const symbol = members[order[level]];
      this.decided[symbol] = usable ? solver.best[level] : 0;
      this.state.means[symbol] = usable ? this.axis.amplitudes[solver.best[level]] : 0;
    }
  }

  private decideSoft(group: SeparatedGroup, llrs: Float32Array, at: number): void {
    const { axis, state } = this;
    const { members, order, solver } = group;
    if (!group.decideSoft()) solver.llrs.fill(0);
    for (let level = 0; level < members.length; level++) {
      const symbol = members[order[level]];
      for (let bit = 0; bit < axis.bits; bit++) {
        llrs[at + (symbol * axis.bits + bit) * LANES] = solver.llrs[level * axis.bits + bit];
      }
      if (!this.cancels) continue;
      axis.setMoments(solver.llrs, level * axis.bits);
      state.means[symbol] = axis.mean;
      state.variances[symbol] = axis.variance;
    }
  }

  private requireLength(what: string, array: ArrayLike<number>, perCodeword: number): void {
    requireLength(what, array, perCodeword * this.codewords);
  }
}

function saturate(value: number): number {
  return Math.max(-LARGEST_FLOAT, Math.min(value, LARGEST_FLOAT));
}
