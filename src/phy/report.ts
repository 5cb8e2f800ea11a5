import type { DecoderName } from '../detect/detector.js';
import type { QamOrder } from '../dsp/qam.js';
import type { FecRate } from '../fec/rates.js';

/** Tells the layers above whose payload this is. */
export const FRAME_KINDS = ['raw', 'file', 'datagram', 'measure'] as const;
export type FrameKind = (typeof FRAME_KINDS)[number];

export interface FrameHeader {
  /** The code's name, such as `phi-4-2`. */
  readonly code: string;
  readonly rotation: 'best' | 'paper' | 'custom';
  readonly qam: QamOrder;
  readonly fec: FecRate;
  readonly kind: FrameKind;
  /** Counts modulo 2^24. */
  readonly sequence: number;
  readonly payloadBytes: number;
}

/** What the receiver found in one frame whose header was read. The caller owns every array in it. */
export interface FrameReport {
  readonly header: FrameHeader;
  /** Present only if the CRC-32 matched. */
  readonly payload?: Uint8Array;
  /** Why there is no payload. */
  readonly failure?: string;
  /** The decoder's best guess at a payload whose CRC failed, if the receiver was asked to keep it. */
  readonly damagedPayload?: Uint8Array;
  readonly decoder: DecoderName;
  /** Position in the stream, lost samples included. */
  readonly startSample: number;
  readonly sampleCount: number;
  /** Received power over the noise in the whole sampled band: the mean of that ratio over the antennas. */
  readonly snrDb: number;
  readonly antennaSnrDb: readonly number[];
  readonly cfoHz: number;
  /** Positive when the transmitter's sample clock is the faster. */
  readonly clockOffsetPpm: number;
  /** How fast each transmit antenna's phase moved against the others'. */
  readonly txDriftHz: readonly number[];
  readonly detail?: FrameDetail;
}

/** The costlier measurements, made only on request. */
export interface FrameDetail {
  readonly txAntennas: number;
  readonly fftSize: number;
  /** The subcarriers in use, rising, with 0 at the carrier. */
  readonly subcarriers: readonly number[];
  /** Smoothed gain from transmitted to received samples, [rx][tx][subcarrier][re, im]. Its paths lie in the prefix. */
  readonly channel: Float32Array;
  /** Data subcarriers as received, per antenna: I, Q pairs, at equal noise and unit mean power overall. */
  readonly received: readonly Float32Array[];
  /** After interference cancellation, per layer (one layer for a code other than Φ): I, Q pairs. */
  readonly rotated: readonly Float32Array[];
  /** After de-rotation, per layer: I, Q pairs on the scale of unit-energy QAM. */
  readonly symbols: readonly Float32Array[];
  readonly groupSnrDb: readonly number[];
  /** RMS error of `symbols` over RMS signal: against what was sent if that is known, else the nearest points. */
  readonly evmDb: number;
  readonly codedBits: number;
  /** How many of `codedBits` were wrong before FEC, if what was sent is known. */
  readonly rawBitErrors?: number;
}

/** Counts since the start. They tell a silent band from frames that are seen but not understood. */
export interface ReceiverCounters {
  samples: number;
  preambles: number;
  headersFailed: number;
  framesOk: number;
  framesFailed: number;
}
