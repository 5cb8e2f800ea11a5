// A channel that does not hold still through a frame: a change of gain, one antenna's clock, phase noise, or movement.
import { complexSum, conjugateProduct, magnitude, phase, phasor, squaredMagnitude } from '../../dsp/complex.js';
import { toDb } from '../../dsp/samples.js';
import { maxBy, mean, median, range, sumBy } from '../../dsp/statistics.js';
import { chanceRatio, stretchSums } from '../statistics.js';
import { levelOf, type Level, type PilotFit } from './pilot-fit.js';
import type { Symptom } from './symptom.js';

/** A cause must explain so many times more of the change than it leaves. */
const DOMINANCE = 3;
/** The square of the standard errors by which the best of thousands of stretches must stand out. */
const STEP_SIGNIFICANCE = 40;
/** So much of a step must come at once. Fading takes its time. */
const SUDDEN_SHARE = 0.55;
/** From so many links on, movement cannot change them all alike, so a slow change of gain can be named too. */
const MANY_LINKS = 8;
/** No gain control goes this low: samples were replaced by silence. */
const SILENCE_DB = -35;
const NOISE_SLACK_DB = 5;

/** Parts a frame's errors into what a gain for each antenna and symbol explains, and the rest. */
class Levels {
  /** [antenna][symbol] */
  readonly levels: readonly (readonly Level[])[];
  /** The energy of the rest that lasts from round to round. */
  readonly lastingRest: number;
  /** The variance of the rest's real and imaginary parts, in each symbol. */
  readonly variances: readonly number[];

  constructor({ probe, rows }: PilotFit) {
    const round = probe.place.txAntennas;
    this.levels = probe.antennas.map((rx) => rows.map((row) => levelOf(row.filter((cell) => cell.rx === rx))));
    this.lastingRest = sumBy(this.levels, (series) =>
      sumBy(series.slice(2 * round), ({ rest }, index) => {
        const trust = Math.min(rows[index + round][0].trust, rows[index + 2 * round][0].trust);
        return (
          trust * complexSum(rest, (value, pilot) => conjugateProduct(value, series[index + round].rest[pilot]))[0]
        );
      }),
    );
    const terms = 2 * (rows[0].length - probe.antennas.length);
    this.variances = rows.map(
      (_, symbol) => sumBy(this.levels, (series) => sumBy(series[symbol].rest, squaredMagnitude)) / terms,
    );
  }
}

function findGainChange({ probe }: PilotFit, { levels, lastingRest, variances }: Levels): Symptom | undefined {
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
  const energyOf = (start: number, end: number): number => sumBy(stepsOf(start, end), ({ energy }) => energy);
  // Each edge in turn, which is far quicker than trying every stretch.
  let [start, end] = [maxBy(range(1, count), (at) => energyOf(at, count)), count];
  for (let pass = 0; pass < 2; pass++) {
    const others = range(1, count + 1).filter((at) => at !== start);
    const fixed = start;
    const edge = maxBy(others, (at) => energyOf(Math.min(at, fixed), Math.max(at, fixed)));
    [start, end] = [Math.min(edge, fixed), Math.max(edge, fixed)];
    const last = end;
    start = maxBy(range(1, end), (at) => energyOf(at, last));
  }

  const steps = stepsOf(start, end);
  const energy = energyOf(start, end);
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
  // The noise changes with the gain at most. Where it grows more, it is interference that makes the pilots seem larger.
  if (toDb(noises[0] / noises[1]) * Math.sign(stepDb) > Math.abs(stepDb) + NOISE_SLACK_DB) return undefined;
  if (stepDb < SILENCE_DB) return { kind: 'lost-samples', power: 1 };
  const antennas = probe.antennas.filter((_, index) => stepsDb[index] / stepDb > 0.4);
  const power = (1 - 10 ** (-Math.abs(stepDb) / 20)) ** 2;
  return { kind: 'gain-change', power, stepDb, antennas: antennas.length < levels.length ? antennas : undefined };
}

/** One antenna's phase jumps or wanders against the others', alike for all that it hears. */
function findOddPhase(
  { probe, rows, signal }: PilotFit,
  { levels, lastingRest, variances }: Levels,
): Symptom | undefined {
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

/** A change that all of an antenna's pilots share: of its gain, or of its phase. */
export function findLevelChange(fit: PilotFit): Symptom | undefined {
  const levels = new Levels(fit);
  return findGainChange(fit, levels) ?? findOddPhase(fit, levels);
}

/** The square of the standard errors by which one antenna's sample clock must differ from the others'. */
const CLOCK_SIGNIFICANCE = 100;

/** A sample clock turns each tone in proportion to its frequency, so the turns of an antenna's pilots lie on a line. */
export function findOddClock({ probe, turns, rows, noise, signal, change }: PilotFit): Symptom | undefined {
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

/** Movement turns the transmit antennas against each other too, but leaves over a tenth as much of other change. */
const DRIFT_DOMINANCE = 30;
/** In radians over the frame. */
const LEAST_DRIFT = 1;

/** Transmit antennas turn steadily against each other, and nothing else changes. */
export function findTransmitDrift({
  probe,
  txTurns,
  links,
  rounds,
  change,
  noise,
  signal,
}: PilotFit): Symptom | undefined {
  const round = txTurns.length;
  const powers = txTurns.map((_, tx) => sumBy(links, ([cell]) => (cell.tx === tx ? squaredMagnitude(cell.gain) : 0)));
  const strongest = powers.indexOf(Math.max(...powers));
  const heard = [...powers.keys()].filter((tx) => (powers[tx] * round * rounds) / links.length > 10 * noise);
  const apart = (tx: number): number => phase(phasor(round * (txTurns[tx] - txTurns[strongest]))) / round;
  const turn = Math.max(0, ...heard.map((tx) => Math.abs(apart(tx))));
  const power =
    sumBy(heard, (tx) => powers[tx] * Math.min(1, (apart(tx) * probe.symbols) ** 2 / 12)) /
    sumBy(powers, (value) => value);
  return rounds > 3 &&
    turn * probe.symbols > LEAST_DRIFT &&
    power * signal > Math.max(DRIFT_DOMINANCE * change, noise / 4)
    ? {
        kind: 'transmit-clocks',
        power: Math.max(power, noise / signal),
        apart: turn / (2 * Math.PI * probe.layout.symbolSamples),
      }
    : undefined;
}

/** Less lasting error than this share of the noise changes nothing. */
const LEAST_CHANGE = 0.3;
/** Pilots that differ by this much of their power from round to round, while the prefixes are clean, move very fast. */
const SCRAMBLED = 0.25;
/** The Doppler shift is read at the first lag that shows this much change. */
const READABLE_CHANGE = 0.1;

export function findMovement(fit: PilotFit): Symptom | undefined {
  const { probe, change, noise, signal, rounds, usualPrefixNoise } = fit;
  const looks = probe.symbols * probe.layout.pilotTones.length;
  const lasting = rounds > 2 && change > Math.max(LEAST_CHANGE, 5 / Math.sqrt(looks)) * noise;
  const scrambled = noise > SCRAMBLED * signal && noise > 4 * usualPrefixNoise;
  if (!lasting && !scrambled) return undefined;
  const changeAt = (lag: number): number =>
    Math.max(0, fit.difference(lag) - Math.min(noise, usualPrefixNoise)) / signal;
  let lag = 1;
  while (4 * lag <= rounds && changeAt(lag) < READABLE_CHANGE) lag *= 2;
  // In Clarke's model the change is 1 - J0(2 pi f t), which starts as (pi f t)^2.
  const doppler = Math.sqrt(changeAt(lag)) / (Math.PI * lag * probe.place.txAntennas * probe.layout.symbolSamples);
  // Against the training at one end of the frame, a steady change is four times what it is against the mean.
  return { kind: 'movement', doppler, power: Math.min(1, Math.max(4 * change, scrambled ? noise : 0) / signal) };
}

/** The phase that all antennas share takes random steps, far larger than the noise would make them seem. */
export function findPhaseNoise({ probe, phases, rows, noise, signal }: PilotFit): Symptom | undefined {
  const round = probe.place.txAntennas;
  // Second differences, which a smooth change does not reach.
  const bends = range(3 * round, phases.length).map(
    (at) => phase(phasor(phases[at] - 2 * phases[at - round] + phases[at - 2 * round])) ** 2,
  );
  if (bends.length < 6) return undefined;
  // The median of a squared Gaussian is 0.455 of its mean.
  const bend = median(bends) / 0.455;
  const fromNoise = (3 * noise) / (signal * rows[0].length);
  const power = (bend - fromNoise) / (2 * round);
  return bend > DOMINANCE * chanceRatio(bends.length) * fromNoise && power > noise / signal
    ? { kind: 'distortion', source: 'phase noise', power }
    : undefined;
}
