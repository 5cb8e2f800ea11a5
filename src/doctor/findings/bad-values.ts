// Faults of a converter or its driver, which show in the numbers whatever the signal is.
import { setting } from '../../common/settings.js';
import { range } from '../../dsp/statistics.js';
import { formatPercent, nameAntennas } from '../finding.js';
import { accountsForNoise } from '../measure/frames.js';
import { findWildValues } from '../measure/values.js';
import type { Cause, Rule, SeenValues } from './rule.js';

/** Holes of so many of the converter's steps are codes that it never gives. */
const MISSING_CODES_STEPS = 2.5;
/** Fewer wild values may be chance. Pulses from the air leave fewer of them alone, and none of them the same. */
const WILD = { count: 12, alone: 0.85, same: 0.2 };

/** What is wrong with one antenna's values, as the end of a sentence. */
type ValueTest = (seen: SeenValues, rx: number) => string | false;

const lacksCodes: ValueTest = (seen, rx) => {
  const histogram = seen.histograms[rx];
  const width = histogram.holeWidth() ?? 0;
  const steps = width / histogram.step;
  // Zeros in place of samples, or the two levels of a keyed carrier, leave no hole among values that lie on a grid.
  const onGrid = steps < 2 ** 16;
  return (
    steps > MISSING_CODES_STEPS &&
    (onGrid || seen.trial.preambles > 0) &&
    accountsForNoise(seen.trial, rx, width ** 2 / 2) &&
    'whole ranges of values never occur, as when a data bit is stuck'
  );
};

const lacksSign: ValueTest = ({ histograms }, rx) =>
  histograms[rx].holeWidth() === undefined && histograms[rx].isOneSided() && 'all values have the same sign';

/** On one antenna alone it is a mismatch, which has a way round it. */
const lacksQ: ValueTest = ({ evidence: { excerpt } }) => {
  const isStill = (own: Float32Array, part: number): boolean =>
    own.every((value, at) => at % 2 !== part || value === own[part]);
  const isDoubled = (own: Float32Array): boolean => own.every((value, at) => value === own[at ^ 1]);
  return (
    excerpt.every((own) => isStill(own, 0) || isStill(own, 1) || isDoubled(own)) &&
    'they are real, since one of I and Q never changes or copies the other'
  );
};

const hasWildValues: ValueTest = ({ evidence, levels, trial }, rx) => {
  const own = evidence.excerpt[rx];
  const { count, energyShare, aloneShare, sameShare } = findWildValues(own);
  if (count < WILD.count || trial.preambles === 0) return false;
  if (!accountsForNoise(trial, rx, energyShare * levels[rx].power)) return false;
  const wild = `${formatPercent(count / own.length)} of them are far larger than their neighbours`;
  if (aloneShare > WILD.alone) return `${wild}, in I or Q alone, as when a data bit flips`;
  return sameShare > WILD.same && `${wild} and often the same, as headers or markers in the stream would be`;
};

function findBadValues(seen: SeenValues): Cause | undefined {
  for (const test of [lacksQ, lacksSign, lacksCodes, hasWildValues]) {
    const faults = range(0, seen.histograms.length).map((rx) => test(seen, rx));
    const antennas = [...faults.keys()].filter((rx) => faults[rx]);
    if (antennas.length === 0) continue;
    return {
      precedence: 'sole',
      message: `The converter or its driver spoils the values on ${nameAntennas(antennas)}: ${faults[antennas[0]]}.`,
      advice: {
        recording: ['check what the program that wrote the file does to the samples'],
        radio: [`try another ${setting('streamFormat')}`],
        equipment: ["check the board's firmware and its link to the host", 'try another board'],
      },
    };
  }
  return undefined;
}

export const badValues: Rule = { inValues: findBadValues };
