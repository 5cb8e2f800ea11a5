import type { DecoderName } from '../detect/detector.js';
import type { QamOrder } from '../dsp/qam.js';
import type { FecRate } from '../fec/rates.js';
import type { SpaceTimeCode } from '../stbc/code.js';

/** Tells the layers above whose payload this is. */
export const FRAME_KINDS = ['raw', 'file', 'datagram', 'measure', 'link'] as const;
export type FrameKind = (typeof FRAME_KINDS)[number];

export interface FrameHeader {
  /** The code's name, such as `phi-4-2`. */
  readonly code: string;
  readonly rotation: 'best' | 'paper' | 'custom';
  /** Only for a code of the sender's own: five hexadecimal digits that stand for its codewords. */
  readonly fingerprint?: string;
  /** The size of that code, if it is among the receiver's `customCodes`. */
  readonly shape?: Pick<SpaceTimeCode, 'antennas' | 'slots' | 'symbols'>;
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
  /** The figures above that this frame could not show. They hold a stand-in, so leave them out of any average. */
  readonly unmeasured?: readonly ('clockOffsetPpm' | 'txDriftHz')[];
  /** Present if the first pass failed, whether or not a later one saved the frame. */
  readonly evidence?: FrameEvidence;
  readonly detail?: FrameDetail;
}

/** What it took to decode a frame, or to give up on it. */
export interface FrameEvidence {
  /** Passes of detection and decoding, the first included. */
  readonly iterations: number;
}

/**
 * How much of `FrameDetail` to fill in. `figures` leaves its arrays of gains and points empty, which is the cheapest.
 * `soft` is `true` with the `soft` field added.
 */
export type DetailLevel = boolean | 'figures' | 'soft';

/** Every data symbol of a frame as the first pass saw it, in the order [block][data tone][symbol of the codeword]. */
export interface SoftValues {
  /** I, Q pairs on the scale of unit-energy QAM. */
  readonly symbols: Float32Array;
  /** ln(P(0) / P(1)) for each bit of each symbol: the Gray label of I, then that of Q. */
  readonly llrs: Float32Array;
  /** The bits that were sent, in the same order, if they are known. */
  readonly bits?: Uint8Array;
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
  /** Only at the level `soft`. */
  readonly soft?: SoftValues;
}

/** Counts since the start. They tell a silent band from frames that are seen but not understood. */
export interface ReceiverCounters {
  samples: number;
  preambles: number;
  headersFailed: number;
  framesOk: number;
  framesFailed: number;
}
