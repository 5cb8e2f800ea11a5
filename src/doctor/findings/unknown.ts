// For failures that nothing explains. It states what was measured, and blames nothing.
import { toDb } from '../../dsp/samples.js';
import type { Advice } from '../advice.js';
import { isFailing, nameMode, typicalFailure } from '../measure/frames.js';
import { hasDeadAntenna } from './dead-antenna.js';
import type { Rule } from './rule.js';
import { formatDb, likenessOf, outcomeIn } from './wording.js';

/** Steps that find where a fault lies, whatever it is. */
const NARROW_IT_DOWN: Advice = {
  simulation: ['switch the simulated faults off one at a time'],
  radio: ['keep a recording, so that the samples can be studied'],
  equipment: ['change one part of the set-up at a time, to learn which part the fault follows'],
};

export const unknownCause: Rule = {
  inSignal({ likeOurs, trial }, found) {
    if (!likeOurs?.certain || likeOurs.weak || found.length > 0) return undefined;
    const seen = trial.preambles > 0 ? likenessOf(trial) : 'there are payloads of ours but no preamble';
    return {
      precedence: 'reception',
      message: `The cause is not known: ${seen}, although the signal is strong.`,
      advice: NARROW_IT_DOWN,
    };
  },

  inFrames(seen, found) {
    const { unexplained, frames, profile } = seen;
    if (!unexplained || hasDeadAntenna(found) || found.includes('undecodable')) return undefined;
    const shares = profile && [
      ...(profile.noise ? [`${formatDb(toDb(profile.noise), 0)} in the pauses`] : []),
      `${formatDb(toDb(profile.preamble.near), 0)} in the preambles`,
      `${formatDb(toDb(profile.pilots), 0)} on the pilots`,
    ];
    const errors = shares ? ` Relative to the frames' power, noise and errors are ${shares.join(', ')}.` : '';
    const { header } = isFailing(frames) ? typicalFailure(frames) : frames[0];
    return {
      precedence: 'noise',
      message: `The cause is not known. ${outcomeIn(seen)} They are ${nameMode(header)}.${errors} No fault that the doctor knows accounts for that.`,
      advice: NARROW_IT_DOWN,
    };
  },
};
