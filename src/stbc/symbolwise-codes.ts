// Codes whose groups are single symbols. docs/codes.md says which definitions are reconstructed.
import { InputError, requireInteger } from '../common/errors.js';
import { ZERO, conjugate, multiply, negate, phasor, type Complex, type ComplexMatrix } from '../dsp/complex.js';
import { range } from '../dsp/statistics.js';
import type { SpaceTimeCode } from './code.js';
import { bothParts, dispersionOf, inOrder, linearCode } from './linear-code.js';

export const MAX_LENGTH = 32;
export const MAX_STREAMS = 8;
const CIOD_RADIANS = Math.atan(2) / 2;
const QOSTBC_RADIANS = Math.atan(1 / 2) / 2;

const minusConjugate = (value: Complex): Complex => negate(conjugate(value));

function symbolwiseCode(name: string, symbols: number, encode: (s: Complex[]) => ComplexMatrix): SpaceTimeCode {
  const groups = range(0, symbols).map((symbol) => bothParts(symbols, [symbol]));
  return linearCode(name, dispersionOf(symbols, encode), inOrder(groups));
}

/** The orthogonal design of rate 3/4. */
export function orthogonalCode(): SpaceTimeCode {
  const matrices = dispersionOf(3, ([s1, s2, s3]) => [
    [s1, s2, s3, ZERO],
    [minusConjugate(s2), conjugate(s1), ZERO, s3],
    [minusConjugate(s3), ZERO, conjugate(s1), negate(s2)],
    [ZERO, minusConjugate(s3), conjugate(s2), s1],
  ]);
  return linearCode('ostbc-3-4', matrices, inOrder(range(0, 6).map((realSymbol) => [realSymbol])));
}

/** Coordinate-interleaved orthogonal design. */
export function ciodCode(): SpaceTimeCode {
  return symbolwiseCode('ciod', 4, (s) => {
    const u = s.map((symbol) => multiply(symbol, phasor(CIOD_RADIANS)));
    const [x1, x2, x3, x4] = u.map(([re], k): Complex => [re, u[(k + 2) % 4][1]]);
    return [
      [x1, x2, ZERO, ZERO],
      [minusConjugate(x2), conjugate(x1), ZERO, ZERO],
      [ZERO, ZERO, x3, x4],
      [ZERO, ZERO, minusConjugate(x4), conjugate(x3)],
    ];
  });
}

/** The quasi-orthogonal code of minimum decoding complexity, in the form of Yuen, Guan and Tjhung. */
export function quasiOrthogonalCode(): SpaceTimeCode {
  return symbolwiseCode('mdc-qostbc', 4, (s) => {
    const u = s.map((symbol) => multiply(symbol, phasor(QOSTBC_RADIANS)));
    const [x1, x2] = [0, 1].map((k): Complex => [u[k][0], u[k + 2][0]]);
    const [x3, x4] = [0, 1].map((k): Complex => [-u[k][1], u[k + 2][1]]);
    return [
      [x1, x2, x3, x4],
      [minusConjugate(x2), conjugate(x1), minusConjugate(x4), conjugate(x3)],
      [x3, x4, x1, x2],
      [minusConjugate(x4), conjugate(x3), minusConjugate(x2), conjugate(x1)],
    ];
  });
}

/** Each of four antennas sends the symbols one slot after the last. */
export function toeplitzCode(symbols: number): SpaceTimeCode {
  requireInteger('L in toeplitz-L', symbols, 1, MAX_LENGTH);
  return symbolwiseCode(`toeplitz-${symbols}`, symbols, (s) =>
    range(0, symbols + 3).map((t) => range(0, 4).map((m) => s[t - m] ?? ZERO)),
  );
}

/** Overlapped Alamouti: each pair of symbols fills four rows, and starts two rows below the last. */
export function overlappedAlamoutiCode(symbols: number): SpaceTimeCode {
  requireInteger('L in oac-L', symbols, 2, MAX_LENGTH);
  if (symbols % 2 !== 0) throw new InputError(`L in oac-L must be even, not ${symbols}`);
  return symbolwiseCode(`oac-${symbols}`, symbols, (s) =>
    range(0, symbols / 2 + 1).flatMap((pair) => {
      const [earlierA, earlierB, a, b] = range(2 * pair - 2, 2 * pair + 2).map((symbol) => s[symbol] ?? ZERO);
      return [
        [a, earlierB, earlierA, b],
        [minusConjugate(earlierB), conjugate(a), minusConjugate(b), conjugate(earlierA)],
      ];
    }),
  );
}

/** One symbol from each antenna in each slot. */
export function spatialMultiplexingCode(antennas: number): SpaceTimeCode {
  requireInteger('M in sm-M', antennas, 1, MAX_STREAMS);
  return symbolwiseCode(`sm-${antennas}`, antennas, (s) => [s]);
}
