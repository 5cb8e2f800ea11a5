// A preamble says the same thing three times over, so it shows how a signal changes with time even if no header is read.
import { add, conjugateProduct, magnitude, multiply, phase, squaredMagnitude, ZERO } from '../../dsp/complex.js';
import type { Complex } from '../../dsp/complex.js';
import { Oscillator } from '../../dsp/oscillator.js';
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import { maxBy, median, range, sumBy } from '../../dsp/statistics.js';
import { firstPreambleSymbol, headerAntenna, preambleValue } from '../../phy/frame/known-symbols.js';
import { MAX_CFO } from '../../phy/frame/limits.js';
import { PREAMBLE_SYMBOLS, type OfdmLayout } from '../../phy/frame/ofdm-layout.js';
import { fftOf, knownValue } from './probe.js';
import { correlate } from './sums.js';

/** How each symbol repeats after half an FFT. */
const SIGNS = [1, -1, -1, 1];
/** Noise and payloads repeat in that pattern by under 0.3. */
const LEAST_REPETITION = 0.45;
const MOST_PREAMBLES = 8;
/** The numbers of transmit antennas that are tried when no header tells. */
const USUAL_SENDERS = [1, 2, 3, 4];

/** The sum over the symbols and antennas of ± x[n + F/2] x*[n], and the energy that it rests on. */
function repetitionAt(samples: SampleBlock, { fftSize, preambleSymbolSamples }: OfdmLayout, start: number) {
  let [sum, energy] = [ZERO, 0];
  SIGNS.forEach((sign, symbol) => {
    const at = start + symbol * preambleSymbolSamples;
    for (const own of samples) {
      const { product, energies } = correlate(own, at + fftSize / 2, own, at, fftSize);
      sum = add(sum, multiply([sign, 0], product));
      energy += (energies[0] + energies[1]) / 2;
    }
  });
  return { sum, share: magnitude(sum) / energy || 0 };
}

/** Where the clearest preambles begin, to about a sixteenth of the FFT size. */
export function locatePreambles(samples: SampleBlock, layout: OfdmLayout): number[] {
  const hop = layout.fftSize / 8;
  const shares = range(0, Math.floor((blockLength(samples) - layout.headerStart) / hop)).map(
    (index) => repetitionAt(samples, layout, index * hop).share,
  );
  const reach = layout.headerStart / hop;
  return [...shares.keys()]
    .filter((index) => shares[index] > LEAST_REPETITION)
    .filter((index) => shares[index] === Math.max(...shares.slice(Math.max(0, index - reach), index + reach)))
    .sort((a, b) => shares[b] - shares[a])
    .slice(0, MOST_PREAMBLES)
    .map((index) => index * hop);
}

/** Errors between the two times at which a preamble says the same, each as a share of the power. */
export interface PreambleErrors {
  /** Half an FFT apart, which is noise that was added, or a very fast change. */
  readonly half: number;
  /** One symbol apart and three symbols apart, once each transmit antenna's own turn is taken out. */
  readonly near: number;
  readonly far: number;
  /** Three symbols apart, with only the turn that all share taken out. */
  readonly farTogether: number;
}

function errorsAt(samples: SampleBlock, layout: OfdmLayout, start: number, senders: readonly number[]): PreambleErrors {
  const { fftSize, preambleSymbolSamples, headerStart, subcarriers } = layout;
  const { sum } = repetitionAt(samples, layout, start);
  const parts = samples.map((own) => own.slice(2 * start, 2 * (start + headerStart)));
  for (const part of parts) new Oscillator(-phase(sum) / (Math.PI * fftSize)).mix(part);
  const spectra = range(0, PREAMBLE_SYMBOLS).map((symbol) => {
    const first = 2 * (symbol * preambleSymbolSamples + (3 * fftSize) / 8);
    return parts.map((part) => fftOf(fftSize).forward(part.subarray(first, first + 2 * fftSize)));
  });
  const valueAt = (symbol: number, rx: number, subcarrier: number): Complex => {
    const bin = 2 * (subcarrier & (fftSize - 1));
    return [spectra[symbol][rx][bin], spectra[symbol][rx][bin + 1]];
  };
  /** One minus the correlation between the tones of symbols `first` and 3 - `first`, with a phase for each sender. */
  const errorOf = (first: number, shift: number, count: number): number => {
    const sums = range(0, count).map(() => ZERO);
    let energy = 0;
    subcarriers.forEach((subcarrier, tone) => {
      if (firstPreambleSymbol(subcarrier) !== first) return;
      samples.forEach((_, rx) => {
        const [early, late] = [first, 3 - first].map((symbol) =>
          conjugateProduct(valueAt(symbol, rx, subcarrier + shift), knownValue(preambleValue(layout, symbol, tone))),
        );
        sums[headerAntenna(tone, count)] = add(sums[headerAntenna(tone, count)], conjugateProduct(late, early));
        energy += (squaredMagnitude(early) + squaredMagnitude(late)) / 2;
      });
    });
    return 1 - sumBy(sums, magnitude) / energy;
  };
  // The repetition gives the carrier to within a whole number of subcarriers.
  const reach = Math.ceil(MAX_CFO * fftSize) + 1;
  const fits = senders.flatMap((count) =>
    range(-reach, reach + 1).map((shift) => ({ count, shift, near: errorOf(1, shift, count) })),
  );
  const { shift, count, near } = maxBy(fits, (fit) => -fit.near);
  const powerOn = (sounding: boolean): number =>
    sumBy(range(0, PREAMBLE_SYMBOLS), (symbol) =>
      sumBy([...subcarriers], (subcarrier) => {
        const sounds = firstPreambleSymbol(subcarrier) === Math.min(symbol, 3 - symbol);
        return sounds === sounding
          ? sumBy(samples, (_, rx) => squaredMagnitude(valueAt(symbol, rx, subcarrier + shift)))
          : 0;
      }),
    );
  return {
    half: powerOn(false) / powerOn(true),
    near,
    far: errorOf(0, shift, count),
    farTogether: errorOf(0, shift, 1),
  };
}

/** The medians over these preambles. `senders` is the number of transmit antennas, if it is known. */
export function measurePreambles(
  samples: SampleBlock,
  layout: OfdmLayout,
  starts: readonly number[],
  senders?: number,
): PreambleErrors | undefined {
  const each = starts
    .filter((start) => start >= 0 && start + layout.headerStart <= blockLength(samples))
    .slice(0, MOST_PREAMBLES)
    .map((start) => errorsAt(samples, layout, start, senders ? [senders] : USUAL_SENDERS));
  const usual = (key: keyof PreambleErrors): number => median(each.map((errors) => errors[key]));
  if (each.length === 0) return undefined;
  return {
    half: usual('half'),
    near: usual('near'),
    far: usual('far'),
    farTogether: usual('farTogether'),
  };
}

/** From half an FFT apart to one symbol apart, a moving channel's change grows ninefold. Then it grows on, or is complete. */
const GROWTH = { least: 4, most: 25, further: 1.8 };

export function growsWithLag({ half, near, far }: PreambleErrors): boolean {
  return near > GROWTH.least * half && near < GROWTH.most * half && far > GROWTH.further * near;
}
