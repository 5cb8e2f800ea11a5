import { median } from '../../dsp/statistics.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import { StretchTransform, samplesIn } from '../kernels/clean.js';
import type { Workspace } from '../workspace.js';

/** In FFT sizes: the longest stretch, and how much of each end fades out so that a strong line does not leak. */
const LONGEST_STRETCH = 64;
export const FADE = 3;
/** Power is summed over so many bins, which makes a band of an eighth of a subcarrier. */
const BAND_BINS = 8;
/** A band over this many times the median is turned down. */
const RAISED = 4;
/** That is done only if the bands over this many times the median, which echoes seldom make, hold `LEAST_SHARE` of the power. */
const PEAK = 12;
const LEAST_SHARE = 0.2;

/**
 * Removes narrow signals from a stretch, however many there are. One long FFT gives the power P of each band, summed
 * over the antennas. A band that stands out gets the gain median(P) / P, which leaves it as far below the rest as it
 * was above. All antennas get the same gain, so an interferer's direction stays as it is.
 */
export class NarrowExcision {
  private readonly transform: StretchTransform;
  private readonly algebra: RowAlgebra;
  /** [bin][lane] */
  private readonly binPowers: Float32Array;
  private readonly powers: Float64Array;
  private floor = 0;
  private taperedCount = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    const size = LONGEST_STRETCH * layout.fftSize;
    this.transform = new StretchTransform(workspace, size);
    this.algebra = new RowAlgebra(workspace);
    this.binPowers = workspace.floats(4 * size);
    this.powers = new Float64Array(size / BAND_BINS);
  }

  /** Whether `samples`, which have no DC, hold narrow signals. */
  finds(samples: Float32Array): boolean {
    const { transform, powers } = this;
    this.setTaper(samplesIn(this.workspace, samples));
    transform.forward(samples);
    powers.fill(0);
    for (const spectrum of transform.spectra) this.addAntennas(spectrum);
    this.floor = median(powers);
    let [peaks, total] = [0, 0];
    for (const power of powers) {
      total += power;
      if (power > PEAK * this.floor) peaks += power;
    }
    return peaks > LEAST_SHARE * total;
  }

  /** Removes them in place, if there are any. The ends then fade out. */
  remove(samples: Float32Array): boolean {
    if (!this.finds(samples)) return false;
    const { transform, floor } = this;
    this.powers.forEach((power, band) => {
      const gain = power > RAISED * floor ? floor / power : 1;
      transform.gains.fill(gain / transform.size, band * BAND_BINS, (band + 1) * BAND_BINS);
    });
    transform.inverse(samples);
    return true;
  }

  /** Each antenna is divided by its own power, so that a loud one does not decide for all. */
  private addAntennas(spectrum: Float32Array): void {
    const { binPowers, powers } = this;
    this.algebra.addPower(binPowers.fill(0), spectrum, this.transform.size);
    for (let lane = 0; lane < Math.min(4, this.workspace.antennas); lane++) {
      let total = 0;
      for (let at = lane; at < binPowers.length; at += 4) total += binPowers[at];
      if (!(total > 0 && total < Infinity)) continue;
      for (let band = 0, at = lane; band < powers.length; band++) {
        let power = 0;
        for (const end = at + 4 * BAND_BINS; at < end; at += 4) power += binPowers[at];
        powers[band] += power / total;
      }
    }
  }

  private setTaper(count: number): void {
    if (count === this.taperedCount) return;
    this.taperedCount = count;
    const taper = this.transform.taper.fill(1);
    const fade = Math.min(FADE * this.layout.fftSize, count >> 1);
    for (let i = 0; i < fade; i++) taper[i] = taper[count - 1 - i] = Math.sin((Math.PI * (i + 0.5)) / (2 * fade)) ** 2;
  }
}
