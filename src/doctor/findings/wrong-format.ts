import { setting } from '../../common/settings.js';
import { fromDb } from '../../dsp/samples.js';
import { maxBy } from '../../dsp/statistics.js';
import type { Step } from '../advice.js';
import type { AntennaLevel } from '../collect/level-meter.js';
import { formatPercent } from '../finding.js';
import { isFailing, meanSnrDb } from '../measure/frames.js';
import type { Repair } from '../measure/repairs.js';
import type { Trial } from '../measure/trials.js';
import type { Cause, Rule, SeenValues } from './rule.js';
import { proofOf } from './wording.js';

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

/** No radio spans so many powers of ten. The bits of integers, read as floats, do. */
const MOST_DECADES = 9;

const CHECK_FORMAT = `check ${setting('format')}: cf32 for GNU Radio, ci16 for UHD, ci8 for HackRF, cu8 for rtl_sdr, and ci16_be or cf32_be if big-endian`;

function misread(message: string, step: Step = CHECK_FORMAT): Cause {
  return {
    precedence: 'sole',
    message,
    advice: { recording: [step], radio: [`try another ${setting('streamFormat')}`] },
  };
}

const notSamples = (symptom: string): Cause => misread(`These do not look like IQ samples in this format: ${symptom}.`);

/** For each repair: what it shows to be wrong, and how to mend a file. */
const MISREADINGS: Record<Repair, readonly [fault: string, step?: Step]> = {
  sign: [
    'The sign of the values is misread',
    `change ${setting('format')} between signed and unsigned, as between ci8 and cu8`,
  ],
  byteOrder: [
    'The bytes of each 16-bit value are in the other order',
    `change ${setting('format')} between ci16_le and ci16_be`,
  ],
  lateQ: ['Each Q comes one sample later than its I', 'move the Q values one sample earlier'],
  earlyQ: ['Each Q comes one sample earlier than its I', 'move the Q values one sample later'],
  firstValue: ['The samples begin with a Q, so I and Q are paired wrongly', 'drop the first value of the file'],
};

/** More frames are better, and among equals those with less noise. */
const merit = ({ decoded, frames }: Trial): number => (decoded > 0 ? decoded - 1 / (1 + fromDb(meanSnrDb(frames))) : 0);

function findMisreading({ runner, trial }: SeenValues): Cause | undefined {
  if (trial.decoded > 0 && !isFailing(trial.frames)) return undefined;
  const repaired = maxBy(
    Object.keys(MISREADINGS).map((repair) => runner.run({ repair: repair as Repair })),
    merit,
  );
  const { repair } = repaired.hypothesis;
  // One frame more may be luck, where headers were read already.
  const helps = repaired.decoded > (trial.decoded + trial.frames.length + Math.min(1, trial.decoded)) / 2;
  // Pairing I and Q otherwise also mirrors the spectrum, roughly, which may be all that was needed.
  if (!repair || !helps || merit(runner.run({ swapped: true })) > merit(repaired)) return undefined;
  const [fault, step] = MISREADINGS[repair];
  return misread(`${fault}: with that undone, ${proofOf(repaired)}, against ${trial.decoded}.`, step);
}

export const wrongFormat: Rule = {
  inSamples: ({ evidence: { frames, damagedShare = 0 } }) =>
    frames.length === 0 &&
    damagedShare > MOST_DAMAGED &&
    notSamples(`${formatPercent(damagedShare)} of the values are NaN or absurdly large`),
  inValues(seen) {
    const decades = seen.trial.frames.length > 0 ? 0 : Math.min(...seen.histograms.map((one) => one.decades()));
    if (decades > MOST_DECADES) return notSamples(`their sizes span ${Math.floor(decades)} powers of ten`);
    return findMisreading(seen);
  },
  inSignal: ({ levels }) =>
    looksLikeRandomBytes(levels) && notSamples('they fill the whole range, as random bytes would'),
};
