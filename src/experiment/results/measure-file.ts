// The stored form of a measurement. Versions 2 and 3 only add keys.
import * as z from 'zod';
import type { RadioCounters } from '../../../hardware/radio.js';
import { aFunction, aString, optional } from '../../common/arguments.js';
import { readJsonFile, type JsonFormat } from '../../common/text-file.js';
import { planShape, termsOfPlan, type MeasurePlan } from '../measure/plan.js';
import { describeUnequalRates } from './curve-terms.js';
import { radioSchema, senderSchema, type RadioRecord, type SenderRecord } from './radio-record.js';
import { receiverShape, type ReceiverRecord } from './receiver-record.js';
import { count, curveShape, waveformShape, type Stored, type Waveform } from './shapes.js';
import { bounded } from './statistics.js';

/** Missing this share of the frames moves their mean power by less than 0.1 dB. */
export const NEGLIGIBLE_MISSES = 0.02;

/** With a larger share of its frames skipped, a run is not the one that was asked for. */
const MOST_SKIPPED = 0.05;

export function skippedTooMuch({
  framesSkipped,
  framesCounted,
}: Record<'framesSkipped' | 'framesCounted', number>): boolean {
  return framesSkipped > MOST_SKIPPED * (framesSkipped + framesCounted);
}

function boundedShape<Name extends string, Schema extends z.ZodType>(name: Name, schema: Schema) {
  return bounded(name, { value: schema, low: schema, high: schema });
}

const rate = z.number().min(0).max(1);
const decibels = z.number().min(-1000).max(1000).nullable();

const pointShape = {
  /** The sender's step, 0 being full power. */
  powerDb: z.number(),
  ...boundedShape('snrDb', decibels),
  /** A step that missed frames has its SNR `derived` from one that did not. If all did, it is `uncertain`. */
  snrSource: z.enum(['measured', 'derived', 'uncertain']),
  /** Frames sent. */
  blocks: count,
  /** Those that were not delivered intact. */
  blockErrors: count,
  /** Frames whose header was never read. They are among `blockErrors`. */
  missedFrames: count,
  ...boundedShape('bler', rate),
  /** Information bits sent. */
  bits: count,
  bitErrors: count,
  ...boundedShape('ber', rate),
  rawBits: count,
  rawBitErrors: count,
  ...boundedShape('rawBer', rate),
  ...boundedShape('evmDb', decibels),
  ...boundedShape('goodputBps', z.number().nonnegative()),
  /** Per receive antenna and payload bit. Absent in version 1. */
  ebN0Db: decibels.optional(),
  /** The payload and its CRC over the coded bits really sent, padding included. */
  codeRate: rate.optional(),
};

/**
 * One curve at one power. A block is a frame. `snrDb` is measured, per receive antenna; `rawBer` is that of the first
 * pass, before FEC; `evmDb` is the error of the symbols after cancellation; `goodputBps` is the payload delivered over
 * the air time. A figure is null where no frame was heard to measure it on.
 */
export interface MeasurePoint extends Stored<typeof curveShape>, Stored<typeof pointShape> {}

const pointSchema: z.ZodType<MeasurePoint> = z.object({ ...curveShape, ...pointShape });

const linkShape = {
  kind: z.enum(['simulation', 'radio', 'recording']),
  description: z.string(),
  seed: count.optional(),
  /** In UTC, as ISO 8601. */
  startedAt: z.string().optional(),
  frequencyHz: z.number().optional(),
  /** One for each antenna. */
  txGainDb: z.array(z.number()).optional(),
  rxGainDb: z.array(z.number()).optional(),
  /** Each end's radio, from version 3 on. A recording knows only its sender. */
  receiver: radioSchema.optional(),
  sender: senderSchema.optional(),
  faults: z.object({ overflows: count, lostSamples: count, underflows: count, lateBursts: count }).optional(),
};

/** Where a measurement's samples came from. */
export interface MeasureLink extends Stored<typeof linkShape> {
  readonly receiver?: RadioRecord;
  readonly sender?: SenderRecord;
  /** The receiver's overflows, and the sender's underflows and late bursts. */
  readonly faults?: RadioCounters;
}

const resultShape = {
  format: z.literal('phimodem-measure'),
  version: z.literal([1, 2, 3]),
  phimodemVersion: z.string(),
  /** The command that made it, without the flags that only say where the output goes. */
  command: z.string().optional(),
  link: z.object(linkShape),
  settings: z.object({
    ...planShape,
    ofdm: waveformShape.ofdm,
    sampleRateHz: waveformShape.sampleRateHz,
    ...receiverShape,
  }),
  /** True if the receiver followed the run to its end, skipped next to none of it, and was not interrupted. */
  complete: z.boolean(),
  /** The sender `closed` the run, or another run `displaced` it, or its end was `unheard`. */
  ending: z.enum(['closed', 'displaced', 'unheard']),
  /** Data frames that were sent while the receiver had the samples, and those of them that it missed. */
  framesCounted: count,
  framesMissed: count,
  /** Sent while the receiver was not listening, or was losing samples. */
  framesSkipped: count,
  /** Not of this run. */
  framesIgnored: count,
  /** Curve by curve, each from its weakest step up. */
  points: z.array(pointSchema).min(1),
};

/** Plain data, as a result file holds it. */
export interface MeasureResult extends Stored<typeof resultShape> {
  readonly link: MeasureLink;
  readonly settings: MeasurePlan & Waveform & ReceiverRecord;
}

export const MEASURE_FILE: JsonFormat<MeasureResult> = {
  what: 'result of measure',
  // Versions 1 and 2 called a run complete however much of it was skipped.
  schema: z
    .object(resultShape)
    .transform((result) => ({ ...result, complete: result.complete && !skippedTooMuch(result) })),
  newestVersion: 3,
  // A result of the largest plan, with every decoder.
  maxBytes: 32 * 2 ** 20,
};

/** Opens a measurement's result file, of this release or an earlier one. `onWarning` is told if its curves are not on equal terms. */
export function readMeasurement(
  path: string,
  settings: { readonly onWarning?: (message: string) => void } = {},
): MeasureResult {
  aString(path, 'path');
  const { onWarning } = settings;
  optional(aFunction)(onWarning, 'onWarning');
  const result = readJsonFile(path, MEASURE_FILE);
  const warning = describeUnequalRates(termsOfPlan(result.settings, result.settings.ofdm));
  if (warning) onWarning?.(warning);
  return result;
}
