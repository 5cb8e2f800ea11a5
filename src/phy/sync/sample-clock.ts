// A sender's sample clock that runs fast by a share e brings each symbol early. Of two symbols D samples apart, the
// later is then turned on subcarrier k by 2 pi k e D / F more than the earlier, whatever the channel.
import { INTERPOLATOR } from '../../dsp/resampler.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { SampleInterpolator } from '../kernels/clean.js';
import type { Workspace } from '../workspace.js';

/** The furthest that a clock is followed. It leaves a margin over 2,000 ppm for the error of an estimate. */
export const FURTHEST_CLOCK = 2500e-6;
/** The tracker needs a clock within this share, and within so many samples in one FFT size. */
const TRACKED_CLOCK = 150e-6;
const TRACKED_SAMPLES = 0.06;
/** Over so many subcarriers, the furthest clock turns the products of a preamble by less than half a turn. */
const BLOCK_SUBCARRIERS = 26;

export interface ClockEstimate {
  /** Positive when the sender's clock is the faster. */
  readonly offset: number;
  readonly standardError: number;
}

/** The tracker follows a clock up to about this far off, so only a frame beyond it is resampled. */
export function trackedClock({ fftSize }: OfdmLayout): number {
  return Math.min(TRACKED_CLOCK, TRACKED_SAMPLES / fftSize);
}

/** Brings samples to the rate of a sender whose clock is off. */
export class ClockResampler {
  private interpolator: SampleInterpolator | undefined;

  constructor(private readonly workspace: Workspace) {}

  /** out[k] = samples[k / (1 + offset)] */
  run(out: Float32Array, samples: Float32Array, offset: number): Float32Array {
    this.interpolator ??= new SampleInterpolator(this.workspace, INTERPOLATOR.taps, INTERPOLATOR.weight);
    this.interpolator.run(out, samples, 1 / (1 + offset));
    return out;
  }
}

/**
 * The clock from products z of a later and an earlier symbol, one for each subcarrier k. Their phase should lie on a
 * line. The turn from one block of subcarriers to the next gives its slope without a search, and ever wider blocks give
 * it more precisely. One step of weighted least squares ends the fit, and the scatter about the line gives the error. So
 * whatever else turns the phases, such as transmit boards that drift apart, widens the error and is not taken for a clock.
 */
export class ClockFit {
  private readonly subcarriers: Float64Array;
  private readonly products: Float64Array;
  private count = 0;

  constructor(private readonly layout: OfdmLayout) {
    this.subcarriers = new Float64Array(layout.tones);
    this.products = new Float64Array(2 * layout.tones);
  }

  reset(): void {
    this.count = 0;
  }

  add(subcarrier: number, re: number, im: number): void {
    this.subcarriers[this.count] = subcarrier;
    this.products[2 * this.count] = re;
    this.products[2 * this.count++ + 1] = im;
  }

  /**
   * The products must have been added from the lowest subcarrier up.
   * @param samplesApart D
   * @param negligible an offset below this is not worth refining, and its error is left unknown
   */
  solve(samplesApart: number, negligible = 0): ClockEstimate {
    const { edge } = this.layout;
    const perOffset = this.layout.slopeOf(samplesApart);
    let slope = 0;
    for (let width = BLOCK_SUBCARRIERS; width <= edge; width *= 2) {
      const step = this.slopeOfBlocks(width);
      slope += step;
      if (width === edge && Math.abs(slope) < negligible * perOffset)
        return { offset: slope / perOffset, standardError: Infinity };
      this.turnBack(step);
    }
    const { change, variance } = this.refine();
    return { offset: (slope + change) / perOffset, standardError: Math.sqrt(variance) / perOffset };
  }

  private slopeOfBlocks(width: number): number {
    const { subcarriers, products, count } = this;
    let [turnRe, turnIm, distances, weights, lastRe, lastIm, lastCentre] = [0, 0, 0, 0, 0, 0, 0];
    for (let i = 0, end = width - this.layout.edge; i < count; end += width) {
      let [sumRe, sumIm, mass, moment] = [0, 0, Number.MIN_VALUE, 0];
      // No subcarrier is numbered 0, so a block ends before `end` below it and with `end` above it.
      for (; i < count && subcarriers[i] < end + (end > 0 ? 1 : 0); i++) {
        const magnitude = Math.sqrt(products[2 * i] ** 2 + products[2 * i + 1] ** 2);
        sumRe += products[2 * i];
        sumIm += products[2 * i + 1];
        mass += magnitude;
        moment += magnitude * subcarriers[i];
      }
      const weight = Math.sqrt((sumRe * sumRe + sumIm * sumIm) * (lastRe * lastRe + lastIm * lastIm));
      turnRe += sumRe * lastRe + sumIm * lastIm;
      turnIm += sumIm * lastRe - sumRe * lastIm;
      distances += weight * (moment / mass - lastCentre);
      weights += weight;
      [lastRe, lastIm, lastCentre] = [sumRe, sumIm, moment / mass];
    }
    return (Math.atan2(turnIm, turnRe) * weights) / distances || 0;
  }

  private turnBack(slope: number): void {
    const { subcarriers, products } = this;
    for (let i = 0; i < this.count; i++) {
      const re = products[2 * i];
      const cosine = Math.cos(slope * subcarriers[i]);
      const sine = Math.sin(slope * subcarriers[i]);
      products[2 * i] = re * cosine + products[2 * i + 1] * sine;
      products[2 * i + 1] = products[2 * i + 1] * cosine - re * sine;
    }
  }

  /** With r = z turned back by the line: change = sum (k - mean k) Im r / sum (k - mean k)^2 Re r. */
  private refine(): { change: number; variance: number } {
    const { subcarriers, products, count } = this;
    let [sumRe, sumIm] = [0, 0];
    for (let i = 0; i < count; i++) {
      sumRe += products[2 * i];
      sumIm += products[2 * i + 1];
    }
    const total = Math.sqrt(sumRe * sumRe + sumIm * sumIm);
    const along = (i: number): number => (products[2 * i] * sumRe + products[2 * i + 1] * sumIm) / total;
    const across = (i: number): number => (products[2 * i + 1] * sumRe - products[2 * i] * sumIm) / total;
    let centre = 0;
    for (let i = 0; i < count; i++) centre += (subcarriers[i] * along(i)) / total;
    let [pull, stiffness] = [0, 0];
    for (let i = 0; i < count; i++) {
      pull += (subcarriers[i] - centre) * across(i);
      stiffness += (subcarriers[i] - centre) ** 2 * along(i);
    }
    if (!(stiffness > 0)) return { change: 0, variance: Infinity };
    const change = pull / stiffness;
    let scatter = 0;
    for (let i = 0; i < count; i++) {
      const distance = subcarriers[i] - centre;
      scatter += (distance * (across(i) - change * distance * along(i))) ** 2;
    }
    return { change, variance: ((scatter / stiffness ** 2) * count) / (count - 2) };
  }
}
