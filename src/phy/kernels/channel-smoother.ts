// The wrapper of src/kernels/assembly/ofdm/smooth.ts, which gives the estimator.
import { BAND_TONES, FIRST_NOISE_ORDER, type BandBasis } from '../receive/band-basis.js';
import { NOISE_FLOOR } from '../sync/preamble-reader.js';
import type { Workspace } from '../workspace.js';

interface SmootherKernels {
  setSmoother(
    antennas: number,
    bands: number,
    firstNoiseOrder: number,
    noiseFloor: number,
    polynomials: number,
    coefficients: number,
    rows: number,
  ): void;
  smoothChannel(smoothed: number, estimates: number, txAntennas: number): number;
}

/** A Wiener filter across subcarriers, fitted to each frame: every order is kept as far as it rises above the noise. */
export class ChannelSmoother {
  /** Per antenna: the most that its noise is taken to be. The caller fills it. */
  readonly noiseLimit: Float32Array;
  /** Per antenna: the noise variance of one tone. */
  readonly noise: Float32Array;
  /** Per antenna: the mean power of one link's gain. */
  readonly signal: Float32Array;
  /** Per antenna: the error left in a smoothed gain, as a share of `noise`. */
  readonly errorShare: Float32Array;
  /** How many orders hold the channel. */
  orders = 0;
  /** A row for each order. */
  private readonly snrs: Float32Array;
  private readonly rowLength: number;
  private readonly kernels: SmootherKernels;

  /** @param coefficients room for one set of estimates */
  constructor(workspace: Workspace, { bands, polynomials }: BandBasis, coefficients: Float32Array) {
    const { antennas, groups } = workspace;
    const row = (this.rowLength = 4 * groups);
    const rows = workspace.floats(row * (4 + BAND_TONES * (2 + bands)));
    [this.noiseLimit, this.noise, this.signal, this.errorShare] = [0, 1, 2, 3].map((index) =>
      rows.subarray(index * row, index * row + antennas),
    );
    this.snrs = rows.subarray(4 * row);
    this.kernels = workspace.ownExportsOf<SmootherKernels>();
    this.kernels.setSmoother(
      antennas,
      bands,
      FIRST_NOISE_ORDER,
      NOISE_FLOOR,
      polynomials.byteOffset,
      coefficients.byteOffset,
      rows.byteOffset,
    );
  }

  /** `smoothed` and `estimates` are [tone][tx][group]. */
  smooth(smoothed: Float32Array, estimates: Float32Array, txAntennas: number): void {
    this.orders = this.kernels.smoothChannel(smoothed.byteOffset, estimates.byteOffset, txAntennas);
  }

  /** The channel's power in one of the orders that hold it, over the noise. */
  orderSnr(order: number, rx: number): number {
    return this.snrs[order * this.rowLength + rx];
  }
}
