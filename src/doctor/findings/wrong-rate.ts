import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { easing } from '../advice.js';
import { SPUR_REPETITION, strongTone, WIDE_BAND, type Repetition } from '../measure/features.js';
import { LAG_TOLERANCE, roundRatios } from '../measure/hypotheses.js';
import { cutsBand } from '../measure/trials.js';
import type { Rule } from './rule.js';
import { asTyped, proofOf } from './wording.js';

/** A prefix repeats at one lag. Trains of pulses or spurs repeat at a second, with over this share of the strength. */
const SECOND_REPETITION = 0.6;

/** An error of rate under this is more likely a clock's than a setting's. */
const CLOCK_PPM = 5000;

/** A rate above ours, and one that someone would have typed, at which a repetition would be that of our prefix. */
function fasterRate(repetitions: readonly Repetition[], fftSize: number, sampleRateHz: number): number | undefined {
  // Whole frames repeat too, at far longer lags.
  const [first, second] = repetitions.filter(({ lagSamples }) => lagSamples < 16 * fftSize);

  if (!first || first.strength < SPUR_REPETITION || second?.strength > SECOND_REPETITION * first.strength)
    return undefined;
  return roundRatios(fftSize / first.lagSamples, sampleRateHz, 3 * LAG_TOLERANCE)
    .filter((ratio) => ratio > 1)
    .map((ratio) => Math.round(ratio * sampleRateHz))
    .find((hz) => [hz, 2 * hz].some((value) => value === Number(value.toPrecision(2))));
}

export const wrongRate: Rule = {
  inSignal({ features, likeOurs, runner: { ofdm, sampleRateHz } }) {
    if (likeOurs || strongTone(features) || !(features.bandwidth > WIDE_BAND)) return undefined;
    const sentHz = fasterRate(features.repetitions, ofdm.fftSize, sampleRateHz);
    if (!sentHz) return undefined;
    return {
      precedence: 'reception',
      message:
        `The sample rate seems too low: the signal overfills the band, and repeats as ours would if it were sent at ` +
        `${formatHz(sentHz, 4)}. At ${formatHz(sampleRateHz)} too much of it is missing to be sure.`,
      advice: { equipment: [`use the sender's rate, probably ${setting('sampleRateHz')} ${asTyped(sentHz, 4)}`] },
    };
  },

  inHeaders({ cure: { ratio = 1 }, trial, runner: { sampleRateHz } }) {
    if (ratio === 1) return undefined;
    const [sent, recorded] = [sampleRateHz * ratio, sampleRateHz / ratio];
    const ppm = Number((1e6 * Math.abs(ratio - 1)).toPrecision(2));
    const fault = ppm < CLOCK_PPM ? `The sample clocks are about ${ppm} ppm apart` : 'The sample rate is wrong';
    return {
      precedence: 'setting',
      message: `${fault}: the signal fits about ${formatHz(sent)}, not ${formatHz(sampleRateHz)}, and at that rate ${proofOf(trial)}.${cutsBand(trial) ? ' Part of its band is missing from these samples.' : ''}`,
      advice: {
        simulation: easing('reduce', 'clockOffsetPpm'),
        recording: [
          `for a recording, give ${setting('sampleRateHz')} ${asTyped(sent)} ${setting('recordingRateHz')} ${asTyped(sampleRateHz)}; ` +
            `if the sender did use ${formatHz(sampleRateHz)}, the samples were really taken at ${formatHz(recorded)}`,
        ],
        radio: [`give both ends the same ${setting('sampleRateHz')}`],
      },
    };
  },
};
