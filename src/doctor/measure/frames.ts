// What the receiver's reports say about a run of frames.
import { fromDb, toDb } from '../../dsp/samples.js';
import { mean, median, sumBy } from '../../dsp/statistics.js';
import { shapeOfFrame } from '../../phy/frame/air-codes.js';
import type { FailureKind, FrameHeader } from '../../phy/report.js';
import type { FrameNote } from '../collect/collector.js';
import { energyOf, upperQuartile } from './sums.js';
import type { Trial } from './trials.js';

/** A link that loses no more than this share of its frames to noise needs no explanation. */
export const TOLERATED_LOSS = 0.1;

/** An antenna that hears the frames worse than this adds nothing. */
export const DEAD_SNR_DB = -3;

export const failedAmong = <Frame extends FrameNote>(frames: readonly Frame[]): Frame[] =>
  frames.filter(({ decoded }) => !decoded);

export function isFailing(frames: readonly FrameNote[]): boolean {
  return failedAmong(frames).length > TOLERATED_LOSS * frames.length;
}

export function isTroubled({ decoded, strained }: FrameNote): boolean {
  return !decoded || strained;
}

/** Whether the receiver decoded it to the end, lacked some of its samples, or would not decode its code. */
export function outcomeOf({ failureKind }: FrameNote): 'tried' | 'cut' | 'refused' {
  return failureKind ? OUTCOMES[failureKind] : 'tried';
}

const OUTCOMES = {
  crc: 'tried',
  overlapped: 'cut',
  'samples-lost': 'cut',
  truncated: 'cut',
  'unknown-code': 'refused',
  unsupported: 'refused',
  'search-limit': 'refused',
  skipped: 'refused',
} as const satisfies Record<FailureKind, string>;

/** A failed frame from the middle of the run. There must be one. */
export function typicalFailure(frames: readonly FrameNote[]): FrameNote {
  const failed = failedAmong(frames);
  return failed[failed.length >> 1];
}

export function meanSnrDb(frames: readonly FrameNote[]): number {
  return toDb(mean(frames.map(({ snrDb }) => fromDb(snrDb))));
}

export function nameMode({ code, qam, fec }: FrameHeader): string {
  return `${code} with ${qam}-QAM and ${fec === 'none' ? 'no FEC' : `FEC ${fec}`}`;
}

/** Fades are passed over, by taking the upper quartile. */
export function usualSnrDb(frames: readonly FrameNote[], antenna: number): number {
  return upperQuartile(frames.map(({ antennaSnrDb }) => antennaSnrDb[antenna]));
}

/** A code that is not known counts as one antenna. */
export function codeShapeOf(header: FrameHeader): NonNullable<FrameHeader['shape']> {
  return shapeOfFrame(header) ?? { antennas: 1, slots: 1, symbols: 1 };
}

export function triedAmong(frames: readonly FrameNote[]): FrameNote[] {
  return frames.filter((frame) => outcomeOf(frame) === 'tried');
}

/** A disturbance accounts for the frames' noise if it is at least this share of it. Each is measured to about 3 dB. */
export const MAIN_SHARE = 0.25;

/** All the power, and that of the noise, at one antenna in the usual troubled frame, by the receiver's SNR. */
export function powersInFrames({ frames, samples }: Trial, rx: number): { total: number; noise: number } {
  const troubled = frames.some(isTroubled) ? frames.filter(isTroubled) : frames;
  const own = samples[rx];
  const powers = troubled.map(({ startSample, sampleCount, antennaSnrDb }) => {
    const start = Math.max(0, startSample);
    const count = Math.min(sampleCount, own.length / 2 - start);
    const total = energyOf(own, start, count) / count;
    return { total, noise: total / (1 + fromDb(antennaSnrDb[rx])) };
  });
  return { total: median(powers.map(({ total }) => total)), noise: median(powers.map(({ noise }) => noise)) };
}

/** Whether an error of this power at one antenna is much of the frames' noise, or, where none was found, of all power. */
export function accountsForNoise(trial: Trial, rx: number, power: number): boolean {
  const own = trial.samples[rx];
  const noise =
    trial.frames.length > 0
      ? powersInFrames(trial, rx).noise
      : (MAIN_SHARE * 2 * energyOf(own, 0, own.length / 2)) / own.length;
  return power > MAIN_SHARE * noise;
}

/** Frames that were sent and not found: gaps in the sequence that are long enough to hold them, or lone preambles. */
export function missedFrames({ frames, preambles }: Trial): number {
  const skipped = sumBy(frames.slice(1), ({ header, startSample, sampleCount }, index) => {
    const before = frames[index];
    const between = header.sequence - before.header.sequence - 1;
    const room = (startSample - before.startSample - before.sampleCount) / Math.min(sampleCount, before.sampleCount);
    return between > 0 && between < 2 * room ? between : 0;
  });
  return Math.max(skipped, preambles - frames.length);
}

/** Whether too many of the frames that were sent fail or are missed. */
export function losesFrames(frames: readonly FrameNote[], trial: Trial): boolean {
  const missed = missedFrames(trial);
  return (
    isFailing(frames) || (frames.length > 0 && missed > Math.max(1, TOLERATED_LOSS * (missed + trial.frames.length)))
  );
}

/** Whether frames come, and all decode in one pass. */
export function isAtEase(trial: Trial): boolean {
  return trial.decoded > 0 && !trial.frames.some(isTroubled) && missedFrames(trial) === 0;
}
