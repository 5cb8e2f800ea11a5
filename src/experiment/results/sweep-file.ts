// The stored form of a sweep. Versions 2 and 3 only add keys, and a sweep has the lowest version that can hold it.
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { isOwnName } from '../../common/own/classes.js';
import type { JsonFormat } from '../../common/text-file.js';
import { FEC_RATES } from '../../fec/rates.js';
import { DEFAULT_ESTIMATOR } from '../../phy/receive/estimators.js';
import { MAX_SHARDS } from '../../settings/sweep.js';
import { describeCurve } from './curve-names.js';
import type { CurveTerms } from './curve-terms.js';
import { equivalentErrors, runSumsShape } from './importance-estimate.js';
import type { FrameFormat } from './information-rate.js';
import { receiverShape, type ReceiverRecord } from './receiver-record.js';
import {
  channelSchema,
  count,
  curveShape,
  errorCountsShape,
  waveformShape,
  type CurveName,
  type ErrorCounts,
  type Stored,
  type Waveform,
} from './shapes.js';

export const MAX_POINTS = 2000;
/** Part of the format: it is not recorded, so that coded curves can be added to a sweep that had none. */
export const PAPER_FRAME_BYTES = 1500;

const stopRuleShape = {
  /** Wrong bits. */
  minErrors: count,
  /** Failed codewords or frames. */
  minBlockErrors: count,
  maxBits: count,
};

/** A point stops once it has both kinds of errors, or else at `maxBits`, rounded up to whole blocks. @interface */
export type StopRule = Stored<typeof stopRuleShape>;

export const STOP_LIMITS = z.object(stopRuleShape).keyof().options;

const storedCurveShape = {
  /** `best`, `paper` or `custom`. */
  rotation: z.string().optional(),
  /** What points and legends call the rotation, if not that. */
  rotationName: z.string().optional(),
  /** Absent for an uncoded curve of the paper's model. */
  fec: z.enum(FEC_RATES).optional(),
  /** Tells apart codes that share a name. */
  codeDigest: z.string(),
  /** Absent for a code from a file, if the result is older than version 3. */
  codeSize: z.object({ antennas: z.int().min(1), slots: z.int().min(1), symbols: z.int().min(1) }).optional(),
  /** Information bits for each time slot of the paper's model, or for each sample of a frame. */
  bitsPerUse: z.number().positive().optional(),
  snrsDb: z.array(z.number()).min(1),
  ...stopRuleShape,
};

/** The points of one curve that have one stop rule. A curve that grew unevenly has several of these. */
export interface StoredCurve extends Stored<typeof curveShape>, Stored<typeof storedCurveShape> {}

const curveSchema: z.ZodType<StoredCurve> = z.object({ ...curveShape, ...storedCurveShape });

const modemShape = {
  /** Present if all curves have the same. */
  fec: z.enum(FEC_RATES).optional(),
  ...waveformShape,
  channel: channelSchema,
  impairments: z.record(z.string(), z.unknown()),
};

/** The settings of a sweep through the whole modem. */
export interface StoredModem extends Waveform, Stored<typeof modemShape>, ReceiverRecord {}

const modemSchema: z.ZodType<StoredModem> = z.object({ ...modemShape, ...receiverShape });

const pointCountsShape = {
  /** Frames whose header was never read. They are among `blockErrors`. */
  missedFrames: count,
  /** Searches that the decoder cut short, which may have cost errors. */
  truncatedSearches: count,
  /** The same four counts for the first pass's bits before FEC. Only through the whole modem, from version 3 on. */
  rawBits: count.optional(),
  rawBitErrors: count.optional(),
  rawBlockErrors: count.optional(),
  squaredRawBitErrors: z.number().nonnegative().optional(),
};

/**
 * What was counted at one point of a sweep. With importance sampling a block is one run, and the bits are those of the
 * failed codewords that the runs ended with, so that `bitErrors` over `bits` is not the error rate.
 */
export interface PointCounts extends ErrorCounts, Stored<typeof pointCountsShape>, Stored<typeof runSumsShape> {}

export const countsSchema = z.object({ ...errorCountsShape, ...pointCountsShape, ...runSumsShape });

/** What `minErrors` is compared with. */
export function errorsToStopBy(counts: PointCounts): number {
  return counts.sumOfBers === undefined ? counts.bitErrors : equivalentErrors(counts);
}

/** The errors before FEC, if they were counted. */
export function rawCountsOf(counts: PointCounts): ErrorCounts | undefined {
  const { blocks, rawBits: bits, rawBitErrors = 0, rawBlockErrors = 0, squaredRawBitErrors = 0 } = counts;
  if (bits === undefined) return undefined;
  return { blocks, blockErrors: rawBlockErrors, bits, bitErrors: rawBitErrors, squaredBitErrors: squaredRawBitErrors };
}

function arePossible({ blocks, blockErrors, bits, bitErrors, squaredBitErrors }: ErrorCounts): boolean {
  return bitErrors <= Math.min(bits, squaredBitErrors) && blockErrors <= blocks;
}

const STOP_REASONS = ['errors', 'bits', 'mixed', 'unfinished'] as const;
/** Which limit ended a point. A merged one is `mixed` if it fell short of its errors although some shards had their share. */
export type StopReason = (typeof STOP_REASONS)[number];

const pointSchema = countsSchema
  .extend({ ...curveShape, snrDb: z.number(), stoppedBy: z.enum(STOP_REASONS) })
  .refine(
    (point) => arePossible(point) && arePossible(rawCountsOf(point) ?? point),
    'its counts contradict each other',
  );

const settingsShape = {
  curves: z.array(curveSchema).min(1),
  /** Absent in the paper's model. */
  modem: modemSchema.optional(),
  /** In the paper's model, a channel other than the paper's own. */
  channel: channelSchema.optional(),
  estimateErrorDb: z.number().optional(),
  /** The rates are estimated by importance sampling. */
  importance: z.literal(true).optional(),
  /** In the paper's model with FEC, a frame's payload if it is not 1500 bytes. */
  frameBytes: z.int().min(1).optional(),
};

const originShape = {
  format: z.literal('phimodem-sweep'),
  version: z.literal([1, 2, 3]),
  /** The release that last added counts. Whether counts may be added up does not depend on it. */
  phimodemVersion: z.string(),
  /** Which draws and counts a seed stands for; 1 if absent. The whole modem has its `receiver` revision as well. */
  revision: z.int().min(1).optional(),
  /** The command that last added counts, without the flags that only say where the work and the output go. */
  command: z.string().optional(),
  seed: count,
  settings: z.object(settingsShape),
  /** A sweep that is not split is shard 1 of 1. */
  shardCount: z.int().min(1).max(MAX_SHARDS),
  /** The shards whose counts are summed here. */
  shards: z.array(z.int().min(1)).min(1),
};

/** Where a sweep's counts came from. */
export interface SweepOrigin extends Stored<typeof originShape> {
  readonly settings: Stored<typeof settingsShape>;
}

const originSchema = z.object(originShape);

const placeOf = ({ code, decoder, qam, rx }: CurveName, snrDb: number): unknown[] => [code, decoder, qam, rx, snrDb];

const fileSchema = originSchema
  .extend({ points: z.array(pointSchema).min(1).max(MAX_POINTS) })
  .refine(
    ({ points, settings }) =>
      points.every(({ blocks, sumOfBers }) => !blocks || !settings.importance === (sumOfBers === undefined)),
    'it mixes counted points with those of importance sampling',
  )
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
  newestVersion: 3,
};

/** Whether a reader of version 2 would fail on the sweep, or drop a part of it. */
function needsVersion3({ version, settings }: SweepOrigin): boolean {
  return (
    version === 3 ||
    settings.importance === true ||
    settings.curves.some(({ decoder, estimator, fec }) => isOwnName(decoder) || estimator || (fec && !settings.modem))
  );
}

/** The origin with these curves, in the lowest version that can hold it, so that earlier releases read what they can. */
export function withCurves(origin: SweepOrigin, curves: readonly StoredCurve[]): SweepOrigin {
  const { modem, channel, estimateErrorDb } = origin.settings;
  const fec = curves.every((curve) => curve.fec === curves[0].fec) ? curves[0].fec : undefined;
  const hasTwins = new Set(curves.map(describeCurve)).size < curves.length;
  const isMixed = curves.some(({ tx }) => tx !== undefined);
  const needsVersion2 = hasTwins || isMixed || (modem?.receiver ?? channel ?? estimateErrorDb) !== undefined;
  const settings = { ...origin.settings, curves, modem: modem && { ...modem, fec } };
  const version = needsVersion3({ ...origin, settings }) ? 3 : needsVersion2 ? 2 : 1;
  // By way of JSON, so that it equals what will be read back from a file.
  return originSchema.parse(JSON.parse(JSON.stringify({ ...origin, version, settings, points: undefined })));
}

/** A stored curve as its points name it. */
export function nameOf(curve: StoredCurve): CurveName {
  const { code, decoder, estimator, qam, rx, tx, fec } = curve;
  // Alamouti's code is built as a Φ code, and so is stored with a rotation, but it has no choice of one.
  const rotation = code === 'alamouti' ? undefined : (curve.rotationName ?? curve.rotation);
  return {
    code,
    decoder,
    ...(estimator && { estimator }),
    qam,
    rx,
    ...(tx && { tx }),
    ...(rotation && { rotation }),
    ...(fec && { fec }),
  };
}

/** The frames of a curve, if it has any. */
export function frameOf(
  { modem, frameBytes = PAPER_FRAME_BYTES }: { readonly modem?: Waveform; readonly frameBytes?: number },
  { fec }: Pick<StoredCurve, 'fec'>,
): FrameFormat | undefined {
  return fec && (modem ? { frameBytes: modem.frameBytes, ofdm: modem.ofdm, fec } : { frameBytes, fec });
}

export function termsOfCurves({ settings }: SweepOrigin): (StoredCurve & CurveTerms)[] {
  return settings.curves.map((curve) => ({ ...curve, frame: frameOf(settings, curve) }));
}

/** Equal for curves that give the same counts, whatever their rotation's file is called. */
export function identityOf(curve: StoredCurve): string {
  const { code, codeDigest, rotation, fec, decoder, estimator = DEFAULT_ESTIMATOR, qam, rx, tx } = curve;
  return JSON.stringify([code, codeDigest, rotation, fec, decoder, estimator, qam, rx, tx]);
}
