// The stored form of a sweep. Version 2 only adds keys, and a sweep that needs none of them is still version 1.
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import type { JsonFormat } from '../../common/text-file.js';
import { DECODER_NAMES } from '../../detect/detector.js';
import { QAM_ORDERS } from '../../dsp/qam.js';
import { FEC_RATES, type FecRate } from '../../fec/rates.js';
import { receiverShape, type ReceiverRecord, type StoredChannel, type Waveform } from './conditions.js';
import type { CurveName } from './curve-names.js';
import { MAX_POINTS, MAX_SHARDS, type StopRule } from '../sweep/plan.js';
import { STOP_REASONS } from '../sweep/point.js';

/** The points of one curve that have one stop rule. A curve that grew unevenly has several of these. */
export interface StoredCurve extends CurveName, StopRule {
  /** `best`, `paper` or `custom`. */
  readonly rotation?: string;
  /** What points and legends call the rotation, if not that. */
  readonly rotationName?: string;
  /** Tells apart codes that share a name. */
  readonly codeDigest: string;
  /** Information bits for each time slot of the paper's model, or for each sample of a frame. */
  readonly bitsPerUse?: number;
  readonly snrsDb: readonly number[];
}

/** The settings of a sweep through the whole modem. */
export interface StoredModem extends Waveform, ReceiverRecord {
  /** Present if all curves have the same. */
  readonly fec?: FecRate;
  readonly channel: StoredChannel;
  readonly impairments: Readonly<Record<string, unknown>>;
}

/** Where a sweep's counts came from. */
export interface SweepOrigin {
  readonly format: 'phimodem-sweep';
  readonly version: 1 | 2;
  /** The release that last added counts. */
  readonly phimodemVersion: string;
  readonly seed: number;
  readonly settings: {
    readonly curves: readonly StoredCurve[];
    /** Absent in the paper's model. */
    readonly modem?: StoredModem;
    /** In the paper's model, a channel other than the paper's own. */
    readonly channel?: StoredChannel;
    readonly estimateErrorDb?: number;
  };
  /** A sweep that is not split is shard 1 of 1. */
  readonly shardCount: number;
  /** The shards whose counts are summed here. */
  readonly shards: readonly number[];
}

const count = z.int().nonnegative();
const nameShape = { code: z.string(), decoder: z.enum(DECODER_NAMES), qam: z.literal(QAM_ORDERS), rx: count };
const channelSchema = z.looseObject({ kind: z.string(), name: z.string().optional() });

const curveSchema = z.object({
  ...nameShape,
  tx: z.int().min(1).optional(),
  rotation: z.string().optional(),
  rotationName: z.string().optional(),
  fec: z.enum(FEC_RATES).optional(),
  codeDigest: z.string(),
  bitsPerUse: z.number().positive().optional(),
  snrsDb: z.array(z.number()).min(1),
  minErrors: count,
  minBlockErrors: count,
  maxBits: count,
});

const modemSchema = z.object({
  fec: z.enum(FEC_RATES).optional(),
  frameBytes: count,
  ofdm: z.object({ fftSize: count, prefix: count }),
  sampleRateHz: z.number(),
  channel: channelSchema,
  impairments: z.record(z.string(), z.unknown()),
  ...receiverShape,
});

export const countsSchema = z.object({
  blocks: count,
  blockErrors: count,
  bits: count,
  bitErrors: count,
  squaredBitErrors: z.number().nonnegative(),
  missedFrames: count,
  truncatedSearches: count,
});

const pointSchema = countsSchema
  .extend({ ...nameShape, snrDb: z.number(), stoppedBy: z.enum(STOP_REASONS) })
  .refine(
    (point) => point.bitErrors <= Math.min(point.bits, point.squaredBitErrors) && point.blockErrors <= point.blocks,
    'its counts contradict each other',
  );

export const originSchema = z.object({
  format: z.literal('phimodem-sweep'),
  version: z.literal([1, 2]),
  phimodemVersion: z.string(),
  seed: count,
  settings: z.object({
    curves: z.array(curveSchema).min(1),
    modem: modemSchema.optional(),
    channel: channelSchema.optional(),
    estimateErrorDb: z.number().optional(),
  }),
  shardCount: z.int().min(1).max(MAX_SHARDS),
  shards: z.array(z.int().min(1)).min(1),
});

const placeOf = ({ code, decoder, qam, rx }: CurveName, snrDb: number): unknown[] => [code, decoder, qam, rx, snrDb];

const fileSchema = originSchema
  .extend({ points: z.array(pointSchema).min(1).max(MAX_POINTS) })
  .refine((file) => file.shards.every((shard) => shard <= file.shardCount), 'it holds a shard beyond shardCount')
  .refine(
    ({ settings: { modem, curves } }) => !modem || curves.every((curve) => curve.fec ?? modem.fec),
    'a curve of the whole modem has no fec',
  )
  .refine(
    ({ points, settings }) =>
      isDeepStrictEqual(
        points.map((point) => placeOf(point, point.snrDb)),
        settings.curves.flatMap((curve) => curve.snrsDb.map((snrDb) => placeOf(curve, snrDb))),
      ),
    'its points are not those of its settings',
  );

export const SWEEP_FILE: JsonFormat<z.infer<typeof fileSchema>> = {
  what: 'sweep result',
  schema: fileSchema,
  newestVersion: 2,
};
