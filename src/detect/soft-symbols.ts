import type { QamOrder } from '../dsp/qam.js';
import { SoftSymbolKernel } from './algebra-kernel.js';

const kernels: Partial<Record<QamOrder, SoftSymbolKernel>> = {};

/**
 * The mean and the variance of each real symbol, on the scale of the QAM levels, taking its bits as independent.
 * @param llrs [batch][real symbol][bit][lane]
 * @param means like `variances`, [batch][real symbol][lane]
 */
export function softSymbols(qam: QamOrder, llrs: Float32Array, means: Float32Array, variances: Float32Array): void {
  (kernels[qam] ??= new SoftSymbolKernel(qam)).run(llrs, means, variances);
}
