import { throwIfInterrupted } from '../../common/interruption.js';
import { median, range } from '../../dsp/statistics.js';
import { MAX_CFO, MAX_RX_ANTENNAS } from '../../phy/frame/limits.js';
import { FFT_SIZES, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { estimatePrefixes, type SignalFeatures } from './features.js';
import { isTroubled } from './frames.js';
import type { Hypothesis, Trial, TrialRunner } from './trials.js';

/** How far a measured lag may be from the true one, as a share. */
export const LAG_TOLERANCE = 0.003;
/** Neighbouring tries overlap within the receiver's own range. */
const OFFSET_STEP = 1.5 * MAX_CFO;
export const CARRIER_TRIES = [1, -1, 2, -2, 3, -3].map((steps) => steps * OFFSET_STEP);
/** A header survives an error of rate of about half of this. */
const RATE_STEP = 0.001;
const RATE_NUDGES = [1, -1, 2, -2].map((steps) => 1 + steps * RATE_STEP);
/** Beyond these ratios too little of the band, or too few samples, would be left to decode. */
const [LEAST_RATIO, MOST_RATIO] = [1 / 48, 2.5];
/** The rates of LTE and 5G are multiples of this, and many radios run at them. */
const CELLULAR_RATE_HZ = 1.92e6;
/** Crystals differ by less. More is a wrong rate. */
const ORDINARY_CLOCK_PPM = 200;
/** Our signal fills 0.83 of the band, so one that fills less than this was sampled too fast. */
const NARROW_BAND = 0.6;
/** The receiver follows so small an error of rate by itself. */
const SAME_RATE = 1e-4;

/** The ratios near an estimate that make one of the two rates a number that someone would have typed, roundest first. */
export function roundRatios(estimate: number, sampleRateHz: number, tolerance = LAG_TOLERANCE): number[] {
  const rounders = [
    ...[1, 2].map((digits) => (hz: number) => Number(hz.toPrecision(digits))),
    (hz: number) => Math.round(hz / CELLULAR_RATE_HZ) * CELLULAR_RATE_HZ,
    ...[3, 4].map((digits) => (hz: number) => Number(hz.toPrecision(digits))),
  ];
  const ratios = rounders.flatMap((round) => [
    round(sampleRateHz * estimate) / sampleRateHz,
    sampleRateHz / round(sampleRateHz / estimate),
  ]);
  return ratios.filter(
    (ratio, index) =>
      Math.abs(ratio / estimate - 1) < tolerance &&
      !ratios.slice(0, index).some((earlier) => Math.abs(earlier - ratio) < 1e-9),
  );
}

/** The OFDM sizes other than ours that the signal's repetitions point to. */
function otherSizes({ excerpt, ofdm }: TrialRunner, { repetitions }: SignalFeatures): OfdmSize[] {
  return FFT_SIZES.filter((size) =>
    repetitions.some(({ lagSamples }) => Math.abs(lagSamples / size - 1) < LAG_TOLERANCE),
  )
    .flatMap((fftSize) =>
      [...new Set([...estimatePrefixes(excerpt, fftSize), fftSize / 4, fftSize / 8])].map((prefix) => ({
        fftSize,
        prefix,
      })),
    )

    .filter(({ fftSize, prefix }) => fftSize !== ofdm.fftSize || prefix !== ofdm.prefix);
}

/** The preamble does not depend on the prefix, and the header does. */
function otherPrefixes({ fftSize, prefix }: OfdmSize): OfdmSize[] {
  const prefixes = range(4, 33).map((parts) => (parts * fftSize) / 64);
  return prefixes.filter((other) => other !== prefix).map((other) => ({ fftSize, prefix: other }));
}

/** Headers that are read as they are rule out all but a small error of rate. */
function isReadable({ frames, preambles }: Trial): boolean {
  return frames.length > Math.max(1, preambles / 2);
}

/** And the frames' own clock can rule that out too. */
export function hasRightSettings(unchanged: Trial): boolean {
  const ppm = unchanged.frames.map(({ clockOffsetPpm = Infinity }) => Math.abs(clockOffsetPpm));
  return isReadable(unchanged) && median(ppm) < ORDINARY_CLOCK_PPM;
}

/** The receiver follows a clock that is further off than any crystal. The trial at that rate, if it makes frames easy. */
export function withTrueClock(runner: TrialRunner, unchanged: Trial): Trial | undefined {
  const ppmOf = ({ frames }: Trial): number => median(frames.flatMap(({ clockOffsetPpm }) => clockOffsetPpm ?? []));
  const ppm = ppmOf(unchanged);
  if (unchanged.decoded === 0 || Math.abs(ppm) < ORDINARY_CLOCK_PPM) return undefined;
  const trial = runner.run({ ratio: 1 + ppm * 1e-6 }, true);
  const easy = trial.frames.filter((frame) => !isTroubled(frame)).length > unchanged.frames.length / 2;
  return easy && Math.abs(ppmOf(trial)) < Math.abs(ppm) / 4 ? trial : undefined;
}

/** Hypotheses in rounds, the likeliest first: at most about 150 in all. */
function* rounds(runner: TrialRunner, features: SignalFeatures, unchanged: Trial): Generator<Hypothesis[]> {
  const { repetitions, centre, bandwidth } = features;
  const eitherWay = (list: Hypothesis[]): Hypothesis[] => [
    ...list,
    ...list.map((guess) => ({ ...guess, swapped: true, offset: guess.offset && -guess.offset })),
  ];
  const readable = isReadable(unchanged);
  if (!readable) yield [{ swapped: true }];
  if (!readable) yield eitherWay(otherSizes(runner, features).map((ofdm) => ({ ofdm })));
  const counts = Array.from({ length: MAX_RX_ANTENNAS }, (_, index) => MAX_RX_ANTENNAS - index);
  const regroupings = counts.filter((channels) => channels !== runner.excerpt.length).map((channels) => ({ channels }));
  // Interleaved antennas and too high a rate can each be decoded as the other, but only the latter leaves the band half empty.
  const narrow = bandwidth < NARROW_BAND;
  if (!narrow && !readable) yield regroupings;
  const estimates = repetitions
    .map(({ lagSamples }) => runner.ofdm.fftSize / lagSamples)
    .filter((ratio) => (readable ? Math.abs(ratio - 1) < LAG_TOLERANCE : ratio > LEAST_RATIO && ratio < MOST_RATIO));
  // A narrow signal may lie anywhere in a wide recording.
  const placesOf = (ratio: number): (number | undefined)[] =>
    narrow && Math.abs(centre) > (MAX_CFO / 2) * ratio ? [undefined, centre] : [undefined];
  const atRatios = (ratios: number[]): Hypothesis[] =>
    ratios
      .filter((ratio) => Math.abs(ratio - 1) > SAME_RATE)
      .flatMap((ratio) => placesOf(ratio).map((offset) => ({ ratio, offset })));
  for (const estimate of estimates) {
    yield eitherWay(atRatios([...roundRatios(estimate, runner.sampleRateHz).slice(0, 2), estimate]));
  }
  if (readable) return;
  if (unchanged.preambles > 0 && unchanged.frames.length === 0)
    yield otherPrefixes(runner.ofdm).map((ofdm) => ({ ofdm }));
  yield eitherWay(CARRIER_TRIES.map((offset) => ({ offset })));
  if (narrow) yield regroupings;
  yield atRatios(estimates.slice(0, 1).flatMap((estimate) => RATE_NUDGES.map((nudge) => estimate * nudge)));
}

/** No two antennas have the same noise. Samples that each come twice give such twins when they are regrouped. */
function hasTwins({ samples }: Trial): boolean {
  const same = (a: Float32Array, b: Float32Array): boolean => a.every((value, at) => value === b[at]);
  return samples.some((a, index) => a.some(Boolean) && samples.slice(0, index).some((b) => same(a, b)));
}

function isBetter(trial: Trial, than: Trial): boolean {
  if (trial.hypothesis.channels && hasTwins(trial)) return false;
  // Where headers were read already, a frame or two more is luck.
  if (than.decoded === 0 && trial.decoded > 0) return trial.decoded > than.frames.length / 2;
  if (than.decoded > 0) return trial.decoded > than.decoded;
  // Interleaving two antennas acts as doubling the rate, so there a header alone proves nothing.
  if (trial.hypothesis.channels) return false;
  // At the edge of reception a header more or less is luck, but not once the preambles are new too.
  return (
    trial.frames.length >
    2 * than.frames.length + (trial.preambles > 2 * than.preambles || trial.hypothesis.ofdm ? 0 : 2)
  );
}

/** Regrouping the antennas also changes the rate, so it can bring out the odd frame when only the rate is wrong. */
function isConclusive({ hypothesis, decoded, preambles }: Trial): boolean {
  return decoded > (hypothesis.channels ? preambles / 2 : 0);
}

/** Moves a ratio that gave headers to what the frames' own clock says, and to a round rate if one is near. */
function refineRatio(runner: TrialRunner, trial: Trial): Trial {
  const ppm = median(trial.frames.flatMap(({ clockOffsetPpm }) => clockOffsetPpm ?? []));
  const measured = (trial.hypothesis.ratio ?? 1) * (1 + ppm * 1e-6);
  const [ratio = measured] = roundRatios(measured, runner.sampleRateHz, SAME_RATE);
  if (ratio === trial.hypothesis.ratio) return trial;
  const refined = runner.run({ ...trial.hypothesis, ratio });
  return isBetter(trial, refined) ? trial : refined;
}

/** The change that lets the receiver get furthest, if any gets further than `unchanged`. */
export function findCure(runner: TrialRunner, features: SignalFeatures, unchanged: Trial): Trial | undefined {
  let best = unchanged;
  search: for (const round of rounds(runner, features, unchanged)) {
    for (const hypothesis of round) {
      throwIfInterrupted();
      const trial = runner.run(hypothesis);
      if (isBetter(trial, best)) best = trial;
      if (isConclusive(best)) break search;
    }
  }
  if (best === unchanged) return undefined;
  return best.hypothesis.ratio ? refineRatio(runner, best) : best;
}
