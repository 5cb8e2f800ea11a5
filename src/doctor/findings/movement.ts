import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { median } from '../../dsp/statistics.js';
import { OfdmLayout } from '../../phy/frame/ofdm-layout.js';
import type { FrameHeader } from '../../phy/report.js';
import { easing, SHORTER_FRAMES, sturdierMode } from '../advice.js';
import type { PilotFit } from '../measure/pilot-fit.js';
import { growsWithLag, type PreambleErrors } from '../measure/preambles.js';
import { changesOnlyInPhase, type Profile } from '../measure/profile.js';
import type { TrialRunner } from '../measure/trials.js';
import { unlessEcho } from './long-echoes.js';
import type { Cause, Rule, SeenFrame, Symptom } from './rule.js';
import { findTransmitDrift, turnsApart } from './transmit-clocks.js';

export interface Movement extends Symptom {
  /** In cycles per sample. */
  readonly doppler: number;
}

/** Less lasting error than this share of the noise, or than so many standard errors, changes nothing. */
const LEAST_CHANGE = { share: 0.3, sigmas: 5 };

/** Pilots that differ from round to round by this share of their power, and so many times the prefixes' noise, move very fast. */
const SCRAMBLED = { share: 0.25, overPrefixes: 4 };

/** The receiver follows drifting transmit clocks and phase noise as Doppler too. The pilots' fit has taken those out. */
function changesBeyondClocks({ probe, change, noise, signal, rounds, usualPrefixNoise }: PilotFit): boolean {
  const looks = probe.symbols * probe.layout.pilotTones.length;
  const lasting = rounds > 2 && change > Math.max(LEAST_CHANGE.share, LEAST_CHANGE.sigmas / Math.sqrt(looks)) * noise;
  return lasting || (noise > SCRAMBLED.share * signal && noise > SCRAMBLED.overPrefixes * usualPrefixNoise);
}

/**
 * In Clarke's model the channel's change after a time t has 2 (pi f t)^2 of its power, for a small f t. Against the
 * training at its start, the mean over a frame of length T is 2 (pi f T)^2 / 3.
 */
function findMovement({ findings, fit, frame, sampleRateHz }: SeenFrame): Movement | undefined {
  if (!findings?.dopplerHz || !changesBeyondClocks(fit)) return undefined;
  const doppler = findings.dopplerHz / sampleRateHz;
  return { kind: 'movement', doppler, power: Math.min(1, (2 / 3) * (Math.PI * doppler * frame.sampleCount) ** 2) };
}

/** The preamble must show this share of the change that a Doppler shift predicts, less this share of its noise. */
const IN_PREAMBLE = { share: 0.1, noise: 0.3, shareOnOneLink: 0.03 };

/** In Clarke's model, 1 - the correlation after a time t is (pi f t)^2, for a small f t. */
const errorAfter = (doppler: number, samples: number): number => Math.min(1, (Math.PI * doppler * samples) ** 2);

/** What moves does so all the time, and not only in the payload. */
function showsInPreambles(symptoms: readonly Movement[], { preamble, layout, senders, fits }: Profile): boolean {
  const doppler = median(symptoms.map((symptom) => symptom.doppler));
  const share = senders * fits[0].probe.antennas.length > 1 ? IN_PREAMBLE.share : IN_PREAMBLE.shareOnOneLink;
  const shows = (error: number, symbols: number): boolean =>
    error >
    (1 - IN_PREAMBLE.noise) * preamble.half + share * errorAfter(doppler, symbols * layout.preambleSymbolSamples);
  const hidden = (symbols: number): boolean =>
    share * errorAfter(doppler, symbols * layout.preambleSymbolSamples) < IN_PREAMBLE.noise * preamble.half;
  return (
    !turnsApart(preamble) && (hidden(3) || shows(preamble.farTogether, 3)) && (hidden(1) || shows(preamble.near, 1))
  );
}

function moving(where: string, dopplerHz: number, header?: FrameHeader): Omit<Cause, 'precedence'> {
  return {
    message: `Something is moving: the channel changes inside ${where}, as with roughly ${formatHz(dopplerHz, 2)} of Doppler shift.`,
    advice: {
      simulation: easing('lower', 'dopplerHz'),
      equipment: ['keep the antennas, and what is near them, still'],
      sender: [
        `raise ${setting('sampleRateHz')}, so that each frame is over sooner`,
        ...(header ? [SHORTER_FRAMES, ...sturdierMode(header)] : []),
      ],
    },
  };
}

/** Movement that is too fast for the pilots, or for the header, still leaves the preamble's three lags in their ratios. */
function findFastMovement(
  preamble: PreambleErrors | undefined,
  { ofdm, sampleRateHz }: TrialRunner,
): Cause | undefined {
  if (!preamble || !growsWithLag(preamble)) return undefined;
  const doppler = Math.sqrt(preamble.near) / (Math.PI * new OfdmLayout(ofdm).preambleSymbolSamples);
  return { precedence: 'symptom', ...moving('the preambles', doppler * sampleRateHz) };
}

export const movement: Rule<Movement> = {
  inSignal: ({ preamble, runner }, found) => found.length === 0 && findFastMovement(preamble, runner),
  inRemainder: ({ profile, runner }) => findFastMovement(profile.preamble, runner),
  symptom: {
    tests: {
      disturbance: (seen) =>
        seen.pilotsMislead || findTransmitDrift(seen.fit) ? undefined : unlessEcho(findMovement(seen), seen.fit),
    },
    subtle: true,
    bendsPilots: true,
    confusedWith: 'transmit-clocks',
    isBorneOut: (symptoms, profile) => !changesOnlyInPhase(profile) && showsInPreambles(symptoms, profile),
    describe: (symptoms, { seenIn, sampleRateHz, frame }) =>
      moving(seenIn, sampleRateHz * median(symptoms.map(({ doppler }) => doppler)), frame.header),
  },
};
