import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { median } from '../../dsp/statistics.js';
import { MAX_CFO } from '../../phy/frame/limits.js';
import type { Rule } from './rule.js';
import { asTyped, proofOf } from './wording.js';

export const carrierOffset: Rule = {
  inHeaders({ cure: { offset, ratio = 1 }, trial, runner: { sampleRateHz } }) {
    if (!offset) return undefined;
    const offsetHz = offset * sampleRateHz + median(trial.frames.map(({ cfoHz }) => cfoHz)) * ratio;
    const rangeHz = MAX_CFO * sampleRateHz * ratio;
    return {
      precedence: 'setting',
      message:
        `The carrier offset is out of range: the signal is ${formatHz(Math.abs(offsetHz), 3)} ${offsetHz > 0 ? 'above' : 'below'} ` +
        `the centre, and the receiver searches ±${formatHz(rangeHz, 3)}. Once it was shifted, ${proofOf(trial)}.`,
      advice: {
        simulation: [
          `keep ${setting('cfoHz')} within ±${formatHz(rangeHz, 3)}`,
          `use a higher ${setting('sampleRateHz')}`,
        ],
        recording: [
          {
            text: `for a recording, give ${setting('recordingOffsetHz')} ${asTyped(offsetHz, 3)}`,
            without: 'recordingOffsetHz',
          },
          { text: `add ${asTyped(offsetHz, 3)} to ${setting('recordingOffsetHz')}`, with: 'recordingOffsetHz' },
        ],
        radio: [
          `give both ends the same ${setting('frequencyHz')}`,
          `${offsetHz > 0 ? 'raise' : 'lower'} the receiver's by that much`,
          `use a higher ${setting('sampleRateHz')}`,
        ],
      },
    };
  },
};
