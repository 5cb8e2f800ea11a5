// The stored form of a measurement. Version 2 only adds keys, so version 1 is read as it is.
import * as z from 'zod';
import type { RadioCounters } from '../../../hardware/radio.js';
import type { JsonFormat } from '../../common/text-file.js';
import { DECODER_NAMES } from '../../detect/detector.js';
import { QAM_ORDERS } from '../../dsp/qam.js';
import { receiverShape, type ReceiverRecord, type Waveform } from './conditions.js';
import type { CurveName } from './curve-names.js';
import type { ErrorCounts } from './statistics.js';
import { planSchema, type MeasurePlan } from '../measure/plan.js';
import { ENDINGS } from '../measure/run-follower.js';
import { SNR_SOURCES } from '../measure/step-snr.js';

/** A figure, and the ends of its 95% interval: `ber`, `berLow` and `berHigh`, for one. */
export type Bounded<Name extends string, Value = number> = Readonly<Record<Name | `${Name}Low` | `${Name}High`, Value>>;

/**
 * One curve at one power. A block is a frame. `snrDb` is measured, per receive antenna; `rawBer` is that of the first
 * pass, before FEC; `evmDb` is the error of the symbols after cancellation; `goodputBps` is the payload delivered over
 * the air time. A figure is null where no frame was heard to measure it on.
 */
export interface MeasurePoint
  extends
    Omit<CurveName, 'rotation' | 'fec'>,
    Omit<ErrorCounts, 'squaredBitErrors'>,
    Bounded<'bler' | 'ber' | 'rawBer' | 'goodputBps'>,
    Bounded<'snrDb' | 'evmDb', number | null> {
  /** The sender's step, 0 being full power. */
  readonly powerDb: number;
  /** A step that missed frames has its SNR `derived` from one that did not. If all did, it is `uncertain`. */
  readonly snrSource: 'measured' | 'derived' | 'uncertain';
  /** Frames whose header was never read. They are among `blockErrors`. */
  readonly missedFrames: number;
  readonly rawBits: number;
  readonly rawBitErrors: number;
  /** Per receive antenna and payload bit. Absent in version 1. */
  readonly ebN0Db?: number | null;
}

/** Where a measurement's samples came from. */
export interface MeasureLink {
  readonly kind: 'simulation' | 'radio' | 'recording';
  readonly description: string;
  readonly seed?: number;
  /** In UTC, as ISO 8601. */
  readonly startedAt?: string;
  readonly frequencyHz?: number;
  /** One for each antenna. */
  readonly txGainDb?: readonly number[];
  readonly rxGainDb?: readonly number[];
  readonly faults?: RadioCounters;
}

/** Plain data, as a result file holds it. */
export interface MeasureResult {
  readonly format: 'phimodem-measure';
  readonly version: 1 | 2;
  readonly phimodemVersion: string;
  readonly link: MeasureLink;
  readonly settings: MeasurePlan & Waveform & ReceiverRecord;
  /** True if the receiver followed the run to its end, and nobody interrupted it. */
  readonly complete: boolean;
  /** The sender `closed` the run, or another run `displaced` it, or its end was `unheard`. */
  readonly ending: 'closed' | 'displaced' | 'unheard';
  /** Data frames that were sent while the receiver had the samples, and those of them that it missed. */
  readonly framesCounted: number;
  readonly framesMissed: number;
  /** Sent while the receiver was not listening, or was losing samples. */
  readonly framesSkipped: number;
  /** Not of this run. */
  readonly framesIgnored: number;
  /** Curve by curve, each from its weakest step up. */
  readonly points: readonly MeasurePoint[];
}

const count = z.int().nonnegative();
const rate = z.number().min(0).max(1);
const bitRate = z.number().nonnegative();
const decibels = z.number().min(-1000).max(1000).nullable();

const pointSchema = z.object({
  code: z.string(),
  decoder: z.enum(DECODER_NAMES),
  qam: z.literal(QAM_ORDERS),
  rx: count,
  tx: z.int().min(1).optional(),
  powerDb: z.number(),
  snrDb: decibels,
  snrDbLow: decibels,
  snrDbHigh: decibels,
  snrSource: z.enum(SNR_SOURCES),
  blocks: count,
  blockErrors: count,
  missedFrames: count,
  bler: rate,
  blerLow: rate,
  blerHigh: rate,
  bits: count,
  bitErrors: count,
  ber: rate,
  berLow: rate,
  berHigh: rate,
  rawBits: count,
  rawBitErrors: count,
  rawBer: rate,
  rawBerLow: rate,
  rawBerHigh: rate,
  evmDb: decibels,
  evmDbLow: decibels,
  evmDbHigh: decibels,
  goodputBps: bitRate,
  goodputBpsLow: bitRate,
  goodputBpsHigh: bitRate,
  ebN0Db: decibels.optional(),
});

const linkSchema = z.object({
  kind: z.enum(['simulation', 'radio', 'recording']),
  description: z.string(),
  seed: count.optional(),
  startedAt: z.string().optional(),
  frequencyHz: z.number().optional(),
  txGainDb: z.array(z.number()).optional(),
  rxGainDb: z.array(z.number()).optional(),
  faults: z.object({ overflows: count, lostSamples: count, underflows: count, lateBursts: count }).optional(),
});

const resultSchema = z.object({
  format: z.literal('phimodem-measure'),
  version: z.literal([1, 2]),
  phimodemVersion: z.string(),
  link: linkSchema,
  settings: planSchema.extend({
    ofdm: z.object({ fftSize: count, prefix: count }),
    sampleRateHz: z.number(),
    ...receiverShape,
  }),
  complete: z.boolean(),
  ending: z.enum(ENDINGS),
  framesCounted: count,
  framesMissed: count,
  framesSkipped: count,
  framesIgnored: count,
  points: z.array(pointSchema).min(1),
});

export const MEASURE_FILE: JsonFormat<MeasureResult> = {
  what: 'result of measure',
  schema: resultSchema,
  newestVersion: 2,
  // A result of the largest plan, with every decoder.
  maxBytes: 32 * 2 ** 20,
};
