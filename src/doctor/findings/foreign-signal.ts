import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { easing, SAME_TUNING } from '../advice.js';
import { hasSignal, NOISE_BURST_RATIO, strongTone, WIDE_BAND } from '../measure/features.js';
import type { Cause, Rule } from './rule.js';
import { placeOf } from './wording.js';

function foreign(what: string): Cause {
  return {
    precedence: 'reception',
    message: `There is a signal, but it is not ours: ${what}.`,
    advice: {
      simulation: [...easing('lower', 'burstDb', 'neighbourDb', 'toneDb'), `raise ${setting('snrDb')}`],
      equipment: [SAME_TUNING, 'if the sender is running, this signal may hide it, so choose another frequency'],
    },
  };
}

export const foreignSignal: Rule = {
  inSignal({ features, likeOurs, runner: { sampleRateHz } }, found) {
    if (found.some((kind) => kind !== 'clipping')) return undefined;
    if (likeOurs) {
      const what = 'it is OFDM with our symbol length, as Wi-Fi is at 20 MHz, but without our preamble or pilots';
      return !likeOurs.weak && !likeOurs.certain && foreign(what);
    }
    if (!hasSignal(features)) return undefined;
    const tone = strongTone(features);
    if (tone) return foreign(`it is a tone, ${placeOf(tone.frequency * sampleRateHz, 3)}`);
    const { burstRatio, bandwidth, centre } = features;
    const pattern = burstRatio > NOISE_BURST_RATIO ? 'in bursts' : 'steady';
    const band =
      bandwidth > WIDE_BAND
        ? 'across the band'
        : `strongest in a band about ${formatHz(bandwidth * sampleRateHz, 2)} wide ${placeOf(centre * sampleRateHz, 2)}`;
    return foreign(`it is ${pattern}, ${band}, and has none of our preambles`);
  },
};
