// What is there, when no change of settings brings out a frame.
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { formatHz } from '../common/units.js';
import { toDb } from '../dsp/samples.js';
import { easing, MORE_SIGNAL, SHARE_A_CLOCK, type Advice, type Cause } from './advice.js';
import { WIDE_BAND, type Repetition, type SignalFeatures } from './features.js';
import { LAG_TOLERANCE, roundRatios } from './hypotheses.js';
import { asTyped } from './setting-findings.js';
import type { TrialRunner } from './trials.js';

/** Noise alone, with a real receiver's ripple, stays under these. */
const NOISE_BURST_RATIO = 2;
const NOISE_BAND_RATIO = 4;
/** Spurs are everywhere; a tone counts as a signal from this share of the power. */
const LEAST_TONE_SHARE = 0.2;
/** A receiver's own comb of spurs repeats too, but weakly. */
const SPUR_REPETITION = 0.1;
/** Above this SNR the header of an undistorted frame is always read. */
const HEADER_SNR_DB = 5;

const SAME_TUNING = `check that the sender is running, with the same ${setting('frequencyHz')} and ${setting('sampleRateHz')}`;
const NOTHING_HEARD: Advice = {
  simulation: [`raise ${setting('snrDb')}`, ...easing('bring antennas back with', 'deadTx', 'deadRx')],
  equipment: [SAME_TUNING, 'check the antenna ports, the cables and the gains'],
};
/** A receiver always hears its own noise, so where there is not even that, nothing on the air is to blame. */
export const NOTHING_DELIVERED: Advice = {
  simulation: easing('bring antennas back with', 'deadTx', 'deadRx'),
  recording: ['check that this is the right file, and that the program that wrote it was getting samples'],
  radio: ['check that the driver delivers samples, and raise the receive gain'],
};

export function noSignal(symptom: string, advice = NOTHING_HEARD): Cause {
  return { kind: 'no-signal', message: `There is no signal: ${symptom}.`, advice };
}

export function hasSignal({ burstRatio, bandRatio, repetitions, tone }: SignalFeatures): boolean {
  return (
    burstRatio > NOISE_BURST_RATIO ||
    bandRatio > NOISE_BAND_RATIO ||
    (repetitions[0]?.strength ?? 0) > SPUR_REPETITION ||
    (tone?.share ?? 0) > LEAST_TONE_SHARE
  );
}

function foreign(what: string): Cause {
  return {
    kind: 'foreign-signal',
    message: `There is a signal, but it is not ours: ${what}.`,
    advice: {
      simulation: [...easing('lower', 'burstDb', 'neighbourDb', 'toneDb', 'txDriftHz'), `raise ${setting('snrDb')}`],
      equipment: [SAME_TUNING, 'if the band is busy, choose another frequency', SHARE_A_CLOCK],
    },
  };
}

export function describeSignal(
  { sampleRateHz, ofdm }: TrialRunner,
  features: SignalFeatures,
  preambles: number,
): Cause {
  const { burstRatio, repetitions, tone, bandwidth, centre } = features;
  const alike = repetitions.find(({ lagSamples }) => Math.abs(lagSamples / ofdm.fftSize - 1) < 3 * LAG_TOLERANCE);
  if (preambles > 0 || alike) {
    const repeated = ofdm.prefix / (ofdm.fftSize + ofdm.prefix);
    const strength = alike?.strength ?? 0;
    const snrDb = toDb(Math.max(burstRatio - 1.3, strength / Math.max(1e-3, repeated - strength)));
    const seen =
      preambles > 0
        ? `${counted(preambles, 'preamble')} of ours but no readable header`
        : 'OFDM with our symbol length';
    if (!(snrDb > HEADER_SNR_DB)) {
      return {
        kind: 'low-snr',
        message: `The SNR is too low: there ${preambles > 1 ? 'are' : 'is'} ${seen}, at the level of the noise or below.`,
        advice: MORE_SIGNAL,
      };
    }
    if (preambles === 0)
      return foreign('it is OFDM with our symbol length, as Wi-Fi is at 20 MHz, but without our preamble');
    return {
      kind: 'unknown',
      message: `The cause is not known: there ${preambles > 1 ? 'are' : 'is'} ${seen}, although the signal is strong.`,
      advice: {
        simulation: easing('reduce', 'txDriftHz', 'deadTx', 'burstDb', 'neighbourDb'),
        equipment: [
          SHARE_A_CLOCK,
          "check the sender's cables",
          'try another frequency',
          'use one version of phimodem at both ends',
        ],
      },
    };
  }
  if (!hasSignal(features)) return noSignal('there is only noise');
  const pattern = burstRatio > NOISE_BURST_RATIO ? 'in bursts' : 'steady';
  if (tone && tone.share > LEAST_TONE_SHARE)
    return foreign(`it is a tone, ${placeOf(tone.frequency * sampleRateHz, 3)}`);
  const sentHz = bandwidth > WIDE_BAND ? fasterRate(repetitions, ofdm.fftSize, sampleRateHz) : undefined;
  if (sentHz) {
    return {
      kind: 'wrong-rate',
      message:
        `The sample rate seems too low: the signal overfills the band, and repeats as ours would if it were sent at ` +
        `${formatHz(sentHz, 4)}. At ${formatHz(sampleRateHz)} too much of it is missing to be sure.`,
      advice: { equipment: [`use the sender's rate, probably ${setting('sampleRateHz')} ${asTyped(sentHz, 4)}`] },
    };
  }
  const band =
    bandwidth > WIDE_BAND
      ? 'across the band'
      : `strongest in a band about ${formatHz(bandwidth * sampleRateHz, 2)} wide ${placeOf(centre * sampleRateHz, 2)}`;
  return foreign(`it is ${pattern}, ${band}, and has none of our preambles`);
}

function placeOf(hz: number, digits: number): string {
  const size = Math.round(Math.abs(hz));
  return size === 0 ? 'at the centre' : `${formatHz(size, digits)} ${hz > 0 ? 'above' : 'below'} the centre`;
}

/** A rate above ours, and one that someone would have typed, at which a repetition would be that of our prefix. */
function fasterRate(repetitions: readonly Repetition[], fftSize: number, sampleRateHz: number): number | undefined {
  // Whole frames repeat too, at far longer lags.
  const [first, second] = repetitions.filter(({ lagSamples }) => lagSamples < 16 * fftSize);
  // A prefix repeats at one lag, and trains of pulses or spurs at many.
  if (!first || first.strength < SPUR_REPETITION || second?.strength > 0.6 * first.strength) return undefined;
  return roundRatios(fftSize / first.lagSamples, sampleRateHz, 3 * LAG_TOLERANCE)
    .filter((ratio) => ratio > 1)
    .map((ratio) => Math.round(ratio * sampleRateHz))
    .find((hz) => [hz, 2 * hz].some((value) => value === Number(value.toPrecision(2))));
}
