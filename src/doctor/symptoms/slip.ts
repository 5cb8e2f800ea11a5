// Samples that vanish inside a frame bring all that follows early, so the pilots stop where they were and go on elsewhere.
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
import { groupBy, maxBy, mean, median, range, sumBy } from '../../dsp/statistics.js';
import { stretchSums } from '../statistics.js';
import { correlate } from './phasors.js';
import { LONGEST_ECHO, type Cell, type FrameProbe } from './probe.js';
import type { Symptom } from './symptom.js';

type Gains = ReadonlyMap<number, Complex>;

/** The pilots are sought over so many symbols: enough to stand out, and too few for the phase to wander. */
const SOUGHT_SYMBOLS = 12;
const REFERENCE_ROUNDS = 3;
/** A fall in the pilots' match is followed up from this share of it, and from so many standard errors. */
const SUSPECT = { fall: 0.1, sigmas: 4, sigmasOfOneAntenna: 6 };
/** The prefixes give the slip to within so many 64ths of a symbol. */
const PREFIX_ACCURACY = 3;
/** Data mimic pilots to 1 over their number on average. The best of a thousand tries stays under so many times that. */
const CHANCE_MATCH = 12;
/** Slips of about 19 samples turn all four pilots nearly alike, and cost their match only a fifth. */
const LEAST_GAIN = 1.15;
/** More power than this, against what came before, is another signal and no loss. */
const MOST_POWER = 1.3;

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
function matchOf(cells: readonly Cell[], gains: Gains): { match: number; level: number } {
  const product = complexSum(cells, ({ value, link }) => conjugateProduct(value, gains.get(link) ?? ZERO));
  const expected = sumBy(cells, ({ link }) => squaredMagnitude(gains.get(link) ?? ZERO));
  const match = squaredMagnitude(product) / (expected * sumBy(cells, ({ value }) => squaredMagnitude(value)));
  return { match: match || 0, level: magnitude(product) / expected };
}

/** Where a series falls most clearly, for good. */
function clearestFall(values: readonly number[]): { at: number; before: number; after: number; sigmas: number } {
  const sum = stretchSums(values);
  const { length } = values;
  const deviation = Math.sqrt(mean(values.slice(1).map((value, index) => (value - values[index]) ** 2)) / 2);
  const falls = range(1, length - 1).map((at) => {
    const [before, after] = [sum(0, at) / at, sum(at, length) / (length - at)];
    return { at, before, after, sigmas: ((before - after) * Math.sqrt((at * (length - at)) / length)) / deviation };
  });
  return maxBy(falls, ({ sigmas }) => sigmas);
}

class SlipSearch {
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
    // All antennas hear the same data, so more of them are hardly more looks.
    const antennaLooks = Math.min(1.3, this.antennas.length);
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
      found.beyondChance > CHANCE_MATCH && found.match > Math.max(0.6 * expected, LEAST_GAIN * unmoved);
    return convincing ? found.lost : undefined;
  }

  /** Whether the frame's own prefixes and pilots are gone after symbol `at`, with nothing louder in their way. */
  breaksOff(at: number): boolean {
    const { probe } = this;
    const [before, after] = [range(-probe.layout.headerSymbols, at), range(at + 1, probe.symbols)];
    if (after.length < 3) return false;
    const [repeated, stillRepeated] = [before, after].map((symbols) =>
      probe.repetition(symbols, probe.windowOffset - (probe.cleanSamples >> 1), probe.cleanSamples),
    );
    const [power, laterPower] = [before, after].map((symbols) => median(symbols.map((symbol) => probe.power(symbol))));
    const { match } = matchOf(this.rows.slice(at + 1, at + 1 + SOUGHT_SYMBOLS).flat(), this.gainsBefore(at));
    return repeated > 0.6 && stillRepeated < repeated / 3 && match < 0.15 && laterPower < MOST_POWER * power;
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

function slipOn(probe: FrameProbe, antennas: readonly number[]): Symptom | undefined {
  const alone = antennas.length < probe.antennas.length;
  const search = new SlipSearch(probe, antennas);
  const payload = probe.place.txAntennas;
  const training = search.gainsBefore(payload);
  const matches = search.rows.slice(payload).map((row) => matchOf(row, training).match);
  if (matches.length < 3) return undefined;

  const suspects: { at: number; expected: number }[] = [];
  const { at, before, after, sigmas } = clearestFall(matches);
  if (after < (1 - SUSPECT.fall) * before && sigmas > (alone ? SUSPECT.sigmasOfOneAntenna : SUSPECT.sigmas))
    suspects.push({ at: payload + at, expected: before });
  // A slip before the first pilot leaves nothing to fall from. Noise lowers the match as it lowers the repetition.
  const header = range(-probe.layout.headerSymbols, 0);
  const expected = probe.repetition(header, probe.windowOffset - (probe.cleanSamples >> 1), probe.cleanSamples) ** 2;
  if (!alone && mean(matches) < 0.6 * expected) suspects.push({ at: payload, expected: 0.8 * expected });

  for (const suspect of suspects) {
    const lost = search.findRest(suspect.at, suspect.expected);
    if (lost !== undefined) return { kind: 'lost-samples', power: 1, lost, antennas: alone ? antennas : undefined };
  }
  return !alone && suspects.some((suspect) => search.breaksOff(suspect.at))
    ? { kind: 'lost-samples', power: 1 }
    : undefined;
}

export function findSlip(probe: FrameProbe): Symptom | undefined {
  const { antennas } = probe;
  let slip = slipOn(probe, antennas);
  if (antennas.length > 1) for (const rx of antennas) slip ??= slipOn(probe, [rx]);
  return slip;
}

/** Pilots that keep the first share of their size are still there, and those with the second are gone. */
const PILOTS = { there: 0.45, gone: 0.3 };
const LEAST_OVERLAP_SYMBOLS = 8;
/** Another sender's frame shares only its pilots with ours, which gives about a hundredth of this. */
const ECHO_SIMILARITY = 0.004;

/** For a frame inside which another begins, `lag` samples in: whether it goes on beneath the other, or was cut. */
export function judgeOverlap(probe: FrameProbe, lag: number, sameHeader: boolean): Symptom | undefined {
  const { trainingStart, symbolSamples, prefix, pilotTones } = probe.layout;
  const { txAntennas } = probe.place;
  if (sameHeader && lag < LONGEST_ECHO) {
    const { shares, chance } = probe.selfSimilarity();
    const peak = Math.max(...shares.slice(Math.max(0, lag - (prefix >> 1)), lag + (prefix >> 1)));
    if (peak > ECHO_SIMILARITY + CHANCE_MATCH * chance)
      return { kind: 'long-echoes', power: 1, delaySamples: lag, foundAsFrame: true };
  }
  const at = Math.ceil((lag - trainingStart) / symbolSamples);
  if (at < txAntennas) return { kind: 'collision', power: 1 };
  const search = new SlipSearch(probe, probe.antennas);
  const rows = search.rows.slice(at, at + 2 * SOUGHT_SYMBOLS);
  const { match, level } = matchOf(rows.flat(), search.gainsBefore(at));
  if (level > PILOTS.there && match * rows.length * pilotTones.length > CHANCE_MATCH / 2)
    return { kind: 'collision', power: 1 };
  return level < PILOTS.gone && rows.length >= LEAST_OVERLAP_SYMBOLS ? { kind: 'lost-samples', power: 1 } : undefined;
}
