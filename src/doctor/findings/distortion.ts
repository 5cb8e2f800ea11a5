import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { phase, phasor } from '../../dsp/complex.js';
import { fromDb, toDb } from '../../dsp/samples.js';
import { mean, median, range } from '../../dsp/statistics.js';
import type { FrameHeader } from '../../phy/report.js';
import { easing, sturdierMode } from '../advice.js';
import { withCarrierFollowed } from '../measure/carrier-track.js';
import { isFailing, MAIN_SHARE, powersInFrames, typicalFailure } from '../measure/frames.js';
import { DOMINANCE } from '../measure/pilot-fit.js';
import { changesOnlyInPhase, type Profile } from '../measure/profile.js';
import { chanceRatio } from '../measure/sums.js';
import { burstsInPauses } from './intruder.js';
import { ringsOn } from './long-echoes.js';
import type { Cause, Rule, SeenFrame, SeenProfile, SeenValues, Symptom } from './rule.js';
import { againstSignal, formatDb, strengthOf } from './wording.js';

interface Distortion extends Symptom {
  readonly source: 'phase noise' | 'amplifier';
}

/** The median of a squared Gaussian, over its mean. */
const MEDIAN_OF_SQUARE = 0.455;
/** Distortion counts from so many times the noise. */
const LEAST_DISTORTION = 3;
/** A converter is too coarse if its rounding is this share of the noise. */
const MOSTLY_ROUNDING = 0.5;

/** An amplifier bends a prefix as it bends the end of its symbol, and leaves silent tones silent, but spoils pilots. */
function findOverdrive({ probe, fit: { noise, signal, rounds }, addedNoise }: SeenFrame): Distortion | undefined {
  const { tones, fftSize } = probe.layout;
  // The receiver corrects flaws of the front end that the fit here does not, so its SNR must agree.
  const left = tones / fftSize / mean(probe.antennas.map((rx) => fromDb(probe.place.antennaSnrDb[rx])));
  const power = Math.min(left, noise / signal);
  return rounds > 2 && power > (LEAST_DISTORTION * addedNoise) / signal
    ? { kind: 'distortion', source: 'amplifier', power }
    : undefined;
}

/** The phase that all antennas share takes random steps, far larger than the noise would make them seem. */
function findPhaseNoise({ probe, fit: { phases, rows, noise, signal } }: SeenFrame): Distortion | undefined {
  const round = probe.place.txAntennas;
  // Second differences, which a smooth change does not reach.
  const bends = range(3 * round, phases.length).map(
    (at) => phase(phasor(phases[at] - 2 * phases[at - round] + phases[at - 2 * round])) ** 2,
  );
  if (bends.length < 6) return undefined;

  const bend = median(bends) / MEDIAN_OF_SQUARE;
  const fromNoise = (3 * noise) / (signal * rows[0].length);
  const power = (bend - fromNoise) / (2 * round);
  return bend > DOMINANCE * chanceRatio(bends.length) * fromNoise && power > noise / signal
    ? { kind: 'distortion', source: 'phase noise', power }
    : undefined;
}

/** Rounding to a step q adds noise of power q^2 / 6. */
function findCoarseSteps({ histograms, trial }: SeenValues): Cause | undefined {
  const steps = histograms.map((histogram) => histogram.holeWidth() ?? 0);
  const coarse = steps.every((step, rx) => step ** 2 / 6 > MOSTLY_ROUNDING * powersInFrames(trial, rx).noise);
  if (!isFailing(trial.frames) || !coarse) return undefined;
  const levels = median(histograms.map(({ lowest, highest }, rx) => Math.round((highest - lowest) / steps[rx]) + 1));
  return {
    precedence: 'overload',
    message: `The converter is too coarse for the signal: only ${levels} of its levels are used, and rounding to them makes most of the noise.`,
    advice: {
      simulation: easing('raise', 'adcBits'),
      equipment: [`raise ${setting('rx.gainDb')}`],
      sender: sturdierMode(typicalFailure(trial.frames).header),
    },
  };
}

/** Phase noise never rests, so the preambles show at least this share of what the prefixes do. */
const LEAST_IN_PREAMBLE = 0.08;
/** A random walk of the phase would leave 0.4 of its step in the prefixes. */
const LEAST_IN_PREFIXES = 0.05;
/** Distortion is alike in preambles and payloads to within so many times, and at all lags to within the second. */
const EVERYWHERE = { pilots: 8, lags: 3 };
/** Keeping only the signs of I and Q leaves an error of 0.57 of the signal. No amplifier or converter does much worse. */
const MOST_DISTORTION = 0.8;
/** Errors account for failures from this share of the most noise that the mode can bear on any channel. */
const LEAST_HARM = 0.05;

const isShaky = (symptoms: readonly Distortion[]): boolean =>
  symptoms.filter(({ source }) => source === 'phase noise').length > symptoms.length / 2;

/** A phase that jitters from symbol to symbol does so between a prefix and the end of its symbol too. */
function showsInPrefixes(symptoms: readonly Distortion[], { inPhase, inSize }: Profile): boolean {
  return inPhase > inSize + LEAST_IN_PREFIXES * Math.min(1, median(symptoms.map(({ power }) => power)));
}

function distorted(where: string, how: string, shaky: boolean, header: FrameHeader): Omit<Cause, 'precedence'> {
  return {
    message: `The signal is distorted in ${where}: ${how}.`,
    advice: {
      simulation: shaky
        ? easing('lower', 'phaseNoiseHz')
        : [...easing('raise', 'clipLevel', 'adcBits'), ...easing('reduce', 'txIqGainDb', 'txIqPhaseDeg')],
      equipment: shaky
        ? ['use a cleaner reference clock', `raise ${setting('sampleRateHz')}`]
        : [
            `lower ${setting('tx.gainDb')}`,
            `lower ${setting('rx.gainDb')}`,
            { text: 'run phimodem calibrate', without: 'calibration' },
          ],
      sender: sturdierMode(header),
    },
  };
}

const ownNoise = (strength: string): string =>
  `it brings noise of its own, ${strength}, as an overdriven amplifier or a converter that clips does`;

/** Where a prefix and the end of its symbol differ in phase and not in size, nothing was added: the carrier shook. */
function findShaking({ profile, oddities }: SeenProfile): Cause | undefined {
  const { inPhase, preamble, bearable, frames, pilots } = profile;
  const onlyPhase = changesOnlyInPhase(profile) && preamble.half > LEAST_IN_PREAMBLE * inPhase;
  // A strong signal of steady envelope, such as FM, differs only in phase too.
  const added = (profile.noise ?? 0) > MAIN_SHARE * inPhase || burstsInPauses(profile, true).length > 0;
  if (
    !onlyPhase ||
    added ||
    oddities.length > 0 ||
    inPhase < Math.max(LEAST_HARM * bearable, MAIN_SHARE * Math.min(1, pilots))
  )
    return undefined;
  const how = `its phase changes by roughly ${Number(Math.sqrt(2 * inPhase).toPrecision(1))} rad within a symbol while its size holds, which is phase noise`;
  return { precedence: 'symptom', ...distorted('the frames', how, true, frames[0].header) };
}

/** A carrier that settles, sweeps or hops: following it symbol by symbol must take away most of the pilots' error. */
function findWandering({ profile, trial, runner }: SeenProfile): Cause | undefined {
  if (!changesOnlyInPhase(profile)) return undefined;
  const followed = profile.fits.map(({ probe }) => withCarrierFollowed(trial.samples, probe));
  const left = median(followed.map(({ fit }) => fit.errorShare)) / profile.pilots;
  if (!(left < MAIN_SHARE)) return undefined;
  const span = formatHz(median(followed.map((one) => one.span)) * runner.sampleRateHz, 2);
  return {
    precedence: 'symptom',
    message: `The signal is distorted: its carrier wanders by about ${span} inside a frame. Following it lowers the pilots' error by ${formatDb(-toDb(left), 0)}.`,
    advice: {
      simulation: easing('lower', 'phaseNoiseHz'),
      equipment: [
        'let the oscillators settle after tuning or switching on',
        'check that they stay locked to the reference',
      ],
    },
  };
}

/** Distortion spoils the preamble as it does the payload, does not grow with time, and ends with the frame. */
function isAlikeEverywhere(profile: Profile): boolean {
  const {
    preamble: { near, far },
    pilots,
  } = profile;
  return (
    pilots < Math.min(MOST_DISTORTION, EVERYWHERE.pilots * Math.max(near, far)) &&
    far < EVERYWHERE.lags * near &&
    !ringsOn(profile)
  );
}

function findOwnNoise({ profile, frames }: SeenProfile): Cause | undefined {
  const { noise = Infinity, preamble, pilots, bearable } = profile;
  const power = Math.min(pilots, 2 * Math.max(preamble.near, preamble.far));
  if (
    !isFailing(frames) ||
    power < Math.max(2 * LEAST_DISTORTION * noise, LEAST_HARM * bearable) ||
    !isAlikeEverywhere(profile)
  )
    return undefined;
  return {
    precedence: 'symptom',
    ...distorted('the frames', ownNoise(againstSignal(pilots)), false, profile.frames[0].header),
  };
}

export const distortion: Rule<Distortion> = {
  inValues: findCoarseSteps,
  inProfile: findShaking,
  inRemainder: (seen) => findWandering(seen) ?? findOwnNoise(seen),
  symptom: {
    tests: { phase: findPhaseNoise, residual: findOverdrive },
    subtle: true,
    isBorneOut: (symptoms, profile) =>
      isShaky(symptoms) ? showsInPrefixes(symptoms, profile) : isAlikeEverywhere(profile),
    describe(symptoms, { seenIn, frame }) {
      const shaky = isShaky(symptoms);
      const how = shaky
        ? 'its phase jitters from symbol to symbol, which is phase noise'
        : ownNoise(strengthOf(symptoms));
      return distorted(seenIn, how, shaky, frame.header);
    },
  },
};
