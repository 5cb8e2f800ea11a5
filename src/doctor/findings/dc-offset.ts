import { toDb } from '../../dsp/samples.js';
import { CHECK_SIGN, easing } from '../advice.js';
import { measureLevel, type AntennaLevel } from '../collect/level-meter.js';
import { nameAntennas } from '../finding.js';
import { Envelope } from '../measure/envelope.js';
import { hasSignal } from '../measure/features.js';
import type { Cause, Rule } from './rule.js';

/** A tenth of the signal's power. Beside bare noise, a healthy receiver's DC can be the larger. */
const MOST_DC = { withSignal: 0.1, withNoise: 10 };

/** Beyond this the rest is rounding error, and the figure means nothing. */
const MOST_RATIO_DB = 60;

/** `signalPower` is that of the bursts, so that long pauses do not make a small offset look large. */
function findDc(levels: readonly AntennaLevel[], signalPower?: number): Cause | undefined {
  const power = signalPower ?? Math.max(...levels.map((level) => level.power));
  const most = power * (signalPower === undefined ? MOST_DC.withNoise : MOST_DC.withSignal);
  const offset = [...levels.keys()].filter((antenna) => levels[antenna].dcPower > most);
  if (offset.length === 0) return undefined;
  const ratioDb = Math.round(toDb(Math.max(...levels.map(({ dcPower }) => dcPower)) / power));
  const compared = `${Math.abs(ratioDb)} dB ${ratioDb < 0 ? 'below' : 'above'} the ${signalPower === undefined ? 'noise' : 'signal'}`;
  return {
    precedence: 'aside',
    message: `There is a large DC offset on ${nameAntennas(offset)}: ${ratioDb > MOST_RATIO_DB ? 'nearly all there is' : compared}. The receiver removes it, but it uses up range.`,
    advice: {
      simulation: easing('lower', 'rxDcDb', 'txDcDb'),
      recording: [CHECK_SIGN],
      equipment: [{ text: 'run phimodem calibrate', without: 'calibration' }, 'raise the signal'],
    },
  };
}

export const dcOffset: Rule = {
  inSamples: ({ levels, constant }) => constant && findDc(levels),
  inSignal: ({ levels, features, trial }) =>
    findDc(levels, hasSignal(features) ? new Envelope(trial.samples).busiest : undefined),
  inHeaders({ levels, evidence, trial, cure }) {
    // The excerpt's few frames may be in a fade.
    const signalPower = Math.max(new Envelope(trial.samples).busiest, ...evidence.levels.map(({ power }) => power));
    return findDc(cure.channels ? trial.samples.map(measureLevel) : levels, signalPower);
  },
};
