import { axisLevels, bitsPerAxis, grayLabel, type QamOrder } from '../dsp/qam.js';

/** LLRs saturate here, at odds of 1e14 to one. Finding larger ones would take most of a search's time. */
export const MAX_LLR = 32;
/** A bit this sure is taken as certain when cancelling, which saves the exponential. */
const CERTAIN_LLR = 20;

/** Decisions on one real symbol. */
export class Axis {
  readonly amplitudes: Float64Array;
  readonly bits: number;
  /** Set by `setMoments`. */
  mean = NaN;
  variance = NaN;

  constructor(qam: QamOrder) {
    this.amplitudes = axisLevels(qam);
    this.bits = bitsPerAxis(qam);
  }

  /** Where a value lies on the scale of the level indices. */
  position(value: number): number {
    const top = this.amplitudes.length - 1;
    return (value / this.amplitudes[top] + 1) * 0.5 * top;
  }

  /** The level index nearest to a position; 0 for NaN. */
  nearest(position: number): number {
    const top = this.amplitudes.length - 1;
    return position > 0 ? (position < top ? (position + 0.5) | 0 : top) : 0;
  }

  /** Writes the max-log LLRs of the likelihood exp(-weight (s - centre)^2). */
  writeLlrs(centre: number, weight: number, llrs: Float64Array, at: number): void {
    const { amplitudes, bits } = this;
    const best = this.nearest(this.position(centre));
    for (let i = 0; i < bits; i++) llrs[at + i] = MAX_LLR;
    for (let index = 0; index < amplitudes.length; index++) {
      const gap = weight * (amplitudes[index] - amplitudes[best]) * (amplitudes[index] + amplitudes[best] - 2 * centre);
      for (let flipped = grayLabel(index ^ best), i = at + bits - 1; flipped !== 0; flipped >>= 1, i--) {
        if (flipped & 1 && gap < llrs[i]) llrs[i] = gap;
      }
    }
    for (let label = grayLabel(best), i = at + bits - 1; label !== 0; label >>= 1, i--) {
      if (label & 1) llrs[i] = -llrs[i];
    }
  }

  /**
   * Sets the symbol's `mean` and `variance` from its LLRs, taking the bits as independent. A Gray-labelled amplitude
   * is b0 (2^(n-1) + b1 (2^(n-2) + ...)) half-steps for bits b of ±1, so the moments follow from the last bit outwards.
   */
  setMoments(llrs: Float64Array, at: number): void {
    let mean = 0;
    let square = 0;
    for (let i = at + this.bits - 1, offset = 1; i >= at; i--, offset *= 2) {
      const sign = Math.abs(llrs[i]) > CERTAIN_LLR ? Math.sign(llrs[i]) : Math.tanh(llrs[i] / 2);
      square += offset * (offset + 2 * mean);
      mean = sign * (offset + mean);
    }
    const halfStep = (this.amplitudes[1] - this.amplitudes[0]) / 2;
    this.mean = -mean * halfStep;
    this.variance = Math.max(square - mean * mean, 0) * halfStep * halfStep;
  }
}
