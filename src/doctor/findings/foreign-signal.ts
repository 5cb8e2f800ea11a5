import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { easing, SAME_TUNING, SHARE_A_CLOCK } from '../advice.js';
import { hasSignal, NOISE_BURST_RATIO, strongTone, WIDE_BAND } from '../measure/features.js';
import type { Cause, Rule } from './rule.js';

function foreign(what: string): Cause {
  return {
    precedence: 'reception',
    message: `There is a signal, but it is not ours: ${what}.`,
    advice: {
      simulation: [...easing('lower', 'burstDb', 'neighbourDb', 'toneDb', 'txDriftHz'), `raise ${setting('snrDb')}`],
      equipment: [SAME_TUNING, 'if the band is busy, choose another frequency', SHARE_A_CLOCK],
    },
  };
}

function placeOf(hz: number, digits: number): string {
  const size = Math.round(Math.abs(hz));
  return size === 0 ? 'at the centre' : `${formatHz(size, digits)} ${hz > 0 ? 'above' : 'below'} the centre`;
}

export const foreignSignal: Rule = {
  inSignal({ features, likeOurs, trial, runner: { sampleRateHz } }, found) {
    if (likeOurs) {
      const what = 'it is OFDM with our symbol length, as Wi-Fi is at 20 MHz, but without our preamble';
      return !likeOurs.weak && trial.preambles === 0 && foreign(what);
    }
    if (!hasSignal(features) || found.includes('wrong-rate')) return undefined;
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
