// Whether a frame's pilots go on as they began, and if not, where in time they have moved to.
import {
  complexSum,
  conjugateProduct,
  magnitude,
  multiply,
  scale,
  squaredMagnitude,
  ZERO,
  type Complex,
} from '../../dsp/complex.js';
import { groupBy, maxBy, median, range, sumBy } from '../../dsp/statistics.js';
import type { Cell, FrameProbe } from './probe.js';
import { correlate } from './sums.js';

type Gains = ReadonlyMap<number, Complex>;

/** The pilots are sought over so many symbols: enough to stand out, and too few for the phase to wander. */
const SOUGHT_SYMBOLS = 12;

const REFERENCE_ROUNDS = 3;

/** The prefixes give the slip to within so many 64ths of a symbol. */
const PREFIX_ACCURACY = 3;

/** Data mimic pilots to 1 over their number on average. The best of a thousand tries stays under so many times that. */
export const CHANCE_MATCH = 12;

/** Slips of about 19 samples turn all four pilots nearly alike, and cost their match only a fifth. */
const LEAST_GAIN = 1.15;

/** The pilots at their new place must match at least this share as well as they did before. */
export const LEAST_MATCH_KEPT = 0.6;
/** All antennas hear the same data, so together they are worth only so many independent observations. */
const MOST_ANTENNA_LOOKS = 1.3;
/**
 * A frame breaks off if its prefixes repeated clearly, and then do so at a share of that, while its pilots match no
 * better than noise and its power falls to a share. If the power stays, something else has happened to it.
 */
const BREAK = { repetitionBefore: 0.6, repetitionKept: 0.6, match: 0.15, power: 0.7 };

function gainsOf(cells: readonly Cell[]): Gains {
  const links = [...groupBy(cells, ({ link }) => link)];
  const meanOf = (link: Cell[]): Complex =>
    scale(
      1 / link.length,
      complexSum(link, ({ value }) => value),
    );
  return new Map(links.map(([key, link]) => [key, meanOf(link)]));
}

/** From 0 to 1: how well cells fit the gains, whatever their level and phase. `level` is their size over the gains'. */
export function matchOf(cells: readonly Cell[], gains: Gains): { match: number; level: number } {
  const product = complexSum(cells, ({ value, link }) => conjugateProduct(value, gains.get(link) ?? ZERO));
  const expected = sumBy(cells, ({ link }) => squaredMagnitude(gains.get(link) ?? ZERO));
  const match = squaredMagnitude(product) / (expected * sumBy(cells, ({ value }) => squaredMagnitude(value)));
  return { match: match || 0, level: magnitude(product) / expected };
}

export class SlipSearch {
  readonly rows: readonly (readonly Cell[])[];

  constructor(
    private readonly probe: FrameProbe,
    private readonly antennas: readonly number[],
  ) {
    this.rows = probe.cells.map((row) => row.filter(({ rx }) => antennas.includes(rx)));
  }

  gainsBefore(symbol: number): Gains {
    return gainsOf(
      this.rows.slice(Math.max(0, symbol - REFERENCE_ROUNDS * this.probe.place.txAntennas), symbol).flat(),
    );
  }

  /** How many samples early the frame goes on after symbol `at`, if its pilots match at least `expected` there. */
  findRest(at: number, expected: number): number | undefined {
    const { probe } = this;
    const { symbolSamples, fftSize } = probe.layout;
    const windows = range(at + 1, Math.min(probe.symbols, at + 1 + SOUGHT_SYMBOLS));
    if (windows.length === 0) return undefined;
    const gains = this.gainsBefore(at);
    const sent = this.pilots(range(0, probe.sentSymbols), (symbol) => ({ pilot, rx }) => {
      const { value, tx } = probe.pilotOf(symbol, pilot);
      return multiply(value, gains.get(probe.linkOf(pilot, tx, rx)) ?? ZERO);
    });
    const width = this.rows[0].length;

    const antennaLooks = Math.min(MOST_ANTENNA_LOOKS, this.antennas.length);
    const reach = PREFIX_ACCURACY * Math.ceil(fftSize / 128);
    const moved = this.prefixShift(at);
    const shifts = new Set(range(-reach, reach + 1).flatMap((nudge) => [nudge, moved + nudge]));
    const tries = [...shifts].flatMap((shift) => {
      const heard = this.pilots(windows, (symbol) => {
        const spectra = probe.spectraAt(symbol, shift);
        return ({ pilot, rx }) => spectra[probe.antennas.indexOf(rx)](probe.pilotSubcarrier(pilot));
      });
      return range(0, probe.sentSymbols).map((first) => {
        const count = width * Math.min(windows.length, probe.sentSymbols - first);
        const { product, energies } = correlate(heard, 0, sent, first * width, count);
        const match = squaredMagnitude(product) / (energies[0] * energies[1]) || 0;
        return {
          lost: (first - windows[0]) * symbolSamples - shift,
          match,
          beyondChance: (match * count * antennaLooks) / this.antennas.length,
        };
      });
    });
    const found = maxBy(tries, ({ beyondChance }) => beyondChance);
    const unmoved = tries.find(({ lost }) => lost === 0)?.match ?? 0;
    const convincing =
      found.beyondChance > CHANCE_MATCH && found.match > Math.max(LEAST_MATCH_KEPT * expected, LEAST_GAIN * unmoved);
    return convincing ? found.lost : undefined;
  }

  /** Whether the frame's own prefixes and pilots are gone after symbol `at`, and its power with them. */
  breaksOff(at: number): boolean {
    const { probe } = this;
    const [before, after] = [range(-probe.layout.headerSymbols, at), range(at + 1, probe.symbols)];
    if (after.length < 3) return false;
    // Each symbol is taken alone, since prefixes that merely turn, as on a drifting carrier, are still there.
    const [repeated, stillRepeated] = [before, after].map((symbols) =>
      median(symbols.map((symbol) => probe.repetition([symbol], 0, probe.layout.prefix))),
    );
    const [power, laterPower] = [before, after].map((symbols) => median(symbols.map((symbol) => probe.power(symbol))));
    const { match } = matchOf(this.rows.slice(at + 1, at + 1 + SOUGHT_SYMBOLS).flat(), this.gainsBefore(at));
    return (
      repeated > BREAK.repetitionBefore &&
      stillRepeated < BREAK.repetitionKept * repeated &&
      match < BREAK.match &&
      laterPower < BREAK.power * power
    );
  }

  /** The pilots of these symbols as I, Q pairs. */
  private pilots(symbols: readonly number[], valuesOf: (symbol: number) => (cell: Cell) => Complex): Float32Array {
    const [row] = this.rows;
    const values = new Float32Array(2 * symbols.length * row.length);
    symbols.forEach((symbol, index) => {
      const valueOf = valuesOf(symbol);
      row.forEach((cell, at) => {
        [values[2 * (index * row.length + at)], values[2 * (index * row.length + at) + 1]] = valueOf(cell);
      });
    });
    return values;
  }

  /** How much later in their symbols the prefixes lie after symbol `at` than before it. */
  private prefixShift(at: number): number {
    const { probe } = this;
    const { symbolSamples, prefix, headerSymbols } = probe.layout;
    const offsets = range(-symbolSamples >> 1, symbolSamples >> 1);
    const span = 2 * SOUGHT_SYMBOLS;
    const peakOf = (symbols: number[]): number =>
      maxBy(offsets, (offset) => probe.repetition(symbols, offset, prefix, this.antennas));
    const [before, after] = [
      range(Math.max(-headerSymbols, at - span), at),
      range(at + 1, Math.min(probe.symbols, at + span)),
    ];
    return peakOf(after) - peakOf(before);
  }
}

/** Pilots that keep the first share of their size are still there, and those with the second are gone. */
const PILOTS = { there: 0.45, gone: 0.3 };

const LEAST_OVERLAP_SYMBOLS = 8;

/** For a frame inside which another begins, `lag` samples in: whether it goes on beneath the other, or was cut. */
export function fateUnderOverlap(probe: FrameProbe, lag: number): 'goes on' | 'cut' | undefined {
  const { trainingStart, symbolSamples, pilotTones } = probe.layout;
  const at = Math.ceil((lag - trainingStart) / symbolSamples);
  if (at < probe.place.txAntennas) return 'goes on';
  const search = new SlipSearch(probe, probe.antennas);
  const rows = search.rows.slice(at, at + 2 * SOUGHT_SYMBOLS);
  const { match, level } = matchOf(rows.flat(), search.gainsBefore(at));
  if (level > PILOTS.there && match * rows.length * pilotTones.length > CHANCE_MATCH / 2) return 'goes on';
  return level < PILOTS.gone && rows.length >= LEAST_OVERLAP_SYMBOLS ? 'cut' : undefined;
}
