import { setting } from '../../common/settings.js';
import type { AntennaLevel } from '../collect/level-meter.js';
import { formatPercent } from '../finding.js';
import type { Cause, Rule } from './rule.js';

/** More than a damaged patch: integers that are read as floats give NaN about half of the time. */
const MOST_DAMAGED = 0.02;

/** Evenly spread I and Q have a power of 2/3 at a peak of 1; noise or OFDM above this power would clip. */
const RANDOM_BYTES_POWER = 0.25;

/** Random integers come at least this near to full scale. */
const RANDOM_BYTES_PEAK = 0.95;

/** Integers read with the wrong width, order or sign fill the whole range. */
function looksLikeRandomBytes(levels: readonly AntennaLevel[]): boolean {
  return levels.every(
    ({ peak, power, clippedShare }) =>
      peak > RANDOM_BYTES_PEAK && peak <= 1 && power > RANDOM_BYTES_POWER && !clippedShare,
  );
}

function notSamples(symptom: string): Cause {
  return {
    precedence: 'sole',
    message: `These do not look like IQ samples in this format: ${symptom}.`,
    advice: {
      recording: [
        `check ${setting('format')}: cf32 for GNU Radio, ci16 for UHD, ci8 for HackRF, cu8 for rtl_sdr, and ci16_be or cf32_be if big-endian`,
      ],
      radio: [`try another ${setting('streamFormat')}`],
    },
  };
}

export const wrongFormat: Rule = {
  inSamples: ({ evidence: { frames, damagedShare = 0 } }) =>
    frames.length === 0 &&
    damagedShare > MOST_DAMAGED &&
    notSamples(`${formatPercent(damagedShare)} of the values are NaN or absurdly large`),
  inSignal: ({ levels }) =>
    looksLikeRandomBytes(levels) && notSamples('they fill the whole range, as random bytes would'),
};
