// What the receiver's reports say about each transmit antenna.
import { wrap } from '../../dsp/complex.js';
import { toDb } from '../../dsp/samples.js';
import { median, quantile, sumBy } from '../../dsp/statistics.js';
import type { FrameDetail } from '../../phy/report.js';
import type { FrameNote } from '../collect/collector.js';
import { meanSnrDb } from './frames.js';
import type { PilotFit } from './pilot-fit.js';
import type { MeasuredFrame } from './trials.js';

/** Measured arrays differ by up to about 12 dB between antennas. */
export const DEAD_BELOW_DB = 15;
/** At one receive antenna, and hardly ever passed. Two must fade together, and so fade half as deeply. */
const DEEPEST_FADE_DB = 40;

/** The noise of a channel estimate may lift a dead antenna this far above the noise floor. */
const NOISE_SLACK_DB = 5;
/** Boards on one reference stay within a few hertz, and people walking by move an antenna's phase by tens. */
const LEAST_DRIFT_HZ = 100;
/** The phase of an antenna in a fade can slip in one frame or two. */
const LEAST_DRIFTING_FRAMES = 3;
/** From so many frames on, a drift shows that it is steady: these quantiles of it lie within a factor of two. */
const STEADY = { frames: 8, low: 0.2, high: 0.79 };

/** The pilots must turn as the drift says, to this share of it. Distortion bends every preamble alike, and so mimics one. */
const MOST_MISS = 0.35;

/** Two sets of transmit antennas whose carriers differ. */
export interface ClockDrift {
  readonly apartHz: number;
  readonly higher: readonly number[];
  readonly lower: readonly number[];
}

/**
 * Each antenna's drift must be the same from frame to frame, which that from noise and Doppler is not. That of a
 * `silent` antenna is made of the others' leakage.
 */
export function findClockDrift(
  frames: readonly FrameNote[],
  sampleRateHz: number,
  silent: readonly number[],
  fits: readonly PilotFit[],
): ClockDrift | undefined {
  const alike = frames.filter(
    ({ txDriftHz }) => txDriftHz.length > 1 && txDriftHz.length === frames[0].txDriftHz.length,
  );
  if (alike.length < LEAST_DRIFTING_FRAMES) return undefined;
  const drifts = alike[0].txDriftHz.map((_, antenna) => alike.map(({ txDriftHz }) => txDriftHz[antenna]));
  const medians = drifts.map(median);
  const heard = [...medians.keys()].filter((antenna) => !silent.includes(antenna));
  const heardHz = heard.map((antenna) => medians[antenna]);
  const [slowest, fastest] = [Math.min(...heardHz), Math.max(...heardHz)];
  const apart = drifts[medians.indexOf(fastest)].map((hz, frame) => hz - drifts[medians.indexOf(slowest)][frame]);
  // A few frames cannot show that it is steady, so then it must turn the phase by a good part of a cycle.
  const turnHz = sampleRateHz / alike[0].sampleCount;
  const leastHz = Math.max(LEAST_DRIFT_HZ, alike.length < STEADY.frames ? turnHz / 4 : 0);
  const [low, high] = [quantile(apart, STEADY.low), quantile(apart, STEADY.high)];
  if (!(low > leastHz && high < 2 * low)) return undefined;
  const misses = fits
    .filter(({ txTurns }) => txTurns.length === medians.length)
    .map(({ txTurns, probe }) => {
      const roundSamples = txTurns.length * probe.layout.symbolSamples;
      const claimed = ((fastest - slowest) * roundSamples) / sampleRateHz;
      const seen =
        ((txTurns[medians.indexOf(fastest)] - txTurns[medians.indexOf(slowest)]) * txTurns.length) / (2 * Math.PI);
      return Math.abs(wrap(seen - claimed, 1)) / Math.min(claimed, 1 / 2);
    });
  if (median(misses) > MOST_MISS) return undefined;
  const side = (above: boolean): number[] =>
    heard.filter((antenna) => medians[antenna] > (slowest + fastest) / 2 === above);
  return { apartHz: fastest - slowest, higher: side(true), lower: side(false) };
}

/** Each transmit antenna's share of the power that arrived. */
function senderShares({ channel, subcarriers, txAntennas }: FrameDetail): number[] {
  const powers = Array<number>(txAntennas).fill(0);
  channel.forEach((gain, index) => (powers[Math.floor(index / (2 * subcarriers.length)) % txAntennas] += gain ** 2));
  const sum = sumBy(powers, (power) => power);
  return powers.map((power) => power / sum);
}

export function silentSenders(frames: readonly MeasuredFrame[]): number[] {
  const alike = frames.filter(({ detail }) => detail.txAntennas === frames[0].detail.txAntennas);
  // One frame at one antenna may be in a fade.
  if (sumBy(alike, ({ antennaSnrDb }) => antennaSnrDb.length) < 4) return [];
  const byFrame = alike.map(({ detail }) => senderShares(detail));
  const shares = byFrame[0].map((_, antenna) => sumBy(byFrame, (own) => own[antenna]));
  // So may all frames in a still room, at few antennas. A dead antenna is lost in the noise, however low that is.
  const fadeDb = DEEPEST_FADE_DB / alike[0].antennaSnrDb.length;
  const belowDb = Math.max(DEAD_BELOW_DB, Math.min(fadeDb, meanSnrDb(alike) - NOISE_SLACK_DB));
  return [...shares.keys()].filter((antenna) => toDb(Math.max(...shares) / shares[antenna]) > belowDb);
}
