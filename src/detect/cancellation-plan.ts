import type { SpaceTimeCode } from '../stbc/code.js';
import type { Schedule } from './decoders.js';
import { Elimination, type PlannedGroup } from './elimination.js';
import { Registers, type Register } from './lane-program.js';
import { NormalEquations } from './normal-equations.js';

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
