import { setting } from '../../common/settings.js';
import { magnitude, squaredMagnitude } from '../../dsp/complex.js';
import { toDb } from '../../dsp/samples.js';
import { maxBy, mean, median, range, sumBy } from '../../dsp/statistics.js';
import { easing, sturdierMode } from '../advice.js';
import { commonGain, DOMINANCE } from '../measure/pilot-fit.js';
import { stretchSums } from '../measure/sums.js';
import { BROKEN_OFF } from './lost-samples.js';
import type { Rule, SeenFrame, Symptom } from './rule.js';
import { onAntennas } from './wording.js';

interface GainChange extends Symptom {
  readonly stepDb: number;
  readonly antennas?: readonly number[];
}

/** The square of the standard errors by which the best of thousands of stretches must stand out. */
const STEP_SIGNIFICANCE = 40;
/** So much of a step must come at once. Fading takes its time. */
const SUDDEN_SHARE = 0.55;
/** From so many links on, movement cannot change them all alike, so a slow change of gain can be named too. */
const MANY_LINKS = 8;
/** No gain control goes this low: samples were replaced by silence. */
const SILENCE_DB = -35;
/** The noise changes with the gain at most. If it grows by this much more, interference made the pilots seem larger. */
const NOISE_SLACK_DB = 5;
/** An antenna is named if it steps by this share of the largest step. */
const SHARED_STEP = 0.4;

function findGainChange({ probe, gains, pilotsMislead }: SeenFrame): GainChange | Symptom | undefined {
  if (pilotsMislead) return undefined;
  const { levels, lastingRest, variances } = gains;
  const count = variances.length;
  const sums = levels.map((series) => ({
    weight: stretchSums(series.map(({ weight }) => weight)),
    size: stretchSums(series.map(({ gain, weight }) => weight * magnitude(gain))),
  }));
  const stepsOf = (start: number, end: number) =>
    sums.map(({ weight, size }) => {
      const [inner, outer] = [weight(start, end), weight(0, count) - weight(start, end)];
      const [inside, outside] = [size(start, end) / inner, (size(0, count) - size(start, end)) / outer];
      return { inside, outside, energy: ((inside - outside) ** 2 * inner * outer) / (inner + outer) || 0 };
    });
  const explainedBy = (start: number, end: number): number => sumBy(stepsOf(start, end), ({ energy }) => energy);
  // Each edge in turn, which is far quicker than trying every stretch.
  let [start, end] = [maxBy(range(1, count), (at) => explainedBy(at, count)), count];
  for (let pass = 0; pass < 2; pass++) {
    const others = range(1, count + 1).filter((at) => at !== start);
    const fixed = start;
    const edge = maxBy(others, (at) => explainedBy(Math.min(at, fixed), Math.max(at, fixed)));
    [start, end] = [Math.min(edge, fixed), Math.max(edge, fixed)];
    const last = end;
    start = maxBy(range(1, end), (at) => explainedBy(at, last));
  }

  const steps = stepsOf(start, end);
  const energy = explainedBy(start, end);
  const noises = [mean(variances.slice(start, end)), mean([...variances.slice(0, start), ...variances.slice(end)])];
  const variance = Math.max(...noises);
  if (!(energy > (STEP_SIGNIFICANCE + 4 * levels.length) * variance && energy > DOMINANCE * lastingRest))
    return undefined;

  const span = Math.max(1, Math.min(4, Math.floor(count / 10)));
  const shareAt = (edge: number): number => {
    const [from, to] = [Math.max(0, edge - 1 - span), Math.min(count, edge + 1 + span)];
    const jumps = sums.map(
      ({ weight, size }) => size(edge, to) / weight(edge, to) - size(from, edge) / weight(from, edge),
    );
    const explained = sumBy(steps, (step, index) => (step.energy * jumps[index]) / (step.inside - step.outside) || 0);
    return Math.abs(explained) / energy;
  };
  const { txAntennas } = probe.place;
  const sudden = shareAt(start) > SUDDEN_SHARE || (end < count && shareAt(end) > SUDDEN_SHARE);
  if (!sudden && !(txAntennas > 1 && txAntennas * levels.length >= MANY_LINKS)) return undefined;

  const stepsDb = steps.map(({ inside, outside }) => 2 * toDb(inside / outside));
  const stepDb = stepsDb[maxBy([...steps.keys()], (index) => steps[index].energy)];

  if (toDb(noises[0] / noises[1]) * Math.sign(stepDb) > Math.abs(stepDb) + NOISE_SLACK_DB) return undefined;
  if (stepDb < SILENCE_DB) return BROKEN_OFF;
  const antennas = probe.antennas.filter((_, index) => stepsDb[index] / stepDb > SHARED_STEP);
  const power = (1 - 10 ** (-Math.abs(stepDb) / 20)) ** 2;
  return { kind: 'gain-change', power, stepDb, antennas: antennas.length < levels.length ? antennas : undefined };
}

/** Pilots that fit the channel this well, at this many times its size, were amplified and not hit. */
const AMPLIFIED = { match: 0.75, level: 1.5 };

/** A rise of the gain lifts the noise in the prefixes as a burst does, but it lifts the pilots too. */
function findAmplified({ fit, bursts }: SeenFrame): GainChange | undefined {
  const cells = bursts.hit.flatMap((symbol) => fit.rows[symbol]);
  const { gain, weight } = commonGain(cells);
  const [level] = gain;
  const energy = sumBy(cells, ({ value }) => squaredMagnitude(value));
  return level > AMPLIFIED.level && level ** 2 * weight > AMPLIFIED.match * energy
    ? { kind: 'gain-change', power: (1 - 1 / level) ** 2, stepDb: 2 * toDb(level) }
    : undefined;
}

export const gainChange: Rule<GainChange> = {
  symptom: {
    tests: { gain: findGainChange, level: findAmplified },
    intermittent: true,
    describe(symptoms, { seenIn, frame }) {
      const stepDb = median(symptoms.map((symptom) => Math.abs(symptom.stepDb)));
      return {
        message: `The gain changes inside frames${onAntennas(symptoms)}: by about ${Number(stepDb.toPrecision(2))} dB, in ${seenIn}.`,
        advice: {
          simulation: easing('reduce', 'gainStepDb'),
          equipment: [
            `turn automatic gain control off and set a fixed ${setting('rx.gainDb')}`,
            'look for a loose connector',
          ],
          sender: sturdierMode(frame.header),
        },
      };
    },
  },
};
