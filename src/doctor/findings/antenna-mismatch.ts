// `measure/odd-antennas.ts` compares what the antennas hear alone. The tests here look inside single frames.
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { groupBy, maxBy, mean, median, range, sumBy } from '../../dsp/statistics.js';
import { SHARE_A_CLOCK } from '../advice.js';
import { nameAntennas } from '../finding.js';
import { DEAD_SNR_DB, usualSnrDb } from '../measure/frames.js';
import type { Oddity } from '../measure/odd-antennas.js';
import { DOMINANCE, type PilotFit } from '../measure/pilot-fit.js';
import { chanceRatio } from '../measure/sums.js';
import { strongest, type Cause, type Rule, type SeenFrame, type Symptom } from './rule.js';

interface OddAntenna extends Symptom {
  readonly differs: 'phase' | 'sample clock';
  readonly antenna: number;
}

/** One antenna's phase jumps or wanders against the others', alike for all that it hears. */
function findOddPhase({ probe, fit, gains }: SeenFrame): OddAntenna | undefined {
  const { rows, signal } = fit;
  const { levels, lastingRest, variances } = gains;
  const { txAntennas } = probe.place;
  if (levels.length < 2 || txAntennas < 2) return undefined;
  const energies = levels.map((series) =>
    sumBy(series, ({ gain, weight }, symbol) => rows[symbol][0].trust * (weight * gain[1] ** 2 - variances[symbol])),
  );
  const energy = sumBy(energies, (value) => value);
  const noise = levels.length * sumBy(variances, (variance, symbol) => rows[symbol][0].trust * variance);
  if (!(energy > chanceRatio(rows.length / 2) * noise && energy > DOMINANCE * lastingRest)) return undefined;
  const antenna = probe.antennas[energies.indexOf(Math.max(...energies))];
  const power = (4 * energy) / (signal * rows.length * rows[0].length);
  return { kind: 'antenna-mismatch', differs: 'phase', antenna, power };
}

/** The square of the standard errors by which one antenna's sample clock must differ from the others'. */
const CLOCK_SIGNIFICANCE = 100;

/** A sample clock turns each tone in proportion to its frequency, so the turns of an antenna's pilots lie on a line. */
function findOddClock({ probe, turns, rows, noise, signal, change }: PilotFit): OddAntenna | undefined {
  if (turns.length < 2) return undefined;
  const tones = turns[0].map((_, pilot) => probe.pilotSubcarrier(pilot));
  const spread = sumBy(tones, (tone) => tone ** 2);
  const slopes = turns.map((own) => sumBy(tones, (tone, pilot) => tone * own[pilot]) / spread);
  const misfits = turns.flatMap((own, index) => {
    const centre = mean(own);
    return own.map((turn, pilot) => (turn - centre - slopes[index] * tones[pilot]) ** 2);
  });
  // The Cramér-Rao bound for the frequency of a tone.
  const variance = Math.max(2 * mean(misfits), (6 * noise) / (signal * rows.length ** 3));
  const usual = slopes.length === 2 ? maxBy(slopes, (slope) => -Math.abs(slope)) : median(slopes);
  const odd = maxBy([...slopes.keys()], (index) => Math.abs(slopes[index] - usual));
  const energy = (slopes[odd] - usual) ** 2 * spread;
  const power = (energy * rows.length ** 2) / (3 * tones.length);
  return energy > CLOCK_SIGNIFICANCE * variance && power > (10 * DOMINANCE * change) / signal
    ? { kind: 'antenna-mismatch', differs: 'sample clock', antenna: probe.antennas[odd], power }
    : undefined;
}

/** Antennas of one board are odd together, by nearly the same figures, and get one finding. */
function describeOddities(oddities: readonly Oddity[], antennaCount: number, proof = ''): Cause[] {
  const wording = ({ fault }: Oddity): string => fault.replace(/[\d.]+/g, '');
  const odd = oddities.map(({ antenna }) => antenna);
  const sound = range(0, antennaCount).filter((antenna) => !odd.includes(antenna));
  return [...groupBy(oddities, wording).values()].map((alike) => {
    const antennas = alike.map(({ antenna }) => antenna);
    const [{ fault, advice }] = alike;
    const verb = antennas.length === 1 ? 'disagrees' : 'disagree';
    return {
      precedence: 'hardware',
      message: `Receive ${nameAntennas(antennas)} (counting from 0) ${verb} with ${nameAntennas(sound)}: ${fault}.${proof}`,
      advice: {
        ...advice,
        recording: [advice.repair ?? false, `use the others alone, with ${setting('pickAntennas')} ${sound.join()}`],
      },
    };
  });
}

export const antennaMismatch: Rule<OddAntenna> = {
  inFrames({ oddities, trial, withoutOdd: { decoded } }) {
    const proof =
      decoded > trial.decoded
        ? ` The others alone give ${counted(decoded, 'good frame')}, against ${trial.decoded}.`
        : '';
    return describeOddities(oddities, trial.samples.length, proof);
  },

  symptom: {
    tests: {
      antenna: (seen) => (seen.pilotsMislead ? undefined : strongest([findOddPhase(seen), findOddClock(seen.fit)])),
    },
    subtle: true,
    // The pilots of a dead antenna are noise, which turns every way.
    isSideEffect: (symptoms, { frames }) => symptoms.some(({ antenna }) => usualSnrDb(frames, antenna) < DEAD_SNR_DB),
    describe(symptoms, { seenIn, frame }) {
      const antenna = median(symptoms.map((symptom) => symptom.antenna));
      const how =
        symptoms[0].differs === 'phase' ? 'its phase jumps or wanders' : 'its sample clock runs at another rate';
      const advice = { equipment: [SHARE_A_CLOCK, 'check that its board stays locked to the reference'] };
      return describeOddities([{ antenna, fault: `${how}, in ${seenIn}`, advice }], frame.antennaSnrDb.length)[0];
    },
  },
};
