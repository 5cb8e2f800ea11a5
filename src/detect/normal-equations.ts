import { range } from '../dsp/statistics.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { gramTerms } from '../stbc/gram.js';
import { LaneProgram, NOTHING, type Product, type Register, type Registers } from './lane-program.js';

/** The metric s^T gram s - 2 matched^T s, as registers; both are indexed by real symbol. */
export interface System {
  readonly gram: readonly (readonly Register[])[];
  readonly matched: readonly Register[];
}

/**
 * The start of every general decoder: two programs, one for each new channel and one for each received codeword,
 * that find A = G^T G and z = G^T y for the paper's equivalent channel y = G s + w (its equation 4), without forming G.
 */
export class NormalEquations {
  readonly perChannel: LaneProgram;
  readonly perCodeword: LaneProgram;
  readonly system: System;
  /** The mean of A's diagonal. */
  readonly meanGain: Register;

  constructor(code: SpaceTimeCode, rxAntennas: number, registers: Registers) {
    this.perChannel = new LaneProgram(registers, 2 * code.antennas * rxAntennas);
    this.perCodeword = new LaneProgram(registers, 2 * code.slots * rxAntennas);
    this.system = { gram: this.recordGram(code, rxAntennas), matched: this.recordMatched(code, rxAntennas) };
    const diagonal = this.system.gram.map((row, k) => [row[k], 1 / row.length] as const);
    this.meanGain = this.perChannel.weighted(NOTHING, diagonal);
  }

  /** Records [re, im] of the sum over the receive antennas of a conj(b), each part only when it is first asked for. */
  private correlations(program: LaneProgram, antennas: number, rxAntennas: number): (index: number) => Register {
    const recorded: Register[] = [];
    return (index) => {
      const a = program.input + 2 * rxAntennas * Math.floor(index / 2 / antennas);
      const b = this.perChannel.input + 2 * rxAntennas * (Math.floor(index / 2) % antennas);
      const pairs = (partA: number, partB: number): Product[] =>
        range(0, rxAntennas).map((rx) => [a + 2 * rx + partA, b + 2 * rx + partB]);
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
}
