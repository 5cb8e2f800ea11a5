import { setting } from '../../common/settings.js';
import type { Rule } from './rule.js';
import { proofOf } from './wording.js';

export const swappedIq: Rule = {
  inHeaders: ({ cure, trial }) =>
    cure.swapped && {
      precedence: 'setting',
      message: `I and Q are swapped, so the spectrum is mirrored: with them exchanged, ${proofOf(trial)}.`,
      advice: {
        recording: [
          { text: `give ${setting('swapIq')}`, without: 'swapIq' },
          { text: `leave out ${setting('swapIq')}`, with: 'swapIq' },
        ],
        radio: ['look for a converter or a driver setting that inverts the spectrum'],
      },
    },
};
