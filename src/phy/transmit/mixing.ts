import type { SpaceTimeCode } from '../../stbc/code.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';

/** One column of the codeword on one real antenna. The delay is cyclic: a phase that turns across the subcarriers. */
interface Share {
  readonly column: number;
  readonly gain: number;
  readonly turns: number;
  readonly delaySamples: number;
}

/** For each real antenna, the columns that it sends. */
export type Mixing = readonly (readonly Share[])[];

export function mixingFor(code: SpaceTimeCode, antennas: number, layout: OfdmLayout): Mixing {
  const step = Math.min(2, layout.prefix / 4);
  return Array.from({ length: antennas }, (_, antenna) => {
    const columns = Array.from({ length: code.antennas }, (_, column) => column).filter(
      (column) => column % antennas === antenna,
    );
    return columns.map((column, rank) => ({
      column,
      gain: 1 / Math.sqrt(columns.length),
      turns: 0,
      delaySamples: step * rank,
    }));
  });
}
