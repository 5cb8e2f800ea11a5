import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { median } from '../../dsp/statistics.js';
import { easing, SHORTER_FRAMES, sturdierMode } from '../advice.js';
import type { PilotFit } from '../measure/pilot-fit.js';
import { unlessEcho } from './long-echoes.js';
import type { Rule, Symptom } from './rule.js';
import { findTransmitDrift } from './transmit-clocks.js';

export interface Movement extends Symptom {
  /** In cycles per sample. */
  readonly doppler: number;
}

/** Less lasting error than this share of the noise changes nothing. */
const LEAST_CHANGE = 0.3;

/** Pilots that differ by this much of their power from round to round, while the prefixes are clean, move very fast. */
const SCRAMBLED = 0.25;

/** The Doppler shift is read at the first lag that shows this much change. */
const READABLE_CHANGE = 0.1;

function findMovement(fit: PilotFit): Movement | undefined {
  const { probe, change, noise, signal, rounds, usualPrefixNoise } = fit;
  const looks = probe.symbols * probe.layout.pilotTones.length;
  const lasting = rounds > 2 && change > Math.max(LEAST_CHANGE, 5 / Math.sqrt(looks)) * noise;
  const scrambled = noise > SCRAMBLED * signal && noise > 4 * usualPrefixNoise;
  if (!lasting && !scrambled) return undefined;
  const changeAt = (lag: number): number =>
    Math.max(0, fit.difference(lag) - Math.min(noise, usualPrefixNoise)) / signal;
  let lag = 1;
  while (4 * lag <= rounds && changeAt(lag) < READABLE_CHANGE) lag *= 2;
  // In Clarke's model the change is 1 - J0(2 pi f t), which starts as (pi f t)^2.
  const doppler = Math.sqrt(changeAt(lag)) / (Math.PI * lag * probe.place.txAntennas * probe.layout.symbolSamples);
  // Against the training at one end of the frame, a steady change is four times what it is against the mean.
  return { kind: 'movement', doppler, power: Math.min(1, Math.max(4 * change, scrambled ? noise : 0) / signal) };
}

export const movement: Rule<Movement> = {
  symptom: {
    tests: {
      disturbance: ({ fit, pilotsMislead }) =>
        pilotsMislead || findTransmitDrift(fit) ? undefined : unlessEcho(findMovement(fit), fit),
    },
    subtle: true,
    bendsPilots: true,
    confusedWith: 'transmit-clocks',
    describe(symptoms, { seenIn, sampleRateHz, frame, examined }) {
      // Where the receiver followed the channel to a good CRC, it measured the shift on every cell, not just on the pilots.
      const followed = examined.flatMap(({ frame: { decoded, evidence } }) => (decoded && evidence?.dopplerHz) || []);
      const dopplerHz = median(
        followed.length > examined.length / 2 ? followed : symptoms.map(({ doppler }) => sampleRateHz * doppler),
      );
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
