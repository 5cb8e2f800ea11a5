import { setting } from '../../common/settings.js';
import type { Rule } from './rule.js';
import { proofOf } from './wording.js';

export const wrongOfdmSize: Rule = {
  inHeaders({ cure: { ofdm }, trial, runner: { ofdm: ours } }) {
    if (!ofdm) return undefined;
    const step = `give the receiver ${setting('fftSize')} ${ofdm.fftSize} ${setting('prefix')} ${ofdm.prefix}`;
    return {
      precedence: 'setting',
      message:
        `The OFDM size is wrong: the sender uses an FFT of ${ofdm.fftSize} and a prefix of ${ofdm.prefix}, ` +
        `not ${ours.fftSize} and ${ours.prefix}. With those, ${proofOf(trial)}.`,
      advice: { simulation: [step], recording: [step], radio: [step] },
    };
  },
};
