import { RowAlgebra } from '../kernels/algebra.js';
import { NOISE_FLOOR } from '../sync/preamble-reader.js';
import { ELEMENT_FLOATS, IM, laneOf, type Workspace } from '../workspace.js';
import { BAND_TONES, FIRST_NOISE_ORDER, type BandBasis } from './band-basis.js';

/** The least signal, as a share of the noise, that makes one more order worth keeping. */
const WORTHWHILE = 0.25;
/** The orders just above the last that is kept may still hold some channel, so they are not counted as noise. */
const GUARD_ORDERS = 2;
/** An antenna has a path of its own where an order's SNR exceeds this by `OWN_PATH_SIGMAS` standard deviations of noise. */
const OWN_PATH_SNR = 2;
const OWN_PATH_SIGMAS = 4;

/** A Wiener filter across subcarriers, fitted to each frame: every order is kept as far as it rises above the noise. */
export class ChannelSmoother {
  /** Per antenna: the noise variance of one tone. */
  readonly noise: Float64Array;
  /** Per antenna: the mean power of one link's gain. */
  readonly signal: Float64Array;
  /** Per antenna: the error left in a smoothed gain, as a share of `noise`. */
  readonly errorShare: Float64Array;
  /** How many orders hold the channel. */
  orders = 0;
  /** [order][rx]: the channel's power in each of those, over the noise. */
  private readonly snrs: Float64Array;
  /** [order][rx], averaged over the transmit antennas and bands. */
  private readonly power: Float64Array;
  /** The same for each band, as [band][order][group][lane] and summed over the transmit antennas. */
  private readonly sums: Float32Array;
  private readonly algebra: RowAlgebra;
  private readonly excess = new Float64Array(BAND_TONES);
  private txAntennas = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly basis: BandBasis,
    private readonly coefficients: Float32Array,
  ) {
    this.noise = new Float64Array(workspace.antennas);
    this.signal = new Float64Array(workspace.antennas);
    this.errorShare = new Float64Array(workspace.antennas);
    this.algebra = new RowAlgebra(workspace);
    this.sums = workspace.floats(4 * workspace.groups * basis.bands * BAND_TONES);
    this.snrs = new Float64Array(BAND_TONES * workspace.antennas);
    this.power = new Float64Array(BAND_TONES * workspace.antennas);
  }

  /** `smoothed` and `estimates` are [tone][tx][group]. No antenna's noise is taken to exceed its `noiseLimit`. */
  smooth(smoothed: Float32Array, estimates: Float32Array, txAntennas: number, noiseLimit: Float64Array): void {
    const width = txAntennas * this.workspace.groups;
    this.txAntennas = txAntennas;
    this.basis.expand(this.coefficients, estimates, width);
    this.measurePower();
    this.measureNoise(FIRST_NOISE_ORDER, noiseLimit);
    const spare = this.countOrders() + GUARD_ORDERS;
    if (spare < FIRST_NOISE_ORDER) this.measureNoise(spare, noiseLimit);
    const orders = (this.orders = this.countOrders());
    this.shrink(orders);
    this.basis.rebuild(smoothed, this.coefficients, width, orders);
  }

  orderSnr(order: number, rx: number): number {
    return this.snrs[order * this.workspace.antennas + rx];
  }

  private measurePower(): void {
    const { antennas, groups } = this.workspace;
    const { sums, power } = this;
    const share = 1 / (this.txAntennas * this.basis.bands);
    this.algebra.sumDistances(sums, this.txAntennas, this.coefficients);
    power.fill(0);
    for (let band = 0, at = 0; band < this.basis.bands; band++) {
      for (let order = 0; order < BAND_TONES; order++, at += 4 * groups) {
        for (let rx = 0; rx < antennas; rx++) power[order * antennas + rx] += share * sums[at + rx];
      }
    }
  }

  private measureNoise(firstOrder: number, limit: Float64Array): void {
    const { antennas } = this.workspace;
    for (let rx = 0; rx < antennas; rx++) {
      let low = 0;
      let high = 0;
      for (let order = 0; order < firstOrder; order++) low += this.power[order * antennas + rx];
      for (let order = firstOrder; order < BAND_TONES; order++) high += this.power[order * antennas + rx];
      const noise = Math.min(high / (BAND_TONES - firstOrder), limit[rx]);
      this.noise[rx] = noise + NOISE_FLOOR;
      this.signal[rx] = Math.max(0, (low + high) / BAND_TONES - noise);
    }
  }

  /** How many orders hold the channel. Also finds each order's signal over noise, summed over the antennas. */
  private countOrders(): number {
    const { antennas } = this.workspace;
    // An order must also pay one standard deviation of its own measured power.
    const price = antennas * (WORTHWHILE + 1 / Math.sqrt(antennas * this.txAntennas * this.basis.bands));
    let orders = 1;
    let surplus = 0;
    for (let order = 0; order < BAND_TONES; order++) {
      let excess = 0;
      for (let rx = 0; rx < antennas; rx++) {
        if (this.signal[rx] > 0) excess += this.power[order * antennas + rx] / this.noise[rx] - 1;
      }
      this.excess[order] = Math.max(0, excess);
      surplus += excess - price;
      if (surplus <= 0) continue;
      orders = order + 1;
      surplus = 0;
    }
    return orders;
  }

  private shrink(orders: number): void {
    const { antennas, groups } = this.workspace;
    const { coefficients, txAntennas, noise, signal } = this;
    const { bands } = this.basis;
    const row = groups * ELEMENT_FLOATS;
    const unmistakable = OWN_PATH_SNR + OWN_PATH_SIGMAS / Math.sqrt(txAntennas * bands);
    let totalSnr = Number.MIN_VALUE;
    for (let rx = 0; rx < antennas; rx++) totalSnr += signal[rx] / noise[rx];
    for (let rx = 0; rx < antennas; rx++) {
      const part = signal[rx] / noise[rx] / totalSnr;
      let kept = 0;
      for (let order = 0; order < orders; order++) {
        // The antennas share one delay profile, unless one plainly has a path of its own.
        const own = this.power[order * antennas + rx] / noise[rx] - 1;
        const snr = (this.snrs[order * antennas + rx] = Math.max(
          part * this.excess[order],
          own > unmistakable ? own : 0,
        ));
        const gain = snr / (1 + snr);
        kept += gain;
        for (let band = 0; band < bands; band++) {
          for (
            let tx = 0, at = (band * BAND_TONES + order) * txAntennas * row + laneOf(rx);
            tx < txAntennas;
            tx++, at += row
          ) {
            coefficients[at] *= gain;
            coefficients[at + IM] *= gain;
          }
        }
      }
      this.errorShare[rx] = kept / BAND_TONES;
    }
  }
}
