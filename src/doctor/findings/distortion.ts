import { setting } from '../../common/settings.js';
import { phase, phasor } from '../../dsp/complex.js';
import { fromDb } from '../../dsp/samples.js';
import { mean, median, range } from '../../dsp/statistics.js';
import { easing, sturdierMode } from '../advice.js';
import { isFailing, powersInFrames, typicalFailure } from '../measure/frames.js';
import { DOMINANCE } from '../measure/pilot-fit.js';
import { chanceRatio } from '../measure/sums.js';
import type { Cause, Rule, SeenFrame, SeenValues, Symptom } from './rule.js';
import { strengthOf } from './wording.js';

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

export const distortion: Rule<Distortion> = {
  inValues: findCoarseSteps,
  symptom: {
    tests: { phase: findPhaseNoise, residual: findOverdrive },
    subtle: true,
    describe(symptoms, { seenIn, frame }) {
      const shaky = symptoms.filter(({ source }) => source === 'phase noise').length > symptoms.length / 2;
      const how = shaky
        ? 'its phase jitters from symbol to symbol, which is phase noise'
        : `it brings noise of its own, ${strengthOf(symptoms)}, as an overdriven amplifier or a coarse converter makes`;
      return {
        message: `The signal is distorted in ${seenIn}: ${how}.`,
        advice: {
          simulation: shaky
            ? easing('lower', 'phaseNoiseHz')
            : [...easing('raise', 'clipLevel', 'adcBits'), ...easing('reduce', 'txIqGainDb', 'txIqPhaseDeg')],
          equipment: shaky
            ? ['use a cleaner reference clock', `raise ${setting('sampleRateHz')}`]
            : [`lower ${setting('tx.gainDb')}`, { text: 'run phimodem calibrate', without: 'calibration' }],
          sender: sturdierMode(frame.header),
        },
      };
    },
  },
};
