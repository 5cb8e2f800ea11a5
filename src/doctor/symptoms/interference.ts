// Another signal on top of ours shows as noise that comes and goes, keeps to a few tones, or comes from one direction.
import { complexSum, conjugateProduct, magnitude, scale, squaredMagnitude, type Complex } from '../../dsp/complex.js';
import { toDb } from '../../dsp/samples.js';
import { groupBy, mean, median, quantile, range, sumBy } from '../../dsp/statistics.js';
import { firstPreambleSymbol } from '../../phy/frame/known-symbols.js';
import { chanceRatio } from '../statistics.js';
import { errorOf, levelOf, type FittedCell, type PilotFit } from './pilot-fit.js';
import type { FrameProbe, Spectrum } from './probe.js';
import type { Band, Symptom } from './symptom.js';

/** The noise of a prefix is averaged over so many symbols. */
const BURST_SYMBOLS = 3;
/** A burst of one symbol must have so many times the usual power. */
const LEAST_LONE_BURST = 1.5;
/** What the signal itself leaves in the prefixes varies by up to so many times. */
const LEAST_BURST = 3.5;
/** The same across the band, where it follows the peaks of the channel. */
const LEAST_NEIGHBOUR = { narrow: 10, wide: 40 };
/** Under this share of the signal's power, it is what the sender's own flaws spill onto its silent tones. */
const OWN_SPILL = 0.003;
/** A band is narrow up to this share of the tones, if it holds this share of the added power. */
const NARROW = { tones: 0.4, power: 0.7 };

function smoothed(values: readonly number[], span: number): number[] {
  return range(0, values.length - span + 1).map((start) => mean(values.slice(start, start + span)));
}

/** The mean that noise has if this is its lower quartile, when each value averages so many terms. */
function meanFromQuartile(values: readonly number[], terms: number): number {
  return quantile(values, 0.25) / (1 - 1 / (9 * terms) - 0.225 / Math.sqrt(terms)) ** 3;
}

function subcarriersOf({ layout: { edge } }: FrameProbe): number[] {
  return range(-edge - 1, edge + 2);
}

function powerAt(spectra: readonly Spectrum[], subcarrier: number): number {
  return sumBy(spectra, (spectrum) => squaredMagnitude(spectrum(subcarrier))) / spectra.length;
}

/** The run of tones round the peak of the added power, if it holds most of it. */
function narrowBand(probe: FrameProbe, added: readonly number[]): Band | undefined {
  const peak = added.indexOf(Math.max(...added));
  // A gap of one tone does not end it.
  const inside = (index: number): boolean => added[index] > added[peak] / 6;
  let [low, high] = [peak, peak];
  while (inside(low - 1) || inside(low - 2)) low--;
  while (inside(high + 1) || inside(high + 2)) high++;
  const held = sumBy(added.slice(low, high + 1), (power) => power);
  if (high - low > NARROW.tones * added.length || !(held > NARROW.power * sumBy(added, (power) => power)))
    return undefined;
  const { fftSize } = probe.layout;
  const centre = sumBy(subcarriersOf(probe).slice(low, high + 1), (tone, index) => tone * added[low + index]) / held;
  return { centre: centre / fftSize, width: (high - low + 1) / fftSize };
}

/** Pilots that fit the channel this well, at this many times its size, were amplified and not hit. */
const AMPLIFIED = { match: 0.75, level: 1.5 };

/** A rise of the gain lifts the noise in the prefixes as a burst does, but it lifts the pilots too. */
function findAmplified(cells: readonly FittedCell[]): Symptom | undefined {
  const { gain, weight } = levelOf(cells);
  const [level] = gain;
  const energy = sumBy(cells, ({ value }) => squaredMagnitude(value));
  return level > AMPLIFIED.level && level ** 2 * weight > AMPLIFIED.match * energy
    ? { kind: 'gain-change', power: (1 - 1 / level) ** 2, stepDb: 2 * toDb(level) }
    : undefined;
}

export function findBursts({ probe, rows, addedNoise, signal }: PilotFit): Symptom | undefined {
  const header = range(-probe.layout.headerSymbols, 0).map((symbol) => probe.prefixNoise(symbol));
  const noises = smoothed([...header, ...addedNoise], BURST_SYMBOLS);
  // What the signal leaves is alike at all antennas, so more antennas are not as many more terms.
  const terms = BURST_SYMBOLS * (probe.cleanSamples - 0.5) * Math.sqrt(probe.antennas.length);
  // A burst may cover nearly all of the frame, but then it spared the preamble.
  const usual = Math.min(meanFromQuartile(noises, terms), 2.5 * quantile(noises, 0.03));
  const limit = usual * Math.max(LEAST_BURST, chanceRatio(terms));
  const near = (symbol: number): number[] =>
    noises.slice(Math.max(0, header.length + symbol - BURST_SYMBOLS + 1), header.length + symbol + 1);
  const isHit = (symbol: number): boolean => addedNoise[symbol] > limit && Math.max(...near(symbol)) > limit;
  const hit = range(0, probe.symbols).filter(isHit);
  // A slip in the timing breaks one prefix too, but adds no power.
  const usualPower = (): number => median(range(0, probe.symbols).map((symbol) => probe.power(symbol)));
  if (hit.length === 0 || (hit.length === 1 && probe.power(hit[0]) < LEAST_LONE_BURST * usualPower())) return undefined;
  const amplified = findAmplified(hit.flatMap((symbol) => rows[symbol]));
  if (amplified) return amplified;

  const spared = range(0, probe.symbols).filter((symbol) => !isHit(symbol));
  const meanPower = (symbols: number[], subcarrier: number): number =>
    mean(symbols.map((symbol) => powerAt(probe.spectra[symbol], subcarrier)));
  const added = subcarriersOf(probe).map((subcarrier) => meanPower(hit, subcarrier) - meanPower(spared, subcarrier));
  // The data's own power varies, and hides a weak neighbour's shape.
  const shows = Math.min(hit.length, spared.length) >= BURST_SYMBOLS && Math.max(...added) > 2 * signal;
  const power = Math.max(mean(hit.map((symbol) => addedNoise[symbol])) - usual, shows ? mean(added) : 0) / signal;
  const band = shows ? narrowBand(probe, added) : undefined;
  return { kind: 'interference', power, share: hit.length / probe.symbols, band };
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

export function findNeighbour(
  { probe, signal, usualPrefixNoise }: PilotFit,
  silent: readonly number[],
): Symptom | undefined {
  const span = (3 * probe.layout.fftSize) / 64;
  const noises = smoothed(silent, span);
  const terms = span * Math.sqrt(probe.antennas.length);
  const usual = meanFromQuartile(noises, terms);
  if (!(Math.max(...noises) > usual * Math.max(LEAST_NEIGHBOUR.narrow, 1.5 * chanceRatio(terms)))) return undefined;
  const added = silent.map((noise) => noise - usual);
  const band = narrowBand(probe, added);
  // If the prefixes do not hear it, it left after the preamble, or it is a bare tone, which the receiver removes.
  const lasts = usualPrefixNoise > 0.15 * mean(added);
  const plain = band ?? quantile(noises, 0.8) > LEAST_NEIGHBOUR.wide * usual;
  const power = mean(added) / signal;
  return plain && lasts && power > OWN_SPILL ? { kind: 'interference', power, share: 1, band } : undefined;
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

/** One sender gives noise of this coherence between antennas, or more. The signal must have less than this. */
const COHERENCE = { noise: 0.6, signal: 0.8 };

/** From 0 to 1: how nearly one pair of antennas differs by just a factor. */
function coherence(
  cells: readonly FittedCell[],
  pair: readonly number[],
  valueOf: (cell: FittedCell) => Complex,
): number {
  const [a, b] = pair.map((rx) =>
    cells.filter((cell) => cell.rx === rx).map((cell) => scale(cell.trust, valueOf(cell))),
  );
  const product = complexSum(a, (value, index) => conjugateProduct(value, b[index]));
  return squaredMagnitude(product) / (sumBy(a, squaredMagnitude) * sumBy(b, squaredMagnitude)) || 0;
}

/** Steady interference across the band differs from noise only in that the antennas hear the same thing. */
export function findCommonNoise({ probe, rows, noise, signal, usualPrefixNoise }: PilotFit): Symptom | undefined {
  const { antennas } = probe;
  if (antennas.length < 2 || rows.length < 16 || usualPrefixNoise < noise / 2) return undefined;
  const tones = [...groupBy(rows.flat(), ({ pilot }) => pilot).values()];
  const pairs = antennas.flatMap((a) => antennas.filter((b) => b > a).map((b) => [a, b]));
  const meanOf = (valueOf: (cell: FittedCell) => Complex): number =>
    median(tones.map((cells) => mean(pairs.map((pair) => coherence(cells, pair, valueOf)))));
  const shared = meanOf(errorOf);
  // The signal's own flaws come from where the signal does.
  const ofSignal = meanOf(({ gain }) => gain);
  return shared > COHERENCE.noise && ofSignal < COHERENCE.signal * shared
    ? { kind: 'interference', power: noise / signal, share: 1 }
    : undefined;
}
