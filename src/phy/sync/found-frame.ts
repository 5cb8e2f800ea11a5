import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { FailureKind, FrameHeader } from '../report.js';

/** What the preamble and header tell, as plain data that can be posted to a worker. */
export interface FoundFrame {
  readonly header: FrameHeader;
  readonly startSample: number;
  /** By the sender's clock. */
  readonly sampleCount: number;
  /** By what share that clock is the faster, if it is so far off that the samples must be resampled. */
  readonly clockOffset?: number;
  /** Whether its preamble and header were read through a filter against interference. */
  readonly filtered?: boolean;
  /** Cycles per sample, as are `txOffsets`. */
  readonly carrierOffset: number;
  readonly txOffsets: readonly number[];
  /** Each antenna's noise as a share of its power. */
  readonly noiseShares: readonly number[];
  /** Per antenna, how much later than `startSample` it heard the frame. The samples handed on are aligned. */
  readonly skewSamples?: readonly number[];
  /** Where another frame began, in samples from this one's start. */
  readonly overlappedAt?: number;
  /** Why the frame's samples did not all arrive. */
  readonly cutShort?: CutShort;
}

export type CutShort = Extract<FailureKind, 'overlapped' | 'samples-lost' | 'truncated' | 'skipped'>;

/** How many of the stream's samples a frame fills. */
export function streamSamples({ sampleCount, clockOffset }: FoundFrame): number {
  return clockOffset ? Math.round(sampleCount / (1 + clockOffset)) : sampleCount;
}

export function endOf(frame: FoundFrame): number {
  return frame.startSample + streamSamples(frame);
}

/** The samples handed on with a frame run from its start to this far beyond its end, for late echoes and clock drift. */
export function tailSamples(layout: OfdmLayout): number {
  return 2 * layout.fftSize;
}
