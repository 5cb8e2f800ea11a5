// Soft output as two SIMD programs in single precision, from the channel and the samples all the way to the LLRs.
import { range } from '../dsp/statistics.js';
import { connectedSets } from '../stbc/gram.js';
import type { Schedule } from './decoders.js';
import type { DetectorSettings } from './detector.js';
import { Elimination, RELATIVE_RIDGE, type Group, type PlannedGroup } from './elimination.js';
import { NOTHING, TrialRegisters, type LaneProgram, type Product, type Register } from './lane-program.js';
import { NormalEquations } from './normal-equations.js';

/** Each pivot gains this share of its symbol's own gain, so that rounding in single precision cannot make it vanish. */
const SINGLE_RIDGE = 1e-6;

type Moments = ReturnType<LaneProgram['moments']>;

/** S + ridge = U^T D U, as `TriangularForm` has it but with the members in their own order. */
class RecordedForm {
  /** 1 / D */
  readonly inverses: Register[] = [];
  /** [level][later level] */
  readonly upper: Register[][] = [];

  constructor(program: LaneProgram, { members, gram }: PlannedGroup, ridge: Register) {
    const size = members.length;
    const rows: Register[][] = [];
    for (let i = 0; i < size; i++) {
      const reduced = (j: number): Register =>
        program.products(
          gram[i * size + j],
          [],
          rows.map((row, k) => [this.upper[k][i], row[j]]),
        );
      const row = range(0, size).map((j) => (j < i ? NOTHING : reduced(j)));
      this.inverses.push(program.reciprocal(row[i], ridge));
      this.upper.push(row.map((entry, j) => (j > i ? times(program, entry, this.inverses[i]) : NOTHING)));
      rows.push(row);
    }
  }

  /** U^-T z */
  forward(program: LaneProgram, matched: readonly Register[]): Register[] {
    const solved: Register[] = [];
    matched.forEach((z, i) =>
      solved.push(
        program.products(
          z,
          [],
          solved.map((above, k) => [this.upper[k][i], above]),
        ),
      ),
    );
    return solved;
  }
}

function times(program: LaneProgram, a: Register, b: Register): Register {
  return program.products(NOTHING, [[a, b]], []);
}

/** What the plans with and without priors share: the normal equations, the noise and the searches. */
abstract class SoftPlan extends NormalEquations {
  /** The caller sets this to the noise variance, which must be above zero. */
  readonly noiseVariance: Register;
  /** The noise variance with a floor 110 dB under the signal. */
  protected readonly noise: Register;
  /** The ridge of a tree search; see `SeparatedGroup`. */
  protected readonly searchRidge: Register;

  constructor({ code, qam, rxAntennas }: DetectorSettings) {
    super(code, rxAntennas, new TrialRegisters());
    const { perChannel } = this;
    this.noiseVariance = perChannel.registers.reserve();
    this.noise = perChannel.weighted(this.noiseVariance, [[this.meanGain, RELATIVE_RIDGE]]);
    this.searchRidge = perChannel.weighted(NOTHING, [
      [this.noiseVariance, 1 / (Math.sqrt(qam) - 1)],
      [this.meanGain, SINGLE_RIDGE],
    ]);
  }

  /** Searches each set of the group's symbols that has no link to the others. `forGram` takes what z does not reach. */
  protected search(forGram: LaneProgram, group: PlannedGroup, precision: Register, withPriors: boolean): void {
    const { perCodeword } = this;
    const entry = (i: number, j: number): Register => group.gram[i * group.members.length + j];
    for (const set of connectedSets(range(0, group.members.length), (i, j) => entry(i, j) !== NOTHING)) {
      const members = set.map((i) => group.members[i]);
      const matched = set.map((i) => group.matched[i]);
      const gram = set.flatMap((i) => set.map((j) => entry(i, j)));
      if (set.length <= 2) {
        perCodeword.search(set.length > 1 || withPriors ? 'enumerate' : 'slice', precision, members, matched, gram);
        continue;
      }
      const form = new RecordedForm(forGram, { ...group, members, gram }, this.searchRidge);
      const shared = [this.searchRidge, ...form.inverses, ...form.upper.flat()];
      perCodeword.search('searchTree', precision, members, form.forward(perCodeword, matched), shared);
    }
  }
}

/** The soft output of `GeneralDetector`: earlier stages are cancelled by their means, and their variances are noise. */
export class FirstPassPlan extends SoftPlan {
  constructor(settings: DetectorSettings, stages: Schedule) {
    super(settings);
    const { perChannel, perCodeword, system } = this;
    const ridges = system.gram.map((row, k) => perChannel.weighted(this.noiseVariance, [[row[k], SINGLE_RIDGE]]));
    const plain = perChannel.reciprocal(this.noise, NOTHING);
    const softSymbols: Moments[] = [];
    for (const group of new Elimination(perChannel, perCodeword, ridges).separateStages(system, stages)) {
      const size = group.members.length;
      const earlier = group.earlier.map(
        (symbol) => (softSymbols[symbol] ??= perCodeword.moments('resultMoments', symbol)),
      );
      const matched = group.matched.map((z, i) =>
        perCodeword.products(
          z,
          [],
          earlier.map(({ mean }, e) => [group.coupling[e * size + i], mean]),
        ),
      );
      const leftovers = this.leakage(group).map((leak, e): Product => [leak, earlier[e].variance]);
      const precision =
        earlier.length === 0 ? plain : perCodeword.reciprocal(perCodeword.products(this.noise, leftovers, []), NOTHING);
      this.search(perChannel, { ...group, matched }, precision, false);
    }
  }

  /** For each earlier symbol, the white noise that has the power of its unit variance in the group's dimensions. */
  private leakage(group: PlannedGroup): Register[] {
    if (group.earlier.length === 0) return [];
    const { perChannel } = this;
    const size = group.members.length;
    const ridge = size > 1 ? this.searchRidge : perChannel.weighted(NOTHING, [[this.noise, SINGLE_RIDGE]]);
    const form = new RecordedForm(perChannel, group, ridge);
    const shares = form.inverses.map((inverse) => perChannel.weighted(NOTHING, [[inverse, 2 / size]]));
    return group.earlier.map((_, e) => {
      const solved = form.forward(perChannel, group.coupling.slice(e * size, (e + 1) * size));
      return perChannel.products(
        NOTHING,
        solved.map((value, i) => [value, times(perChannel, value, shares[i])]),
        [],
      );
    });
  }
}

/** Keeps a symbol that is certain from having an infinite ridge. Half a unit is the variance with no knowledge. */
const LEAST_VARIANCE = 1e-7;

/**
 * Soft cancellation with MMSE filtering (Wang and Poor, 1999), around the search of a PIC group. Each interferer's
 * mean is subtracted, and what is left of it, with variance v, is filtered out: its ridge is noiseVariance / 2v.
 * The groups go side by side: letting each use what the one before has just found lost more frames, not fewer.
 */
export class PriorPlan extends SoftPlan {
  /** The caller sets this to `LEAST_VARIANCE`. */
  readonly leastVariance: readonly [Register, number];

  constructor(settings: DetectorSettings, groups: readonly Group[]) {
    super(settings);
    const { perChannel, perCodeword: program } = this;
    const { gram } = this.system;
    const least = perChannel.registers.reserve();
    this.leastVariance = [least, LEAST_VARIANCE];
    // What the floors leave of the interference counts as noise, or very clean channels would be overconfident.
    const precision = perChannel.reciprocal(perChannel.weighted(this.noise, [[this.meanGain, SINGLE_RIDGE]]), NOTHING);
    const halfNoise = perChannel.weighted(NOTHING, [[this.noiseVariance, 1 / 2]]);
    const floors = gram.map((row, k) => perChannel.weighted(NOTHING, [[row[k], SINGLE_RIDGE]]));
    const softSymbols = gram.map((_, symbol) => program.moments('posteriorMoments', symbol));
    const ridges = softSymbols.map(({ variance }, k) =>
      program.products(floors[k], [[halfNoise, program.reciprocal(variance, least)]], []),
    );
    const residual = this.system.matched.map((z, k) =>
      program.products(
        z,
        [],
        softSymbols.map(({ mean }, l) => [gram[k][l], mean]),
      ),
    );
    for (const group of new Elimination(program, program, ridges).separate({ gram, matched: residual }, groups, [])) {
      // The group's own means went out with the rest, and come back here.
      const matched = group.matched.map((z, i) =>
        program.products(
          z,
          group.members.map((l, j) => [group.gram[i * group.members.length + j], softSymbols[l].mean]),
          [],
        ),
      );
      this.search(program, { ...group, matched }, precision, true);
    }
  }
}
