// The wrapper of src/kernels/assembly/ofdm/detail.ts.
import { LANES } from '../../detect/detector.js';
import { axisLevels, bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import type { Workspace } from '../workspace.js';

interface DetailKernels {
  countWrongSigns(llrs: number, bits: number, count: number): number;
  sumSymbolErrors(
    symbols: number,
    bits: number,
    count: number,
    bitsPerAxis: number,
    lowest: number,
    spacing: number,
    largest: number,
  ): number;
}

/** A group with no channel at all has an unbounded estimate. */
const LARGEST_ERROR = 4;

/** Compares what the detector made of a frame with what was sent. All arrays must lie in the workspace. */
export class ErrorCounter {
  private readonly kernels: DetailKernels;
  private readonly levels: Partial<Record<QamOrder, Float64Array>> = {};

  constructor(workspace: Workspace) {
    this.kernels = workspace.exportsOf<DetailKernels>();
  }

  wrongBits(llrs: Float32Array, bits: Uint8Array): number {
    return this.kernels.countWrongSigns(llrs.byteOffset, bits.byteOffset, bits.length);
  }

  /**
   * The sum of the squared errors of `symbols`, [batch][real symbol][lane].
   * @param bits what was sent, [batch][real symbol][bit][lane]; without them, the nearest levels stand in
   */
  squaredError(qam: QamOrder, symbols: Float32Array, bits?: Uint8Array): number {
    const [lowest, next] = (this.levels[qam] ??= axisLevels(qam));
    return this.kernels.sumSymbolErrors(
      symbols.byteOffset,
      bits?.byteOffset ?? 0,
      symbols.length / LANES,
      bitsPerAxis(qam),
      lowest,
      next - lowest,
      LARGEST_ERROR,
    );
  }
}
