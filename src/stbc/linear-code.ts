import { J, ZERO, type Complex, type ComplexMatrix } from '../dsp/complex.js';
import { range } from '../dsp/statistics.js';
import type { SpaceTimeCode } from './code.js';

export type Grouping = Pick<SpaceTimeCode, 'groups' | 'stages'>;

/** Groups that successive cancellation takes one at a time, in the order given. */
export function inOrder(groups: SpaceTimeCode['groups']): Grouping {
  return { groups, stages: groups.map((_, group) => [group]) };
}

/** The real symbols of the given complex ones, in a code with `symbols` of them. */
export function bothParts(symbols: number, members: readonly number[]): number[] {
  return [...members, ...members.map((member) => member + symbols)];
}

/** "Re s3", "Im s1". */
export function realSymbolName(symbols: number, realSymbol: number): string {
  return `${realSymbol < symbols ? 'Re' : 'Im'} s${(realSymbol % symbols) + 1}`;
}

/** The dispersion matrices of an encoder that is linear over the reals: its codewords for each s = 1, then each s = j. */
export function dispersionOf(symbols: number, encode: (s: Complex[]) => ComplexMatrix): ComplexMatrix[] {
  return [[1, 0] as const, J].flatMap((unit) =>
    range(0, symbols).map((lit) => encode(range(0, symbols).map((symbol) => (symbol === lit ? unit : ZERO)))),
  );
}

/** A code from its 2L dispersion matrices, at any scale; they are brought to unit mean energy per slot. */
export function linearCode(name: string, matrices: readonly ComplexMatrix[], grouping: Grouping): SpaceTimeCode {
  const slots = matrices[0].length;
  const flat = matrices.map((matrix) => Float64Array.from(matrix.flat(2)));
  // Each real symbol has energy 1/2.
  const energy = flat.reduce((sum, matrix) => sum + Math.hypot(...matrix) ** 2, 0) / 2 / slots;
  return {
    name,
    antennas: matrices[0][0].length,
    slots,
    symbols: matrices.length / 2,
    dispersion: flat.map((matrix) => matrix.map((value) => value / Math.sqrt(energy))),
    ...grouping,
  };
}
