import { counted } from '../../common/plural.js';
import { MORE_SIGNAL, sturdierMode } from '../advice.js';
import { failedAmong, meanSnrDb, nameMode, triedAmong, typicalFailure } from '../measure/frames.js';
import { hasDeadAntenna } from './dead-antenna.js';
import type { Rule } from './rule.js';
import { fewerLayers, formatDb, likenessOf, tallyOf } from './wording.js';

export const lowSnr: Rule = {
  inSignal: ({ likeOurs, trial }, found) =>
    found.length === 0 &&
    likeOurs?.weak && {
      precedence: 'reception',
      message:
        `The SNR is too low: ${likenessOf(trial)}, at the level of the noise or below.` +
        (trial.samples.length === 1 ? ' With one antenna, steady interference cannot be told from noise.' : ''),
      advice: MORE_SIGNAL,
    },

  inFrames({ noiseLimit, frames, agreed }, found) {
    if (noiseLimit?.lacks !== 'snr') return undefined;
    const { neededDb, poorChannel } = noiseLimit;
    const tried = triedAmong(frames);
    const { header, antennaSnrDb } = typicalFailure(tried);
    const sentences = [
      `The SNR is too low for the mode: ${tallyOf(tried)} at ${formatDb(meanSnrDb(failedAmong(tried)))}.`,
    ];
    if (neededDb !== undefined) {
      const antennas = counted(antennaSnrDb.length, 'receive antenna');
      sentences.push(
        `On ${antennas} and this channel, ${nameMode(header)} needs about ${formatDb(Math.round(2 * neededDb) / 2)}.`,
      );
    }
    if (poorChannel)
      sentences.push('That is far more than on a good channel: this one fades deeply, or its paths are much alike.');
    // Where a fault shows only in frames that decode, the noise is the first cause.
    const leads = agreed.length > 0 && agreed.flat().every(({ frame }) => frame.decoded) && !hasDeadAntenna(found);
    return {
      precedence: leads ? 'hardware' : 'noise',
      message: sentences.join(' '),
      advice: { ...MORE_SIGNAL, sender: [poorChannel === true && fewerLayers(header), ...sturdierMode(header)] },
    };
  },
};
