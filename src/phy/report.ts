import type { DecoderName } from '../detect/decoders.js';
import type { QamOrder } from '../dsp/qam.js';
import type { FecRate } from '../fec/rates.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import type { EstimatorName } from './receive/estimators.js';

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
  /** Why there is no payload, as a sentence for people. Its wording may change. */
  readonly failure?: string;
  /** The same as a fixed word, for programs. */
  readonly failureKind?: FailureKind;
  /** The decoder's best guess at a payload whose CRC failed, if the receiver was asked to keep it. */
  readonly damagedPayload?: Uint8Array;
  readonly decoder: DecoderName;
  /** Present if the receiver was given an estimator, and looked at the payload. */
  readonly estimator?: EstimatorName;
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
  /** A wideband interferer under the preamble, if the receiver had to deal with one. */
  readonly interferer?: Interferer;
  /** Present if the first pass failed, whether or not a later one saved the frame. */
  readonly evidence?: FrameEvidence;
  readonly detail?: FrameDetail;
}

/** What several antennas can tell of a signal that is not the frame's. */
export interface Interferer {
  /** Its power over the frame's, each averaged over the antennas. */
  readonly overSignalDb: number;
  /** How many directions it comes from, echoes not counted. At most one fewer than the antennas can be told. */
  readonly directions: number;
  /**
   * Whether it lasted beyond the header, so that it was filtered out of the whole frame. The report's SNRs and `detail`
   * are then those behind that filter.
   */
  readonly cancelled: boolean;
}

/**
 * Why a frame has no payload.
 * - `crc`: it was decoded, and its checksum failed.
 * - `overlapped`: another frame began inside it.
 * - `samples-lost`: the source reported a gap inside it.
 * - `truncated`: the samples ended inside it.
 * - `unknown-code`: it uses a code or rotation of the sender's own, which the receiver was not given.
 * - `unsupported`: the decoder cannot decode its code and QAM with these antennas.
 * - `search-limit`: the detector's searches took too long, and no decoder was named.
 * - `skipped`: the program asked for its header only, or the host was too far behind a live source to begin it.
 */
export type FailureKind =
  'crc' | 'overlapped' | 'samples-lost' | 'truncated' | 'unknown-code' | 'unsupported' | 'search-limit' | 'skipped';

/**
 * What the later passes found in a frame whose first pass failed. Positions are in samples from the frame's start, and
 * frequencies from the sender's carrier. The figures of a frame that was never decoded are less sure.
 */
export interface FrameEvidence {
  /** Passes of detection and decoding, the first included. */
  readonly iterations: number;
  /** The remedy after which the CRC held: LDPC's priors, tracking, limiting `narrowband`, the model, or leaving out an antenna. */
  readonly savedBy?: 'priors' | 'tracking' | 'limiter' | 'model' | 'without-antenna';
  /** Present if the frame failed, and would have had more passes had the host kept up with a live source. */
  readonly outOfTime?: true;
  /** Whether the frame was searched for steps, slips, Doppler and `interference`. If not, they read as none. */
  readonly modelled: boolean;
  readonly gainSteps: readonly GainStep[];
  /** The sum of `slips`. */
  readonly lostSamples: number;
  /** Where samples went missing without the source's saying so. `samples` is negative if some came twice. */
  readonly slips: readonly { readonly atSample: number; readonly samples: number }[];
  /** The largest Doppler shift in Clarke's model that moves the channel as fast as it was seen to move. */
  readonly dopplerHz: number;
  /** Noise above the frame's floor. If there is a `narrowband` signal, this is what limiting it left over. */
  readonly interference?: Interference;
  /** A signal so strong and narrow that it was limited before the FFT. Its power is its mean over the frame. */
  readonly narrowband?: Pick<Interference, 'lowHz' | 'highHz' | 'overSignalDb'>;
  /** A receive antenna, counted from 0, that fits the model far worse than the others, or that had to be left out. */
  readonly suspectAntenna?: number;
}

/** A sudden change of the received level. */
export interface GainStep {
  readonly atSample: number;
  /** The mean over the antennas that stepped: those that changed by more than half of the largest change. */
  readonly db: number;
  readonly antennaDb: readonly number[];
}

/** The span and the band are the shortest that hold 90% of the interference's energy. */
export interface Interference {
  /** The share of the cells (one subcarrier of one symbol) in which the noise is 6 dB or more over the floor. */
  readonly cellShare: number;
  /** Its mean power during the span, against the noise floor and against the frame's signal, each over all subcarriers. */
  readonly overNoiseDb: number;
  readonly overSignalDb: number;
  readonly fromSample: number;
  readonly toSample: number;
  readonly lowHz: number;
  readonly highHz: number;
  readonly map: NoiseMap;
}

/** Noise over time and frequency, in at most 32 rows. The columns divide the subcarriers in use evenly, lowest first. */
export interface NoiseMap {
  readonly fromSample: number;
  readonly rowSamples: number;
  readonly columns: number;
  /** [row][column]: whole decibels over the noise floor. */
  readonly levelsDb: Uint8Array;
}

/**
 * How much of `FrameDetail` to fill in. `figures` leaves its arrays of gains and points empty.
 * `errors` is the cheapest: it counts bit errors, and also leaves `groupSnrDb` empty and `evmDb` NaN.
 * `soft` is `true` with the `soft` field added, and `grid` adds the `grid` field to that.
 */
export type DetailLevel = boolean | 'errors' | 'figures' | 'soft' | 'grid';

/**
 * What the first pass gave the decoder: Y = X H + W for each codeword, in the order [block][data tone]. The tracked
 * phases are taken out of Y, and each antenna and subcarrier is scaled so that W is white.
 */
export interface FrameGrid {
  readonly code: SpaceTimeCode;
  /** Those of one block's codewords, with 0 at the carrier. */
  readonly subcarriers: readonly number[];
  /** Y, as [codeword][slot][rx][re, im]. */
  readonly received: Float32Array;
  /** The estimate of H, as [codeword][tx][rx][re, im]. */
  readonly channel: Float32Array;
  /** What the receiver takes the variance of W to be, with the error of its estimate included. */
  readonly noiseVariance: number;
  /** X, as [codeword][slot][tx][re, im], if what was sent is known. */
  readonly codewords?: Float32Array;
}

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
  /** Only at the levels `soft` and `grid`. */
  readonly soft?: SoftValues;
  /** Only at the level `grid`. */
  readonly grid?: FrameGrid;
}

/** Counts since the start. They tell a silent band from frames that are seen but not understood. */
export interface ReceiverCounters {
  samples: number;
  preambles: number;
  headersFailed: number;
  framesOk: number;
  framesFailed: number;
}
