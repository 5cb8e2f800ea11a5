import { toDb } from '../../dsp/samples.js';
import type { ErrorCounts } from '../results/shapes.js';
import { Z_95, normalEstimate, proportion, type Estimate } from '../results/statistics.js';

/** When there are this many batches, neighbours are joined; so a long series has from half as many up to this. */
const MAX_BATCHES = 32;

/** The 97.5% point of Student's t, within 3%. */
function studentQuantile(freedom: number): number {
  return Z_95 + 2.37 / freedom + 2.8 / freedom ** 2 + 5.6 / freedom ** 4;
}

/**
 * One figure for each frame, in the order of time. Over the air a fade may last for many frames, which are then worth
 * fewer independent ones. The method of batch means shows how many, and the intervals are widened to match.
 */
export class Series {
  count = 0;
  sum = 0;
  private squares = 0;
  private nonZero = 0;
  private batchSize = 1;
  private batchSums: number[] = [];

  add(value: number): void {
    if (this.count === MAX_BATCHES * this.batchSize) {
      const sums = this.batchSums;
      this.batchSums = Array.from({ length: MAX_BATCHES / 2 }, (_, pair) => sums[2 * pair] + sums[2 * pair + 1]);
      this.batchSize *= 2;
    }
    if (this.count++ % this.batchSize === 0) this.batchSums.push(0);
    this.batchSums[this.batchSums.length - 1] += value;
    this.sum += value;
    this.squares += value ** 2;
    if (value !== 0) this.nonZero++;
  }

  /** For positive values. The interval is symmetric in the logarithm. One value alone counts as 100% uncertain. */
  meanDb(): Estimate {
    const { count, sum, sumOfSquaredDeviations: spread } = this;
    const relative = count > 1 ? Math.sqrt((this.varianceInflation * spread * count) / (count - 1)) / sum : 1;
    const widening = count > 1 ? studentQuantile(this.batchSums.length - 1) / Z_95 : 1;
    return normalEstimate(toDb(sum / count), (10 / Math.LN10) * relative * widening);
  }

  /** For values that are 0 or 1. */
  proportion(): Estimate {
    const { varianceInflation } = this;
    return {
      ...proportion(this.sum / varianceInflation, this.count / varianceInflation),
      value: this.sum / (this.count || 1),
    };
  }

  /** For values that are the bit errors in frames of this many bits: the counts of as many independent frames as they are worth. */
  errorCounts(frameBits: number): ErrorCounts {
    const { varianceInflation } = this;
    const blocks = this.count / varianceInflation;
    return {
      blocks,
      blockErrors: this.nonZero / varianceInflation,
      bits: blocks * frameBits,
      bitErrors: this.sum / varianceInflation,
      squaredBitErrors: this.squares / varianceInflation,
    };
  }

  /** The standard deviation over the mean. */
  get relativeSpread(): number {
    return Math.sqrt(this.sumOfSquaredDeviations / (this.count - 1)) / (this.sum / this.count);
  }

  private get sumOfSquaredDeviations(): number {
    return Math.max(0, this.squares - this.sum ** 2 / this.count);
  }

  /** The variance of the mean as the batches show it, over what independent frames would give. At least 1. */
  private get varianceInflation(): number {
    const { count, batchSize, batchSums, sumOfSquaredDeviations: spread } = this;
    if (batchSize === 1 || spread === 0) return 1;
    const mean = this.sum / count;
    const between = batchSums.reduce((total, sum, batch) => {
      const size = Math.min(batchSize, count - batch * batchSize);
      return total + (sum - size * mean) ** 2 / size;
    }, 0);
    return Math.max(1, between / (batchSums.length - 1) / (spread / (count - 1)));
  }
}
