import type { SoftOutput } from '../../fec/payload-coder.js';

/** A pass makes progress if LDPC's extrinsic output grows, or the symbols' variance falls, by this share. */
const PROGRESS = 0.03;
/** Added to the mean extrinsic LLR, so that growth from nearly 0 is not taken for progress. */
const NEGLIGIBLE_LLR = 0.1;
/** The receiver gives up after this many passes in a row without progress. */
const PATIENCE = 2;

/** Apart from its caller: V8 compiles a long loop before it has seen what follows, and then discards that at every call. */
function sumOfMagnitudes(llrs: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < llrs.length; i++) sum += Math.abs(llrs[i]);
  return sum;
}

/** The stopping rule: tells a frame that is converging from one that has stalled. */
export class Progress {
  private mostExtrinsic = -Infinity;
  private leastVariance = Infinity;
  private idlePasses = 0;

  goesOn({ extrinsic }: SoftOutput, variance: number): boolean {
    const mean = NEGLIGIBLE_LLR + sumOfMagnitudes(extrinsic) / extrinsic.length;
    const better = mean > (1 + PROGRESS) * this.mostExtrinsic || variance < (1 - PROGRESS) * this.leastVariance;
    this.mostExtrinsic = Math.max(mean, this.mostExtrinsic);
    this.leastVariance = Math.min(variance, this.leastVariance);
    this.idlePasses = better ? 0 : this.idlePasses + 1;
    return this.idlePasses < PATIENCE;
  }
}
