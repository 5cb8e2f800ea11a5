// What the receiver's reports say about a run of frames.
import { fromDb, toDb } from '../../dsp/samples.js';
import { mean } from '../../dsp/statistics.js';
import { shapeOfFrame } from '../../phy/frame/air-codes.js';
import type { FailureKind, FrameHeader } from '../../phy/report.js';
import type { FrameNote } from '../collect/collector.js';
import { upperQuartile } from './sums.js';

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
