// Where a frame has noise that the signal did not bring: in which symbols, and on which tones.
import { magnitude, squaredMagnitude } from '../../dsp/complex.js';
import { groupBy, mean, median, quantile, range, sumBy } from '../../dsp/statistics.js';
import { firstPreambleSymbol } from '../../phy/frame/known-symbols.js';
import type { PilotFit } from './pilot-fit.js';
import type { FrameProbe, Spectrum } from './probe.js';
import { chanceRatio, meanFromQuartile, movingAverage } from './sums.js';

/** The noise of a prefix is averaged over so many symbols. */
export const BURST_SYMBOLS = 3;

/** A burst of one symbol must have so many times the usual power. */
const LEAST_LONE_BURST = 1.5;

/** What the signal itself leaves in the prefixes varies by up to so many times. */
const LEAST_BURST = 3.5;

/** A burst may cover nearly all of the frame, but spared the preamble. The floor is at most so many times this quantile. */
const QUIETEST = { quantile: 0.03, times: 2.5 };

export function subcarriersOf({ layout: { edge } }: FrameProbe): number[] {
  return range(-edge - 1, edge + 2);
}

export function powerAt(spectra: readonly Spectrum[], subcarrier: number): number {
  return sumBy(spectra, (spectrum) => squaredMagnitude(spectrum(subcarrier))) / spectra.length;
}

/** The symbols in which the noise of the prefixes rises far above its floor, and that floor. */
export function findBursts({ probe, addedNoise }: PilotFit): { hit: number[]; floor: number } {
  const header = range(-probe.layout.headerSymbols, 0).map((symbol) => probe.prefixNoise(symbol));
  const noises = movingAverage([...header, ...addedNoise], BURST_SYMBOLS);
  // What the signal leaves is alike at all antennas, so more antennas are not as many more terms.
  const terms = BURST_SYMBOLS * (probe.cleanSamples - 0.5) * Math.sqrt(probe.antennas.length);
  // A burst may cover nearly all of the frame, but then it spared the preamble.
  const floor = Math.min(meanFromQuartile(noises, terms), QUIETEST.times * quantile(noises, QUIETEST.quantile));
  const limit = floor * Math.max(LEAST_BURST, chanceRatio(terms));
  const near = (symbol: number): number[] =>
    noises.slice(Math.max(0, header.length + symbol - BURST_SYMBOLS + 1), header.length + symbol + 1);
  const isHit = (symbol: number): boolean => addedNoise[symbol] > limit && Math.max(...near(symbol)) > limit;
  const hit = range(0, probe.symbols).filter(isHit);
  // A slip in the timing breaks one prefix too, but adds no power.
  const usualPower = (): number => median(range(0, probe.symbols).map((symbol) => probe.power(symbol)));
  const isSlip = hit.length === 1 && probe.power(hit[0]) < LEAST_LONE_BURST * usualPower();
  return { hit: isSlip ? [] : hit, floor };
}

/** Each tone is silent in two of the preamble's four symbols. This is what is heard there, from the lowest tone up. */
export function silentTones(probe: FrameProbe): number[] {
  const spectra = probe.preambleSpectra();
  return subcarriersOf(probe).map((subcarrier) => {
    const silent = 1 - firstPreambleSymbol(subcarrier);
    // A sender's carrier leaks at the centre, where it does no harm.
    const tone = subcarrier === 0 ? 2 : subcarrier;
    return (powerAt(spectra[silent], tone) + powerAt(spectra[3 - silent], tone)) / 2;
  });
}

/** So many times more than the others, both in itself and against its own power. */
const LONE_PILOT = { power: 10, share: 2 };

/** Whether one pilot tone wavers in size far more than the rest. A change of gain or of the channel would reach them all. */
export function hitsOnePilot({ links }: PilotFit): boolean {
  const tones = [...groupBy(links, ([{ pilot }]) => pilot).values()].map((own) => {
    const sizes = own.map((link) => link.map(({ value }) => magnitude(value)));
    const wavering = sumBy(sizes, (link) => {
      const usual = mean(link);
      return sumBy(link, (size) => (size - usual) ** 2);
    });
    return { wavering, share: wavering / sumBy(sizes.flat(), (size) => size ** 2) };
  });
  const [worst, ...others] = tones.sort((a, b) => b.wavering - a.wavering);
  return (
    worst.wavering > LONE_PILOT.power * median(others.map(({ wavering }) => wavering)) &&
    worst.share > LONE_PILOT.share * median(others.map(({ share }) => share))
  );
}
