// Each OFDM symbol starts with a jump, which spreads power far beyond the last subcarrier. A low-pass filter removes it.
import { kaiserSinc } from '../../dsp/fractional-delay.js';
import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { TransmitKernels } from '../kernels/transmit.js';
import type { Workspace } from '../workspace.js';

/** What the filter adds to a frame: half while it rings up, and half while it rings down. */
export const SHAPING_SAMPLES = 16;

/**
 * A short filter smears little of one symbol into the next: -57 dB with the default prefix. It can be this short because
 * it may droop inside the band, by 4 dB at the last subcarrier, which `preEmphasis` undoes.
 */
const FILTER = { halfLength: SHAPING_SAMPLES / 2, cutoff: 0.415, beta: 3.5 };
const TAPS = Array.from({ length: SHAPING_SAMPLES + 1 }, (_, tap) => kaiserSinc(tap - FILTER.halfLength, FILTER));

/** H(f) = the sum of h[n] cos(2 pi f n), with n counted from the middle tap and f in cycles per sample. */
function responseAt(frequency: number): number {
  return TAPS.reduce(
    (sum, weight, tap) => sum + weight * Math.cos(2 * Math.PI * frequency * (tap - FILTER.halfLength)),
    0,
  );
}

/**
 * Filters one frame at a time, from silence to silence. So a burst may end after any frame, and frames of different
 * codes or levels may follow each other, without a jump.
 */
export class Shaper {
  private readonly kernels: TransmitKernels;
  private readonly taps: Float32Array;
  /** 1 / H for each FFT bin in use. */
  private readonly gains: Float32Array;
  private readonly output: Float32Array;

  constructor(workspace: Workspace, { fftSize, subcarriers, bins }: OfdmLayout) {
    this.kernels = new TransmitKernels(workspace);
    this.taps = workspace.floats(TAPS.length);
    this.taps.set(TAPS);
    this.gains = workspace.floats(fftSize);
    subcarriers.forEach((subcarrier, tone) => (this.gains[bins[tone]] = 1 / responseAt(subcarrier / fftSize)));
    this.output = workspace.floats(2 * (MAX_FRAME_SAMPLES + SHAPING_SAMPLES + 1));
  }

  /** Raises each subcarrier by what the filter will take from it, so that it leaves with the power of an unshaped one. */
  preEmphasis(spectrum: Float32Array): void {
    this.kernels.scaleBins(spectrum, this.gains);
  }

  /**
   * @param padded a frame between two runs of `SHAPING_SAMPLES` zeros
   * @returns a view that the next call overwrites
   */
  filter(padded: Float32Array): Float32Array {
    const shaped = this.output.subarray(0, padded.length - 2 * SHAPING_SAMPLES);
    this.kernels.filterSymmetric(shaped, padded, this.taps);
    return shaped;
  }
}
