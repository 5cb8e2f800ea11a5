import { toDb } from '../../dsp/samples.js';
import { CHECK_THE_CHAIN, easing } from '../advice.js';
import type { FrameNote } from '../collect/collector.js';
import { measureLevel, type AntennaLevel } from '../collect/level-meter.js';
import { nameAntennas, type FindingKind } from '../finding.js';
import { DEAD_SNR_DB, usualSnrDb } from '../measure/frames.js';
import { DEAD_BELOW_DB } from '../measure/senders.js';
import type { Cause, Rule, SeenFrames } from './rule.js';

/** Frames tell signal from noise on each antenna; without them, only the level can be compared. */
function findDead(
  levels: readonly AntennaLevel[],
  frames: readonly FrameNote[],
  explained: readonly number[] = [],
): Cause | undefined {
  const heardDb = levels.map(({ power }, antenna) => (frames.length > 0 ? usualSnrDb(frames, antenna) : toDb(power)));
  const soundDb = heardDb.filter((_, antenna) => !explained.includes(antenna));
  const limitDb = Math.min(Math.max(...soundDb) - DEAD_BELOW_DB, frames.length > 0 ? DEAD_SNR_DB : Infinity);
  const dead = [...levels.keys()].filter((antenna) => heardDb[antenna] < limitDb && !explained.includes(antenna));
  if (dead.length === 0) return undefined;
  const hears = dead.every((antenna) => levels[antenna].power === 0)
    ? 'the samples never change'
    : frames.length > 0
      ? 'none of the signal is there'
      : `the level is over ${DEAD_BELOW_DB} dB below the strongest antenna's`;
  return {
    precedence: 'antenna',
    message: `Receive ${nameAntennas(dead)} (counting from 0) ${dead.length === 1 ? 'is' : 'are'} dead: ${hears}. The receiver carries on with the others.`,
    advice: {
      simulation: [
        ...easing(`bring ${dead.length === 1 ? 'it' : 'them'} back with`, 'deadRx'),
        ...easing('lower', 'rxNoiseDb'),
      ],
      equipment: [CHECK_THE_CHAIN],
    },
  };
}

/** Interference, or an odd antenna that the receiver follows, can take a sound antenna's SNR, but not its level. */
export function snrMisleads({ oddities }: SeenFrames, found: readonly FindingKind[]): boolean {
  return oddities.length > 0 || found.includes('interference') || found.includes('collision');
}

export const deadAntenna: Rule = {
  inSignal: ({ levels }, found) => !found.includes('interference') && findDead(levels, []),
  inFrames(seen, found) {
    const odd = seen.oddities.map(({ antenna }) => antenna);
    const levels = seen.trial.samples.map(measureLevel);
    // An interferer that is far stronger than the signal sets each antenna's level by its own fading.
    const drowned = found.includes('interference') && levels.every(({ power }) => power > 0);
    return !drowned && findDead(levels, snrMisleads(seen, found) ? [] : seen.frames, odd);
  },
};

export function hasDeadAntenna(found: readonly FindingKind[]): boolean {
  return found.includes('dead-antenna') || found.includes('dead-transmit-antenna');
}
