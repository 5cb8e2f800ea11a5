import { toDb } from '../../dsp/samples.js';
import { NEGLIGIBLE_MISSES, type MeasurePoint } from '../results/measure-file.js';
import type { Estimate } from '../results/statistics.js';
import type { Series } from './series.js';

/**
 * `measured`: the mean over the step's own frames. `derived`: that of the nearest step that missed next to none, plus
 * the difference in power. `uncertain`: every step missed frames, so the mean is known only between bounds.
 */
export interface StepSnr extends Estimate {
  readonly source: MeasurePoint['snrSource'];
}

/** One code's frames at one power. */
export interface PowerStep {
  readonly powerDb: number;
  /** The SNR of each frame that was heard, as a ratio. */
  readonly heard: Series;
  missed: number;
}

function heardShare({ heard, missed }: PowerStep): number {
  return heard.count / (heard.count + missed || 1);
}

/**
 * The mean SNR of all the frames sent at a step. The frames heard at a weak step are its luckiest, so their own mean
 * would be too high.
 * @param steps all of the same code
 */
export function snrOfStep(step: PowerStep, steps: readonly PowerStep[]): StepSnr | undefined {
  const distance = ({ powerDb }: PowerStep): number => Math.abs(powerDb - step.powerDb);
  const sound = steps.filter((other) => heardShare(other) >= 1 - NEGLIGIBLE_MISSES);
  const [reference] =
    sound.length > 0
      ? sound.sort((a, b) => distance(a) - distance(b))
      : steps.toSorted((a, b) => heardShare(b) - heardShare(a));
  if (reference.heard.count === 0) return undefined;
  const { value, low, high } = reference.heard.meanDb();
  const shiftDb = step.powerDb - reference.powerDb;
  // The missed frames were somewhere between silent and as strong as the others.
  const heardShareDb = toDb(heardShare(reference));
  return {
    value: value + shiftDb + heardShareDb / 2,
    low: low + shiftDb + heardShareDb,
    high: high + shiftDb,
    source: sound.length === 0 ? 'uncertain' : reference === step ? 'measured' : 'derived',
  };
}
