import { KNOWN_IM, KNOWN_RE, pilotAntenna, pilotValue } from '../frame/known-symbols.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ELEMENT_FLOATS, IM } from '../workspace.js';
import type { ChannelEstimator } from '../receive/channel-estimator.js';
import type { Grid } from '../receive/grid.js';

/** The gains at the pilot tones over a few symbols. Two runs can be compared with no estimate of the channel. */
export class PilotRun {
  /** [pilot][tx][rx][re, im], summed over the symbols. */
  private readonly sums: Float64Array;
  /** How many pilots went into each [pilot][tx]. */
  private readonly counts: Int32Array;
  private energy = 0;

  /** @param weights how much each receive antenna counts */
  constructor(
    private readonly layout: OfdmLayout,
    private readonly txAntennas: number,
    private readonly weights: readonly number[],
  ) {
    this.counts = new Int32Array(layout.pilotTones.length * txAntennas);
    this.sums = new Float64Array(2 * this.counts.length * weights.length);
  }

  addTraining(estimator: ChannelEstimator): this {
    const { channel } = estimator;
    this.layout.pilotTones.forEach((tone, pilot) => {
      for (let tx = 0; tx < this.txAntennas; tx++)
        this.add(pilot, tx, channel, estimator.indexOf(tone, tx, 0), ELEMENT_FLOATS, 1, 0);
    });
    return this;
  }

  /** Adds a symbol of a grid that begins with the training, taking out a delay and a phase. */
  addSymbol(grid: Grid, symbol: number, delaySamples: number, phase: number): this {
    const { layout, txAntennas } = this;
    const groupPitch = grid.indexOf(0, 0, 4);
    for (let pilot = 0; pilot < layout.pilotTones.length; pilot++) {
      const tone = layout.pilotTones[pilot];
      const known = pilotValue(layout, symbol - txAntennas, pilot);
      const cos = Math.cos(layout.slopeOf(delaySamples) * layout.subcarriers[tone] - phase);
      const sin = Math.sin(layout.slopeOf(delaySamples) * layout.subcarriers[tone] - phase);
      const re = cos * KNOWN_RE[known] + sin * KNOWN_IM[known];
      const im = sin * KNOWN_RE[known] - cos * KNOWN_IM[known];
      const tx = pilotAntenna(symbol - txAntennas, pilot, txAntennas);
      this.add(pilot, tx, grid.spectra, grid.indexOf(symbol, layout.bins[tone], 0), groupPitch, re, im);
    }
    return this;
  }

  /** For each pilot tone, this run times the conjugate of the other, as re, im. They add up to at most 1 in magnitude. */
  productsWith(other: PilotRun): Float64Array {
    const { sums, counts, txAntennas } = this;
    const antennas = this.weights.length;
    const products = new Float64Array(2 * this.layout.pilotTones.length);
    let energy = 0;
    for (let link = 0, at = 0; link < counts.length; link++) {
      const out = 2 * Math.floor(link / txAntennas);
      for (let rx = 0; rx < antennas; rx++, at += 2) {
        products[out] += sums[at] * other.sums[at] + sums[at + 1] * other.sums[at + 1];
        products[out + 1] += sums[at + 1] * other.sums[at] - sums[at] * other.sums[at + 1];
        energy += counts[link] * (other.sums[at] ** 2 + other.sums[at + 1] ** 2);
      }
    }
    const scale = 1 / Math.sqrt(energy * this.energy + Number.MIN_VALUE);
    for (let i = 0; i < products.length; i++) products[i] *= scale;
    return products;
  }

  private add(
    pilot: number,
    tx: number,
    source: Float32Array,
    first: number,
    groupPitch: number,
    cos: number,
    sin: number,
  ): void {
    const { sums, weights } = this;
    const link = pilot * this.txAntennas + tx;
    this.counts[link]++;
    for (let rx = 0, out = 2 * link * weights.length; rx < weights.length; rx++, out += 2) {
      const at = first + (rx >> 2) * groupPitch + (rx & 3);
      const re = weights[rx] * source[at];
      const im = weights[rx] * source[at + IM];
      sums[out] += re * cos - im * sin;
      sums[out + 1] += re * sin + im * cos;
      this.energy += re * re + im * im;
    }
  }
}
