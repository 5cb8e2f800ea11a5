import type { SpaceTimeCode } from '../stbc/code.js';
import { gramTerms } from '../stbc/gram.js';
import { run } from '../stbc/linear-code.js';
import { LaneProgram, NOTHING, Registers, type Product, type Register } from './lane-program.js';

/**
 * Added to every pivot, as a share of the mean diagonal of the Gram matrix. It turns the inverse into the
 * pseudo-inverse where the interferers are linearly dependent: far above rounding in doubles, and 110 dB down.
 */
export const RELATIVE_RIDGE = 1e-11;

type Group = readonly number[];

/** The metric s^T gram s - 2 matched^T s, as registers; both are indexed by real symbol. */
interface System {
  readonly gram: readonly (readonly Register[])[];
  readonly matched: readonly Register[];
}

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
 * The linear half of every general decoder, recorded as two programs: one for each new channel, one for each
 * received codeword. With y = G s + w, A = G^T G and z = G^T y, removing the interferers I from a group g leaves
 *
 *     gram = A_gg - A_gI (A_II + e)^-1 A_Ig        matched = z_g - A_gI (A_II + e)^-1 z_I
 *
 * where e is zero for PIC and the noise variance for MMSE-PIC. I is the rest of g's stage and all later stages.
 */
export class CancellationPlan {
  readonly registers = new Registers();
  readonly perChannel: LaneProgram;
  readonly perCodeword: LaneProgram;
  /** The caller sets this to e, which must be above zero. */
  readonly loading = this.registers.reserve();
  /** The mean of A's diagonal. */
  readonly meanGain: Register;
  /** In decoding order. */
  readonly groups: PlannedGroup[] = [];
  private readonly ridge: Register;

  constructor(code: SpaceTimeCode, rxAntennas: number, stages: readonly (readonly Group[])[]) {
    this.perChannel = new LaneProgram(this.registers, 2 * code.antennas * rxAntennas);
    this.perCodeword = new LaneProgram(this.registers, 2 * code.slots * rxAntennas);
    let system: System = { gram: this.recordGram(code, rxAntennas), matched: this.recordMatched(code, rxAntennas) };
    const diagonal = system.gram.map((row, k) => [row[k], 1 / row.length] as const);
    this.meanGain = this.perChannel.weighted(NOTHING, diagonal);
    this.ridge = this.perChannel.weighted(this.loading, [[this.meanGain, RELATIVE_RIDGE]]);

    // Each stage must be rid of all later ones, so working backwards does every elimination once.
    for (let stage = stages.length - 1; stage >= 0; stage--) {
      const earlier = stages.slice(0, stage).flat(2);
      this.groups.unshift(...this.separate(system, stages[stage], earlier));
      if (stage > 0) system = this.eliminate(system, stages[stage].flat(), earlier, []);
    }
  }

  /** Records [re, im] of the sum over the receive antennas of a conj(b), each part only when it is first asked for. */
  private correlations(program: LaneProgram, antennas: number, rxAntennas: number): (index: number) => Register {
    const recorded: Register[] = [];
    return (index) => {
      const a = program.input + 2 * rxAntennas * Math.floor(index / 2 / antennas);
      const b = this.perChannel.input + 2 * rxAntennas * (Math.floor(index / 2) % antennas);
      const pairs = (partA: number, partB: number): Product[] =>
        run(0, rxAntennas).map((rx) => [a + 2 * rx + partA, b + 2 * rx + partB]);
      return (recorded[index] ??=
        index % 2 === 0
          ? program.products(NOTHING, [...pairs(0, 0), ...pairs(1, 1)], [])
          : program.products(NOTHING, pairs(1, 0), pairs(0, 1)));
    };
  }

  private recordGram(code: SpaceTimeCode, rxAntennas: number): Register[][] {
    const entryOfHH = this.correlations(this.perChannel, code.antennas, rxAntennas);
    const lower = gramTerms(code).map((row) =>
      row.map((terms) =>
        this.perChannel.weighted(
          NOTHING,
          terms.map(([index, weight]) => [entryOfHH(index), weight]),
        ),
      ),
    );
    return lower.map((_, k) => lower.map((_, l) => lower[Math.max(k, l)][Math.min(k, l)]));
  }

  /** z_k = Re tr(A_k^H Y H^H) */
  private recordMatched(code: SpaceTimeCode, rxAntennas: number): Register[] {
    const entryOfYH = this.correlations(this.perCodeword, code.antennas, rxAntennas);
    return code.dispersion.map((matrix) =>
      this.perCodeword.weighted(
        NOTHING,
        [...matrix].flatMap((weight, index) => (weight === 0 ? [] : [[entryOfYH(index), weight] as const])),
      ),
    );
  }

  /** Frees each group of all the others by halves, which costs about as much as one matrix inverse. */
  private separate(system: System, groups: readonly Group[], earlier: Group): PlannedGroup[] {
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
      this.perChannel.products(
        system.gram[k][l],
        [],
        pivots.map(({ row, factors }) => [factors[k], row[l]]),
      );
    const reduceMatched = (k: number): Register =>
      this.perCodeword.products(
        system.matched[k],
        [],
        pivots.map(({ factors, matched }) => [factors[k], matched]),
      );

    const linked = linkedTo(kept, dropped, system);
    linked.forEach((pivot, position) => {
      const remaining = [...linked.slice(position + 1), ...kept];
      const inverse = this.perChannel.reciprocal(reduceGram(pivot, pivot), this.ridge);
      const row: Register[] = [];
      const factors: Register[] = [];
      for (const l of [...remaining, ...carried]) row[l] = reduceGram(pivot, l);
      for (const k of remaining) factors[k] = this.perChannel.products(NOTHING, [[row[k], inverse]], []);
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
