// Whether our frames lie under another signal, where the receiver finds no header.
import {
  complexSum,
  conjugateProduct,
  magnitude,
  phase,
  scale,
  squaredMagnitude,
  type Complex,
} from '../../dsp/complex.js';
import { Oscillator } from '../../dsp/oscillator.js';
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import { maxBy, range, sumBy } from '../../dsp/statistics.js';
import { pilotValue } from '../../phy/frame/known-symbols.js';
import { MAX_CFO } from '../../phy/frame/limits.js';
import type { OfdmLayout } from '../../phy/frame/ofdm-layout.js';
import { fftOf, knownValue } from './probe.js';
import { correlate, energyOf } from './sums.js';

/** A stretch has so many symbols, so many stretches are searched, and each may begin so many symbols into a payload. */
const SEARCH = { symbols: 24, stretches: 8, reach: 128 };
/** A pilot comes from the same antenna again after one of these numbers of symbols, if 1, 2, 3, 4 or 8 antennas send. */
const ROUNDS = [3, 4, 8];
/** Anything else scores 1 on average, and the best of 40,000 tries exceeds this once in a million searches. */
const LEAST_SCORE = 25;

/** A run of symbols that begins at `start`, found by its prefixes. `turn` is what they turn by over one FFT. */
interface Stretch {
  readonly start: number;
  readonly strength: number;
  readonly turn: number;
}

function stretchFrom(samples: SampleBlock, { fftSize, prefix, symbolSamples }: OfdmLayout, from: number): Stretch {
  const step = Math.ceil(prefix / 4);
  const tries = range(0, symbolSamples / step).map((index) => {
    const start = from + index * step;
    // Each symbol counts alike, so that a burst cannot outweigh the rest.
    const product = complexSum(range(0, SEARCH.symbols), (symbol) => {
      const at = start + symbol * symbolSamples;
      const parts = samples.map((own) => correlate(own, at + fftSize, own, at, prefix));
      return scale(
        1 / sumBy(parts, ({ energies }) => energies[0] + energies[1]),
        complexSum(parts, (part) => part.product),
      );
    });
    return { start, strength: magnitude(product) || 0, turn: phase(product) };
  });
  return maxBy(tries, ({ strength }) => strength);
}

/** The symbol of a payload at which the stretch begins, if its pilots are ours. */
function placeInPayload(samples: SampleBlock, layout: OfdmLayout, { start, turn }: Stretch): number | undefined {
  const { fftSize, prefix, symbolSamples, pilotTones, subcarriers } = layout;
  const parts = samples.map((own) => own.slice(2 * start, 2 * (start + SEARCH.symbols * symbolSamples)));
  for (const part of parts) new Oscillator(-turn / (2 * Math.PI * fftSize)).mix(part);
  const spectra = range(0, SEARCH.symbols).map((symbol) => {
    const first = 2 * (symbol * symbolSamples + ((3 * prefix) >> 2));
    return parts.map((part) => fftOf(fftSize).forward(part.subarray(first, first + 2 * fftSize)));
  });
  const reach = Math.ceil(MAX_CFO * fftSize);
  const pilots = range(0, 4).map((index) => (index * pilotTones.length) / 4);
  // A pilot meets the same channel a round later, so the product of the two shows only what was sent.
  const steps = (round: number, symbols: number, productAt: (symbol: number, pilot: number) => Complex): Float32Array =>
    Float32Array.from(range(round, symbols).flatMap((symbol) => pilots.flatMap((pilot) => productAt(symbol, pilot))));
  const known = (symbol: number, pilot: number): Complex => knownValue(pilotValue(layout, symbol, pilot));
  const tries = ROUNDS.flatMap((round) => {
    const sent = steps(round, SEARCH.reach + SEARCH.symbols, (symbol, pilot) =>
      conjugateProduct(known(symbol, pilot), known(symbol - round, pilot)),
    );
    return range(-reach, reach + 1).map((shift) => {
      const heard = steps(round, SEARCH.symbols, (symbol, pilot) => {
        const at = 2 * ((subcarriers[pilotTones[pilot]] + shift) & (fftSize - 1));
        const product = complexSum(spectra[symbol], (late, rx) => {
          const early = spectra[symbol - round][rx];
          return conjugateProduct([late[at], late[at + 1]], [early[at], early[at + 1]]);
        });
        return scale(1 / magnitude(product), product);
      });
      const count = heard.length / 2;
      const scores = range(0, SEARCH.reach).map(
        (first) => squaredMagnitude(correlate(heard, 0, sent, first * pilots.length, count).product) / count || 0,
      );
      const score = Math.max(...scores);
      return { first: scores.indexOf(score), score };
    });
  });
  const { first, score } = maxBy(tries, (found) => found.score);
  return score > LEAST_SCORE ? first : undefined;
}

/** For each payload of ours that is found by its pilots alone: the power where its preamble and header lay, over its own. */
export function findPayloads(samples: SampleBlock, layout: OfdmLayout): { openingRatio: number }[] {
  const { symbolSamples, trainingStart } = layout;
  const length = SEARCH.symbols * symbolSamples;
  const powerOf = (start: number, count: number): number =>
    sumBy(samples, (own) => energyOf(own, start, count)) / count;
  const stretches = range(0, Math.floor((2 * (blockLength(samples) - symbolSamples)) / length) - 1)
    .map((index) => stretchFrom(samples, layout, (index * length) / 2))
    .sort((a, b) => b.strength - a.strength);
  // Another sender's prefixes may be the clearest, so the better half of all stretches is sampled.
  const stride = Math.ceil(stretches.length / (2 * SEARCH.stretches));
  return stretches
    .filter((_, index) => index % stride === 0)
    .slice(0, SEARCH.stretches)
    .flatMap((stretch) => {
      const first = placeInPayload(samples, layout, stretch);
      if (first === undefined) return [];
      const opening = Math.max(0, stretch.start - (first + 2) * symbolSamples - trainingStart);
      return { openingRatio: powerOf(opening, trainingStart) / powerOf(stretch.start, length) };
    });
}
