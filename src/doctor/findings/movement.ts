import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { median } from '../../dsp/statistics.js';
import { easing, SHORTER_FRAMES, sturdierMode } from '../advice.js';
import type { PilotFit } from '../measure/pilot-fit.js';
import { unlessEcho } from './long-echoes.js';
import type { Rule, SeenFrame, Symptom } from './rule.js';
import { findTransmitDrift } from './transmit-clocks.js';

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

export const movement: Rule<Movement> = {
  symptom: {
    tests: {
      disturbance: (seen) =>
        seen.pilotsMislead || findTransmitDrift(seen.fit) ? undefined : unlessEcho(findMovement(seen), seen.fit),
    },
    subtle: true,
    bendsPilots: true,
    confusedWith: 'transmit-clocks',
    describe(symptoms, { seenIn, sampleRateHz, frame }) {
      const dopplerHz = sampleRateHz * median(symptoms.map(({ doppler }) => doppler));
      return {
        message: `Something is moving: the channel changes inside ${seenIn}, as with roughly ${formatHz(dopplerHz, 2)} of Doppler shift.`,
        advice: {
          simulation: easing('lower', 'dopplerHz'),
          equipment: ['keep the antennas, and what is near them, still'],
          sender: [
            `raise ${setting('sampleRateHz')}, so that each frame is over sooner`,
            SHORTER_FRAMES,
            ...sturdierMode(frame.header),
          ],
        },
      };
    },
  },
};
