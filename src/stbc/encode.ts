import { oneOf } from '../common/arguments.js';
import { BIT, countItems, type Numbers } from '../common/number-arrays.js';
import { QAM_ORDERS, axisLevels, bitsPerAxis, grayLabel, type QamOrder } from '../dsp/qam.js';
import { aCode } from './check-code.js';
import type { SpaceTimeCode } from './code.js';

/** Checking a code costs far more than encoding one codeword, so each is checked once. */
const checkedCodes = new WeakSet<SpaceTimeCode>();

/**
 * The codeword of any code (the paper's equation 1), shaped [slot][antenna][re, im].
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

/** Which of a code's real symbols stands at this index of a list shaped [symbol][re, im]. */
export function realSymbolAt(code: SpaceTimeCode, index: number): number {
  return (index >> 1) + (index & 1) * code.symbols;
}

/**
 * Maps bits to square QAM with a mean energy of 1. The first half of a symbol's bits sets its real part, and the
 * second half its imaginary part. Each half is a Gray label, most significant bit first; all zeros is the lowest level.
 * @param bits one 0 or 1 in each element, log2(qam) for each symbol
 * @returns [symbol][re, im]
 */
export function mapBits(bits: Numbers, qam: QamOrder): Float64Array {
  oneOf(QAM_ORDERS)(qam, 'qam');
  const perAxis = bitsPerAxis(qam);
  const count = countItems(
    bits,
    'bits',
    { size: 2 * perAxis, name: `${qam}-QAM symbol`, layout: '[symbol][bit]' },
    BIT,
  );
  const byLabel = new Float64Array(2 ** perAxis);
  axisLevels(qam).forEach((level, index) => (byLabel[grayLabel(index)] = level));
  const symbols = new Float64Array(2 * count);
  for (let i = 0; i < symbols.length; i++) {
    let label = 0;
    for (let bit = 0; bit < perAxis; bit++) label = 2 * label + bits[i * perAxis + bit];
    symbols[i] = byLabel[label];
  }
  return symbols;
}

/**
 * Encodes one codeword or many. With symbols of unit energy, the mean energy of a slot over all antennas is 1.
 * @param symbols [codeword][symbol][re, im], with `code.symbols` symbols in each codeword
 * @returns [codeword][slot][antenna][re, im]
 */
export function encode(code: SpaceTimeCode, symbols: Numbers): Float64Array {
  if (!checkedCodes.has(code)) aCode(code, 'code');
  checkedCodes.add(code);
  const size = 2 * code.symbols;
  const item = { size, name: `codeword of ${code.name}`, layout: '[codeword][symbol][re, im]' };
  const count = countItems(symbols, 'symbols', item);
  const length = 2 * code.slots * code.antennas;
  const codewords = new Float64Array(count * length);
  // Most entries of a dispersion matrix are zero, so each of the others is taken through all the codewords.
  for (let i = 0; i < size; i++) {
    code.dispersion[realSymbolAt(code, i)].forEach((weight, entry) => {
      for (let k = 0; weight !== 0 && k < count; k++) codewords[k * length + entry] += weight * symbols[k * size + i];
    });
  }
  return codewords;
}
