import type { Demodulator } from '../receive/demodulator.js';
import { KNOWN_IM, KNOWN_RE } from '../frame/known-symbols.js';
import type { Workspace } from '../workspace.js';

export interface Pick {
  readonly symbol: number;
  readonly bin: number;
  /** The known value to divide by, if any. */
  readonly known?: number;
}

/** Copies a fixed list of bins out of spectra, into rows shaped [pick][group]. */
export class TonePicker {
  readonly rowsAt: number;
  private readonly offsetsAt: number;
  private readonly phasorsAt: number;
  private readonly count: number;

  constructor(
    private readonly workspace: Workspace,
    demodulator: Demodulator,
    picks: readonly Pick[],
    scale = 1,
  ) {
    const { groups } = workspace;
    this.count = picks.length * groups;
    const offsets = workspace.offsets(this.count);
    const phasors = workspace.floats(2 * this.count);
    for (let i = 0; i < this.count; i++) {
      const { symbol, bin, known } = picks[Math.floor(i / groups)];
      offsets[i] = 4 * demodulator.indexOf(symbol, bin, 4 * (i % groups));
      phasors.set(known === undefined ? [scale, 0] : [scale * KNOWN_RE[known], -scale * KNOWN_IM[known]], 2 * i);
    }
    this.offsetsAt = offsets.byteOffset;
    this.phasorsAt = phasors.byteOffset;
    this.rowsAt = workspace.rows(picks.length).byteOffset;
  }

  /** Returns `rowsAt`. */
  pick(spectraAt: number): number {
    this.workspace.kernels.gatherRotated(this.rowsAt, spectraAt, this.offsetsAt, this.phasorsAt, this.count);
    return this.rowsAt;
  }
}
