import { setting } from '../../common/settings.js';
import { squaredMagnitude } from '../../dsp/complex.js';
import { toDb } from '../../dsp/samples.js';
import { maxBy, median, quantile, sumBy } from '../../dsp/statistics.js';
import type { FrameHeader, GainStep } from '../../phy/report.js';
import { easing, sturdierMode, type Advice } from '../advice.js';
import { commonGain } from '../measure/pilot-fit.js';
import { changesOnlyInSize } from '../measure/profile.js';
import type { Cause, Rule, SeenFrame, SeenProfile, Symptom } from './rule.js';
import { onAntennas } from './wording.js';

interface GainChange extends Symptom {
  readonly stepDb: number;
  readonly antennas?: readonly number[];
}

/** A gain that steps and comes back has two steps. More are a staircase, with which the receiver follows a slow change. */
const MOST_SUDDEN_STEPS = 2;
/** From so many links on, movement cannot change them all alike, so a slow change of gain can be named too. */
const MANY_LINKS = 8;
/** Over more Doppler cycles than this in a frame, the channel fades so deeply that a fade can pass for a step. */
const MOST_DOPPLER_CYCLES = 1;
/** An antenna is named if it steps by this share of the largest step. */
const SHARED_STEP = 0.4;
/** The samples' own level must swing by this share of the step, in dB. Noise that does not follow the gain lessens it. */
const LEAST_SWING = 0.4;

/** From one extreme of an antenna's level to the other, in dB. It is negative if the lowest comes later. */
function swingOf(steps: readonly GainStep[], rx: number): number {
  const levels = [0];
  steps.forEach(({ antennaDb }, index) => levels.push(levels[index] + antennaDb[rx]));
  const [low, high] = [Math.min(...levels), Math.max(...levels)];
  return levels.indexOf(low) < levels.indexOf(high) ? high - low : low - high;
}

function findGainChange(seen: SeenFrame): GainChange | undefined {
  const { gainSteps: steps = [], dopplerHz = 0 } = seen.findings ?? {};
  const cycles = (dopplerHz * seen.frame.sampleCount) / seen.sampleRateHz;
  if (steps.length === 0 || cycles > MOST_DOPPLER_CYCLES || seen.pilotsMislead) return undefined;
  const { antennas: heard, place } = seen.probe;
  const manyLinks = place.txAntennas > 1 && place.txAntennas * heard.length >= MANY_LINKS;
  if (steps.length > MOST_SUDDEN_STEPS && !manyLinks) return undefined;
  const swings = heard.map((rx) => swingOf(steps, rx));
  const stepDb = maxBy(swings, Math.abs);
  const antennas = heard.filter((_, index) => Math.abs(swings[index] / stepDb) > SHARED_STEP);
  const power = (1 - 10 ** (-Math.abs(stepDb) / 20)) ** 2;
  // A gain changes the samples' power, and leaves the prefixes as like their symbols' ends as they were.
  const { probe, fit } = seen;
  const swingDb = Math.max(...antennas.map((rx) => probe.levelSwingDb(rx)));
  if (swingDb < LEAST_SWING * Math.abs(stepDb) || quantile(fit.addedNoise, 0.85) > 2 * power * fit.signal)
    return undefined;
  return { kind: 'gain-change', power, stepDb, antennas: antennas.length < heard.length ? antennas : undefined };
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

function steadyGain(header: FrameHeader): Advice {
  return {
    simulation: easing('reduce', 'gainStepDb'),
    equipment: [
      `turn automatic gain control off and set a fixed ${setting('rx.gainDb')}`,
      'look for a loose connector',
    ],
    sender: sturdierMode(header),
  };
}

/** For changes that are too many or too fast to be followed as steps. */
function findWavering({ profile }: SeenProfile): Cause | undefined {
  const { fits, frames } = profile;
  if (!changesOnlyInSize(profile)) return undefined;
  const swingDb = median(fits.map(({ probe }) => Math.max(...probe.antennas.map((rx) => probe.levelSwingDb(rx)))));
  const size = swingDb > 3 ? `the level swings by about ${Math.round(swingDb)} dB` : 'the level wavers within a symbol';
  return {
    precedence: 'symptom',
    message: `The gain changes inside frames: ${size}, while the phase holds.`,
    advice: steadyGain(frames[0].header),
  };
}

export const gainChange: Rule<GainChange> = {
  inRemainder: findWavering,
  symptom: {
    tests: { gain: findGainChange, level: findAmplified },
    intermittent: true,
    describe(symptoms, { seenIn, frame }) {
      const stepDb = median(symptoms.map((symptom) => Math.abs(symptom.stepDb)));
      return {
        message: `The gain changes inside frames${onAntennas(symptoms)}: by about ${Number(stepDb.toPrecision(2))} dB, in ${seenIn}.`,
        advice: steadyGain(frame.header),
      };
    },
  },
};
