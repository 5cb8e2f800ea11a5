// A code for M antennas goes through N < M by putting several of its columns on each antenna. To the receiver the mixing
// is part of the channel, which its training symbols measure.
import type { SpaceTimeCode } from '../../stbc/code.js';

/** Which columns share an antenna, and at what phase. */
export interface Arrangement {
  readonly antennas: number;
  /** Place p in this list goes to antenna p mod N; later places on one antenna are sent later. */
  readonly columns: readonly number[];
  /** The phase of each place at the carrier. */
  readonly turns: readonly number[];
}

/** One column on its antenna. The delay is cyclic: a phase that turns across the subcarriers. */
interface Share {
  readonly column: number;
  readonly antenna: number;
  readonly gain: number;
  readonly turns: number;
  readonly delaySamples: number;
}

export type Mixing = readonly Share[];

/**
 * Columns on one antenna lie this far apart, so their relative phase turns by 146° across the band, and no unlucky
 * phase holds for a whole frame. More only makes the channel harder to estimate: two samples lose a few per cent more frames.
 */
const DELAY_STEP_SAMPLES = 0.5;
/** However many columns share an antenna, this keeps them well inside the shortest prefix. */
const MOST_SPAN_SAMPLES = 2;
/** The share of the sampled band that frames fill. */
export const BAND = 52 / 64;

/** The mixing of an arrangement, with no antenna above the level of one that sends a single column. */
export function mixingOf(code: SpaceTimeCode, { antennas, columns, turns }: Arrangement): Mixing {
  return Array.from({ length: antennas }, (_, antenna) => {
    const places = [...columns.keys()].filter((place) => place % antennas === antenna);
    const step = Math.min(DELAY_STEP_SAMPLES, MOST_SPAN_SAMPLES / places.length);
    const shares = places.map((place, rank) => ({
      column: columns[place],
      antenna,
      turns: turns[place],
      delaySamples: step * (rank - (places.length - 1) / 2),
    }));
    // Known symbols give each column its own tones, so their powers add. The payload's columns may add coherently.
    const gain = 1 / Math.sqrt(Math.max(shares.length, payloadPower(code, shares)));
    return shares.map((share) => ({ ...share, gain }));
  }).flat();
}

/** The mean power of the sum of these columns, over the band; a column of a balanced code has 1. */
function payloadPower({ antennas, slots, dispersion }: SpaceTimeCode, shares: readonly Omit<Share, 'gain'>[]): number {
  let energy = 0;
  for (const a of shares) {
    for (const b of shares) {
      const spread = Math.PI * BAND * (a.delaySamples - b.delaySamples);
      const kept = spread === 0 ? 1 : Math.sin(spread) / spread;
      const angle = 2 * Math.PI * (a.turns - b.turns);
      const [cos, sin] = [kept * Math.cos(angle), kept * Math.sin(angle)];
      for (const x of dispersion) {
        for (let i = 2 * a.column, k = 2 * b.column; i < x.length; i += 2 * antennas, k += 2 * antennas) {
          energy += cos * (x[i] * x[k] + x[i + 1] * x[k + 1]) - sin * (x[i + 1] * x[k] - x[i] * x[k + 1]);
        }
      }
    }
  }
  // Each real symbol has energy 1/2.
  return (energy * antennas) / (2 * slots);
}

/** What a column is multiplied by on its antenna, at a frequency in cycles per sample (subcarrier over FFT size). */
export function weightAt({ gain, turns, delaySamples }: Share, frequency: number): [re: number, im: number] {
  const angle = 2 * Math.PI * (turns - delaySamples * frequency);
  return [gain * Math.cos(angle), gain * Math.sin(angle)];
}
