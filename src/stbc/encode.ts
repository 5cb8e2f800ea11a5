import type { SpaceTimeCode } from './code.js';

/**
 * The codeword of any code, shaped [slot][antenna][re, im].
 * @param realSymbols 2L amplitudes: the real parts of s1..sL, then the imaginary parts
 */
export function encodeCodeword(code: SpaceTimeCode, realSymbols: ArrayLike<number>): Float64Array {
  if (realSymbols.length !== code.dispersion.length) {
    throw new RangeError(`${code.name} takes ${code.dispersion.length} real symbols, not ${realSymbols.length}`);
  }
  const codeword = new Float64Array(code.slots * code.antennas * 2);
  code.dispersion.forEach((matrix, symbol) => {
    for (let i = 0; i < codeword.length; i++) codeword[i] += realSymbols[symbol] * matrix[i];
  });
  return codeword;
}
