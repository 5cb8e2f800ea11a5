import type { SpaceTimeCode } from '../stbc/code.js';
import type { Schedule } from './decoders.js';
import { NOTHING, Registers, type LaneProgram, type Register } from './lane-program.js';
import { NormalEquations, type System } from './normal-equations.js';

export type Group = readonly number[];

/** A group's metric once its interferers are projected out; `matched` still holds `coupling` times the `earlier`. */
export interface PlannedGroup {
  readonly members: Group;
  /** [member][member] */
  readonly gram: readonly Register[];
  readonly matched: readonly Register[];
  /** The real symbols of earlier stages that reach this group. */
  readonly earlier: readonly number[];
  /** [earlier][member] */
  readonly coupling: readonly Register[];
}

/**
 * Records the removal of interferers. With y = G s + w, A = G^T G and z = G^T y, removing the interferers I from a
 * group g leaves
 *
 *     gram = A_gg - A_gI (A_II + e)^-1 A_Ig        matched = z_g - A_gI (A_II + e)^-1 z_I
 *
 * With e = 0 this is the paper's projection (Section II), without its 2TN x 2TN matrix. MMSE makes e the noise variance.
 */
export class Elimination {
  /**
   * @param forGram takes the arithmetic that does not depend on z
   * @param ridges e for each real symbol, above zero
   */
  constructor(
    private readonly forGram: LaneProgram,
    private readonly forMatched: LaneProgram,
    private readonly ridges: readonly Register[],
  ) {}

  /** The groups in decoding order, each rid of the rest of its stage and of all later stages (the paper's Proposition 2). */
  separateStages(system: System, stages: Schedule): PlannedGroup[] {
    const groups: PlannedGroup[] = [];
    // Each stage must be rid of all later ones, so working backwards does every elimination once.
    for (let stage = stages.length - 1; stage >= 0; stage--) {
      const earlier = stages.slice(0, stage).flat(2);
      groups.unshift(...this.separate(system, stages[stage], earlier));
      if (stage > 0) system = this.eliminate(system, stages[stage].flat(), earlier, []);
    }
    return groups;
  }

  /** Frees each group of all the others by halves, which costs about as much as one matrix inverse. */
  separate(system: System, groups: readonly Group[], earlier: Group): PlannedGroup[] {
    if (groups.length > 1) {
      const halves = [groups.slice(0, groups.length >> 1), groups.slice(groups.length >> 1)];
      return halves.flatMap((half, side) =>
        this.separate(this.eliminate(system, halves[1 - side].flat(), half.flat(), earlier), half, earlier),
      );
    }
    const [members] = groups;
    const column = (l: number): Register[] => members.map((k) => system.gram[k][l]);
    const reaching = earlier.filter((l) => column(l).some((entry) => entry !== NOTHING));
    const matched = members.map((k) => system.matched[k]);
    return [{ members, gram: members.flatMap(column), matched, earlier: reaching, coupling: reaching.flatMap(column) }];
  }

  /** The Schur complement that removes `dropped`, by LDL^T: the rows `kept`, in the columns `kept` and `carried`. */
  private eliminate(system: System, dropped: Group, kept: Group, carried: Group): System {
    const pivots: { row: Register[]; factors: Register[]; matched: Register }[] = [];
    const reduceGram = (k: number, l: number): Register =>
      this.forGram.products(
        system.gram[k][l],
        [],
        pivots.map(({ row, factors }) => [factors[k], row[l]]),
      );
    const reduceMatched = (k: number): Register =>
      this.forMatched.products(
        system.matched[k],
        [],
        pivots.map(({ factors, matched }) => [factors[k], matched]),
      );

    const linked = linkedTo(kept, dropped, system);
    linked.forEach((pivot, position) => {
      const remaining = [...linked.slice(position + 1), ...kept];
      const inverse = this.forGram.reciprocal(reduceGram(pivot, pivot), this.ridges[pivot]);
      const row: Register[] = [];
      const factors: Register[] = [];
      for (const l of [...remaining, ...carried]) row[l] = reduceGram(pivot, l);
      for (const k of remaining) factors[k] = this.forGram.products(NOTHING, [[row[k], inverse]], []);
      pivots.push({ row, factors, matched: reduceMatched(pivot) });
    });

    const gram: Register[][] = [];
    const matched: Register[] = [];
    for (const k of kept) {
      gram[k] = [];
      for (const l of [...kept, ...carried]) gram[k][l] = gram[l]?.[k] ?? reduceGram(k, l);
      matched[k] = reduceMatched(k);
    }
    return { gram, matched };
  }
}

/** Those of `others` that interfere with `kept`, directly or through each other; the farthest first, for less fill-in. */
function linkedTo(kept: Group, others: Group, { gram }: System): number[] {
  const reached = new Set(kept);
  for (const k of reached) {
    for (const l of others) if (gram[k][l] !== NOTHING) reached.add(l);
  }
  return [...reached].slice(kept.length).reverse();
}

/**
 * Added to every pivot, as a share of the mean diagonal of the Gram matrix. It turns the inverse into the
 * pseudo-inverse where the interferers are linearly dependent: far above rounding in doubles, and 110 dB down.
 */
export const RELATIVE_RIDGE = 1e-11;

/** The linear half of every general decoder, in double precision. */
export class CancellationPlan extends NormalEquations {
  /** The caller sets this to the e of `Elimination`. */
  readonly loading: Register;
  /** In decoding order. */
  readonly groups: PlannedGroup[];

  constructor(code: SpaceTimeCode, rxAntennas: number, stages: Schedule) {
    super(code, rxAntennas, new Registers());
    const { perChannel, perCodeword, system } = this;
    this.loading = perChannel.registers.reserve();
    const ridge = perChannel.weighted(this.loading, [[this.meanGain, RELATIVE_RIDGE]]);
    const ridges = system.matched.map(() => ridge);
    this.groups = new Elimination(perChannel, perCodeword, ridges).separateStages(system, stages);
  }
}
