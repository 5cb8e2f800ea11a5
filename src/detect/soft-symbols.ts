import type { QamOrder } from '../dsp/qam.js';
import { Axis } from './axis.js';
import { LANES, requireLength } from './detector.js';

/**
 * The mean and the variance of each real symbol, on the scale of the QAM levels, taking its bits as independent.
 * @param llrs [batch][real symbol][bit][lane]
 * @param means like `variances`, [batch][real symbol][lane]
 */
export function softSymbols(qam: QamOrder, llrs: Float32Array, means: Float32Array, variances: Float32Array): void {
  const axis = new Axis(qam);
  const own = new Float64Array(axis.bits);
  requireLength('the means', means, llrs.length / axis.bits);
  requireLength('the variances', variances, means.length);
  for (let i = 0; i < means.length; i++) {
    const first = (i - (i % LANES)) * axis.bits + (i % LANES);
    for (let bit = 0; bit < axis.bits; bit++) own[bit] = llrs[first + bit * LANES];
    axis.believe(own, 0);
    means[i] = axis.mean;
    variances[i] = axis.variance;
  }
}
