// For failures that nothing explains. It states what was measured, and blames nothing.
import { easing, SHARE_A_CLOCK, sturdierMode } from '../advice.js';
import { meanSnrDb, nameMode, typicalFailure } from '../measure/frames.js';
import { unusedSnrDb } from '../measure/needed-snr.js';
import { hasDeadAntenna } from './dead-antenna.js';
import type { Rule } from './rule.js';
import { formatDb, likenessOf, tallyOf } from './wording.js';

export const unknownCause: Rule = {
  inSignal({ likeOurs, trial }) {
    if (!likeOurs || likeOurs.weak || trial.preambles === 0) return undefined;
    return {
      precedence: 'reception',
      message: `The cause is not known: ${likenessOf(trial)}, although the signal is strong.`,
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
  },

  inFrames({ unexplained, frames, trial }, found) {
    if (!unexplained || hasDeadAntenna(found) || found.includes('undecodable')) return undefined;
    const { header } = typicalFailure(frames);
    const seen = `${tallyOf(frames)} at an SNR of ${formatDb(meanSnrDb(frames))}`;
    const aboveDb = unusedSnrDb(trial);
    const fact =
      aboveDb === undefined
        ? `which should do for ${nameMode(header)}`
        : `although they stand ${aboveDb.toFixed(0)} dB above the noise between them`;
    return {
      precedence: 'noise',
      message: `The cause is not known: ${seen}, ${fact}, and no test for a fault was conclusive.`,
      advice: { sender: [...sturdierMode(header), 'run for longer, since more frames give more evidence'] },
    };
  },
};
