import type { Demodulator } from '../receive/demodulator.js';
import { KNOWN_IM, KNOWN_RE } from '../frame/known-symbols.js';
import { ElementGather } from '../kernels/algebra.js';
import { ELEMENT_FLOATS, type Workspace } from '../workspace.js';

export interface Pick {
  readonly symbol: number;
  readonly bin: number;
  /** The known value to divide by, if any. */
  readonly known?: number;
}

/** Copies a fixed list of bins out of spectra, into rows shaped [pick][group]. */
export class TonePicker {
  readonly rows: Float32Array;
  /** The second half of `rows`. */
  readonly laterRows: Float32Array;
  private readonly gather: ElementGather;

  constructor(workspace: Workspace, demodulator: Demodulator, picks: readonly Pick[], scale = 1) {
    const { groups } = workspace;
    const gather = (this.gather = new ElementGather(workspace, picks.length * groups));
    for (let i = 0; i < picks.length * groups; i++) {
      const { symbol, bin, known } = picks[Math.floor(i / groups)];
      gather.setSource(i, demodulator.indexOf(symbol, bin, 4 * (i % groups)));
      gather.factors.set(known === undefined ? [scale, 0] : [scale * KNOWN_RE[known], -scale * KNOWN_IM[known]], 2 * i);
    }
    this.rows = workspace.rows(picks.length);
    this.laterRows = this.rows.subarray((picks.length >> 1) * groups * ELEMENT_FLOATS);
  }

  /** Returns `rows`. */
  pick(spectra: Float32Array): Float32Array {
    this.gather.run(this.rows, spectra);
    return this.rows;
  }
}
