// Another signal on top of ours shows as noise that comes and goes, keeps to a few tones, or comes from one direction.
// The receiver's `interference` is whatever its model leaves over, so it counts echoes and distortion too. These tests
// listen where the signal cancels or is silent, in the prefixes and the preamble, and so tell them apart.
import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { complexSum, conjugateProduct, scale, squaredMagnitude, type Complex } from '../../dsp/complex.js';
import { groupBy, mean, median, quantile, range, sumBy } from '../../dsp/statistics.js';
import { easing, SHORTER_FRAMES, sturdierMode } from '../advice.js';
import { formatPercent } from '../finding.js';
import { BURST_SYMBOLS, powerAt, subcarriersOf } from '../measure/added-noise.js';
import { isTroubled } from '../measure/frames.js';
import { errorOf, type FittedCell, type PilotFit } from '../measure/pilot-fit.js';
import type { FrameProbe } from '../measure/probe.js';
import type { Profile } from '../measure/profile.js';
import { chanceRatio, meanFromQuartile, movingAverage } from '../measure/sums.js';
import { holdsSecondPreamble, SECOND_SENDER } from './collision.js';
import { findBurstyIntruder, findCancelled, findCover, findSteadyIntruder } from './intruder.js';
import { strongest, type Rule, type SeenFrame, type Symptom } from './rule.js';
import { strengthOf } from './wording.js';

/** In cycles per sample, from the sender's carrier. */
interface Band {
  readonly centre: number;
  readonly width: number;
}

interface Interferer extends Symptom {
  /** Of the frame's time. */
  readonly share: number;
  /** Present if the interferer is seen to be narrow. */
  readonly band?: Band;
  /** For bursts: how many symbols were hit, and by what share their power exceeds the others'. */
  readonly rise?: { readonly symbols: number; readonly power: number };
}

/** What the signal itself leaves on silent tones varies by up to so many times, since it follows the channel's peaks. */
const LEAST_NEIGHBOUR = { narrow: 10, wide: 40 };
/** A wide neighbour must reach that level on the tones above this quantile. */
const WIDE_QUANTILE = 0.8;
/** The best of the band's windows exceeds the bound for one by this factor. */
const MANY_WINDOWS = 1.5;
/** A neighbour that stays on leaves at least this share of its power in the prefixes. */
const LEAST_IN_PREFIXES = 0.15;
/** No first pass survives a wideband burst of this power over this share of the frame. */
const CRUSHING = { power: 1, share: 0.25 };
/** Under this share of the signal's power, it is what the sender's own flaws spill onto its silent tones. */
const OWN_SPILL = 0.003;
/** A band is narrow up to this share of the tones, if it holds this share of the added power. */
const NARROW = { tones: 0.4, power: 0.7 };

function interferer(power: number, share: number, band?: Band): Interferer {
  return { kind: 'interference', power, share, band, lowersSnr: share === 1, isTheNoise: share === 1 && !band };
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

function measureBursts({
  probe,
  fit: { addedNoise, signal },
  bursts: { hit, floor },
}: SeenFrame): Interferer | undefined {
  if (hit.length === 0) return undefined;
  const spared = range(0, probe.symbols).filter((symbol) => !hit.includes(symbol));
  const meanPower = (symbols: number[], subcarrier: number): number =>
    mean(symbols.map((symbol) => powerAt(probe.spectra[symbol], subcarrier)));
  const added = subcarriersOf(probe).map((subcarrier) => meanPower(hit, subcarrier) - meanPower(spared, subcarrier));
  // The data's own power varies, and hides a weak neighbour's shape.
  const shows = Math.min(hit.length, spared.length) >= BURST_SYMBOLS && Math.max(...added) > 2 * signal;
  const power = Math.max(mean(hit.map((symbol) => addedNoise[symbol])) - floor, shows ? mean(added) : 0) / signal;
  const band = shows ? narrowBand(probe, added) : undefined;
  const [during, otherwise] = [hit, spared].map((symbols) => symbols.map((symbol) => probe.power(symbol)));
  const rise = spared.length > 0 ? { symbols: hit.length, power: mean(during) / median(otherwise) - 1 } : undefined;
  return { ...interferer(power, hit.length / probe.symbols, band), rise };
}

function findNeighbour({ probe, silent, fit: { signal, usualPrefixNoise } }: SeenFrame): Interferer | undefined {
  const span = (3 * probe.layout.fftSize) / 64;
  const noises = movingAverage(silent, span);
  const terms = span * Math.sqrt(probe.antennas.length);
  const usual = meanFromQuartile(noises, terms);
  if (!(Math.max(...noises) > usual * Math.max(LEAST_NEIGHBOUR.narrow, MANY_WINDOWS * chanceRatio(terms))))
    return undefined;
  const added = silent.map((noise) => noise - usual);
  const band = narrowBand(probe, added);
  // If the prefixes do not hear it, it left after the preamble, or it is a bare tone, which the receiver removes.
  const lasts = usualPrefixNoise > LEAST_IN_PREFIXES * mean(added);
  const plain = band ?? quantile(noises, WIDE_QUANTILE) > LEAST_NEIGHBOUR.wide * usual;
  const power = mean(added) / signal;
  return plain && lasts && power > OWN_SPILL ? interferer(power, 1, band) : undefined;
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
function findCommonNoise({ probe, rows, noise, signal, usualPrefixNoise }: PilotFit): Interferer | undefined {
  const { antennas } = probe;
  if (antennas.length < 2 || rows.length < 16 || usualPrefixNoise < noise / 2) return undefined;
  const tones = [...groupBy(rows.flat(), ({ pilot }) => pilot).values()];
  const pairs = antennas.flatMap((a) => antennas.filter((b) => b > a).map((b) => [a, b]));
  const meanOf = (valueOf: (cell: FittedCell) => Complex): number =>
    median(tones.map((cells) => mean(pairs.map((pair) => coherence(cells, pair, valueOf)))));
  const shared = meanOf(errorOf);
  // The signal's own flaws come from where the signal does.
  const ofSignal = meanOf(({ gain }) => gain);
  return shared > COHERENCE.noise && ofSignal < COHERENCE.signal * shared ? interferer(noise / signal, 1) : undefined;
}

/** Bursts must add this share of their power, less so many times what the power of one symbol varies by. */
const ADDS_POWER = { share: 0.35, symbolDeviation: 0.25 };
/** What is on all through the frames must reach this share of its power in the pauses. */
const LEAST_IN_PAUSES = 0.1;

/** Another signal adds its power to ours, and does not wait for our frames. Samples that are merely wrong do neither. */
function addsPower(symptoms: readonly Interferer[], { pauses, power, noise, preamble }: Profile): boolean {
  const bursts = symptoms.flatMap(({ rise, power: claimed }) => (rise ? { ...rise, claimed } : []));
  const strength = median(symptoms.map((symptom) => symptom.power));
  const loudest = Math.max(...pauses.certain.map((window) => window.power)) / power;
  const unheard = noise !== undefined && loudest < LEAST_IN_PAUSES * Math.min(1, strength);
  // Bursts may miss the pauses by chance, but then they miss most preambles too.
  const always = bursts.length < symptoms.length / 2 || preamble.half > LEAST_IN_PAUSES * strength;
  if (unheard && always && strength < 1) return false;
  if (bursts.length < symptoms.length / 2) return true;
  const surplus = sumBy(
    bursts,
    ({ symbols, power: added, claimed }) => symbols * (Math.min(added, 2) - ADDS_POWER.share * Math.min(claimed, 2)),
  );
  return surplus > -ADDS_POWER.symbolDeviation * Math.sqrt(sumBy(bursts, ({ symbols }) => symbols));
}

export const interference: Rule<Interferer> = {
  inSignal: (seen, found) => found.every((kind) => kind === 'clipping') && findCover(seen),
  inProfile: (seen) =>
    seen.oddities.every(({ mimics }) => mimics?.includes('interference')) &&
    (findSteadyIntruder(seen) ?? findCancelled(seen)),
  inRemainder: findBurstyIntruder,
  symptom: {
    tests: {
      disturbance: (seen) => strongest([findNeighbour(seen), measureBursts(seen)]),
      steadyNoise: ({ fit }) => findCommonNoise(fit),
    },
    intermittent: true,
    addsNoise: true,
    isBorneOut: addsPower,
    review(symptom, { probe, frame }) {
      if (symptom.band) return symptom;
      if (holdsSecondPreamble(probe)) return SECOND_SENDER;
      // In a frame that took one pass, it is a step of gain that raised the noise with the signal.
      return !isTroubled(frame) && symptom.power > CRUSHING.power && symptom.share > CRUSHING.share
        ? undefined
        : symptom;
    },
    describe(symptoms, { seenIn, sampleRateHz, frame }) {
      const bands = symptoms.flatMap(({ band }) => band ?? []);
      const narrow = bands.length >= symptoms.length / 3;
      const share = mean(symptoms.map((symptom) => symptom.share));
      const steady = median(symptoms.map((symptom) => symptom.share)) === 1;
      const centreHz = median(bands.map(({ centre }) => centre)) * sampleRateHz + frame.cfoHz;
      const widthHz = median(bands.map(({ width }) => width)) * sampleRateHz;
      const what = narrow
        ? `a narrow signal, about ${formatHz(widthHz, 2)} wide and ${formatHz(Math.abs(centreHz), 2)} ${centreHz < 0 ? 'below' : 'above'} the centre`
        : 'another signal';
      const when = steady
        ? `is on all through ${symptoms.length > 1 ? 'each frame, in ' : ''}${seenIn}`
        : `comes in bursts in ${seenIn}, and covers ${formatPercent(share)} of each`;
      return {
        message: `There is interference: ${what}${narrow ? ',' : ''} ${when}. It is ${strengthOf(symptoms)}.`,
        advice: {
          simulation: easing(
            'lower',
            ...(narrow ? ['neighbourDb', 'toneDb', 'burstDb'] : ['burstDb', 'neighbourDb', 'toneDb']),
          ),
          equipment: [`move both ends to a quieter ${setting('frequencyHz')}`],
          sender: [...sturdierMode(frame.header), !steady && SHORTER_FRAMES],
        },
      };
    },
  },
};
