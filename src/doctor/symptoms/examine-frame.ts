import { fromDb } from '../../dsp/samples.js';
import { maxBy, mean } from '../../dsp/statistics.js';
import { findLevelChange, findMovement, findOddClock, findPhaseNoise, findTransmitDrift } from './channel-change.js';
import { findEchoes, findLateCopy } from './echoes.js';
import { findBursts, findCommonNoise, findNeighbour, hitsOnePilot, silentTones } from './interference.js';
import { PilotFit } from './pilot-fit.js';
import type { FrameProbe } from './probe.js';
import { holdsSecondPreamble } from './second-preamble.js';
import { findSlip, judgeOverlap } from './slip.js';
import type { Symptom } from './symptom.js';

/** The next frame, if it begins before this one ends. */
export interface Overlap {
  readonly lagSamples: number;
  readonly sameHeader: boolean;
}

export interface Examination {
  readonly symptom?: Symptom;
  /** The power of the noise that is always there, over the signal's. */
  readonly noise: number;
}

/** Distortion counts from so many times the noise. */
const LEAST_DISTORTION = 3;

/** An amplifier bends a prefix as it bends the end of its symbol, and leaves silent tones silent, but spoils pilots. */
function findOverdrive({ probe, noise, signal, rounds }: PilotFit, addedNoise: number): Symptom | undefined {
  const { tones, fftSize } = probe.layout;
  // The receiver corrects flaws of the front end that the fit here does not, so its SNR must agree.
  const left = tones / fftSize / mean(probe.antennas.map((rx) => fromDb(probe.place.antennaSnrDb[rx])));
  const power = Math.min(left, noise / signal);
  return rounds > 2 && power > (LEAST_DISTORTION * addedNoise) / signal
    ? { kind: 'distortion', source: 'amplifier', power }
    : undefined;
}

/**
 * Gives a frame at most one symptom. A gross fault also shows as several subtler ones, as a slip does as a burst and as
 * movement, so the tests run from the most specific to the least. None counts below `leastPower`.
 */
export function examineFrame(probe: FrameProbe, leastPower: number, overlap?: Overlap): Examination {
  if (probe.antennas.length === 0 || probe.symbols < 2 * probe.place.txAntennas) return { noise: 0 };
  const certain = findSlip(probe) ?? (overlap && judgeOverlap(probe, overlap.lagSamples, overlap.sameHeader));
  if (certain) return { symptom: certain, noise: 0 };

  const fit = new PilotFit(probe);
  const silent = silentTones(probe);
  const addedNoise = Math.min(mean(silent), fit.usualPrefixNoise);
  const pilotsMislead = hitsOnePilot(fit);
  const channelChange = (): Symptom | undefined => {
    const change = pilotsMislead ? undefined : (findTransmitDrift(fit) ?? findMovement(fit));
    // An echo that is whole symbols late scrambles the pilots and spares the prefixes, as movement does.
    return change && (findLateCopy(fit) ?? change);
  };
  const rivals = (): Symptom | undefined => {
    const bursts = findBursts(fit);
    if (bursts?.kind === 'gain-change') return bursts;
    return maxBy([findNeighbour(fit, silent), bursts, channelChange()], (symptom) => symptom?.power ?? 0);
  };
  const candidates = [
    () => (pilotsMislead ? undefined : findLevelChange(fit)),
    () => (pilotsMislead ? undefined : findOddClock(fit)),
    rivals,
    () => findPhaseNoise(fit),
    // These explain a noise that is steady, and there may be too little to explain.
    () => (fit.noise > leastPower * fit.signal ? (findEchoes(fit) ?? findCommonNoise(fit)) : undefined),
    () => findOverdrive(fit, addedNoise),
  ];
  const named = (symptom: Symptom): Symptom =>
    symptom.kind === 'interference' && !symptom.band && holdsSecondPreamble(probe)
      ? { kind: 'collision', power: 1 }
      : symptom;
  const noise = Math.min(addedNoise, fit.noise) / fit.signal;
  for (const find of candidates) {
    const symptom = find();
    // What is lost in the noise is real, perhaps, but explains nothing.
    if (
      symptom &&
      symptom.power > Math.max(leastPower, 0.5 * (symptom.kind === 'interference' ? noise : fit.noise / fit.signal))
    )
      return { symptom: named(symptom), noise };
  }
  return { noise };
}
