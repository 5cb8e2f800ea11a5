// What is there, when no change of settings brings out a frame.
import { counted } from '../common/plural.js';
import { formatHz } from '../common/units.js';
import { toDb } from '../dsp/samples.js';
import type { SignalFeatures } from './features.js';
import type { Finding } from './finding.js';
import { SHARE_A_CLOCK } from './frame-findings.js';
import { LAG_TOLERANCE, roundRatios } from './hypotheses.js';
import { asFlagValue } from './setting-findings.js';
import type { TrialRunner } from './trials.js';

/** Noise alone, with a real receiver's ripple, stays under these. */
const NOISE_BURST_RATIO = 2;
const NOISE_BAND_RATIO = 4;
/** Spurs are everywhere; a tone counts as a signal from this share of the power. */
const LEAST_TONE_SHARE = 0.2;
/** Above this SNR the header of an undistorted frame is always read. */
const HEADER_SNR_DB = 5;

export function noSignal(symptom: string): Finding {
  return {
    kind: 'no-signal',
    message: `There is no signal: ${symptom}.`,
    remedy:
      'Check that the sender is running, that both ends have the same --freq, the antenna ports and cables, and the gains.',
  };
}

export function hasSignal({ burstRatio, bandRatio, repetitions, tone }: SignalFeatures): boolean {
  return (
    burstRatio > NOISE_BURST_RATIO ||
    bandRatio > NOISE_BAND_RATIO ||
    repetitions.length > 0 ||
    (tone?.share ?? 0) > LEAST_TONE_SHARE
  );
}

function foreign(
  what: string,
  remedy = 'Check --freq and that the sender is running. If the band is busy, choose another frequency.',
): Finding {
  return { kind: 'foreign-signal', message: `There is a signal, but it is not ours: ${what}.`, remedy };
}

export function describeSignal(
  { sampleRateHz, ofdm }: TrialRunner,
  features: SignalFeatures,
  preambles: number,
): Finding {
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
        remedy: 'Raise the transmit and receive gains, bring the antennas closer, or lower the --rate at both ends.',
      };
    }
    if (preambles === 0)
      return foreign('it is OFDM with our symbol length, as Wi-Fi is at 20 MHz, but without our preamble');
    return {
      kind: 'undecodable',
      message: `There ${preambles > 1 ? 'are' : 'is'} ${seen}, although the signal is strong: the transmit boards may be on different clocks, or the sender may be a newer phimodem.`,
      remedy: `Use one version at both ends. ${SHARE_A_CLOCK}`,
    };
  }
  if (!hasSignal(features)) return noSignal('there is only noise');
  if (tone && tone.share > LEAST_TONE_SHARE && burstRatio < NOISE_BURST_RATIO) {
    return foreign(`a steady tone ${formatHz(Math.round(tone.frequency * sampleRateHz), 3)} from the centre`);
  }
  const estimate = repetitions.length > 0 ? ofdm.fftSize / repetitions[0].lagSamples : 0;
  if (estimate > 1 && bandwidth > 0.8) {
    const sentHz = sampleRateHz * (roundRatios(estimate, sampleRateHz)[0] ?? estimate);
    return {
      kind: 'wrong-rate',
      message:
        `The sample rate seems too low: the signal overfills the band, and repeats as ours would if it were sent at ` +
        `${formatHz(sentHz, 4)}. At ${formatHz(sampleRateHz)} too much of it is missing to be sure.`,
      remedy: `Receive or record again with the sender's rate, probably --rate ${asFlagValue(sentHz, 4)}.`,
    };
  }
  const band =
    bandwidth < 0.7
      ? `about ${formatHz(bandwidth * sampleRateHz, 2)} wide, ${formatHz(Math.round(centre * sampleRateHz), 2)} from the centre`
      : 'across the band';
  return foreign(
    `it is ${burstRatio > NOISE_BURST_RATIO ? 'in bursts' : 'steady'}, ${band}, and has none of our preambles`,
  );
}
