import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import type { Rule } from './rule.js';
import { proofOf } from './wording.js';

export const wrongChannels: Rule = {
  inHeaders: ({ cure: { channels }, trial, evidence: { excerpt } }) =>
    channels !== undefined && {
      precedence: 'setting',
      message: `The samples hold ${counted(channels, 'antenna')}, not ${excerpt.length}: read that way, ${proofOf(trial)}.`,
      advice: {
        recording: [`give ${setting('channels')} ${channels}`, 'in a SigMF recording, correct core:num_channels'],
        radio: ['check how the driver interleaves its channels'],
      },
    },
};
