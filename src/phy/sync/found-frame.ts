import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { FailureKind, FrameHeader } from '../report.js';

/** What the preamble and header tell, as plain data that can be posted to a worker. */
export interface FoundFrame {
  readonly header: FrameHeader;
  readonly startSample: number;
  readonly sampleCount: number;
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

/** The samples handed on with a frame run from its start to this far beyond its end, for late echoes and clock drift. */
export function tailSamples(layout: OfdmLayout): number {
  return 2 * layout.fftSize;
}
