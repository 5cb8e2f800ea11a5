import { z } from 'zod';
import { readJsonFile } from '../../common/text-file.js';
import { DECODER_NAMES } from '../../detect/detector.js';
import { QAM_ORDERS } from '../../dsp/qam.js';
import { planSchema } from './plan.js';
import { ENDINGS } from './run-follower.js';
import { SNR_SOURCES } from './step-snr.js';

export const RESULT_FORMAT = { format: 'phimodem-measure', version: 1 } as const;
/** A result of the largest plan, with every decoder. */
const MAX_FILE_BYTES = 32 * 2 ** 20;

const count = z.int().nonnegative();
const rate = z.number().min(0).max(1);
const bitRate = z.number().nonnegative();
/** Null where no frame was heard to measure it on. */
const decibels = z.number().min(-1000).max(1000).nullable();

/** Keys that a sweep's points have too mean the same here: a block is a frame. */
const pointSchema = z.object({
  code: z.string(),
  decoder: z.enum(DECODER_NAMES),
  qam: z.literal(QAM_ORDERS),
  rx: count,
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
});

/** Where the samples came from. */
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
  format: z.literal(RESULT_FORMAT.format),
  version: z.literal(RESULT_FORMAT.version),
  phimodemVersion: z.string(),
  link: linkSchema,
  settings: planSchema.extend({ ofdm: z.object({ fftSize: count, prefix: count }), sampleRateHz: z.number() }),
  /** True if the receiver followed the run to its end, and nobody interrupted it. */
  complete: z.boolean(),
  ending: z.enum(ENDINGS),
  framesCounted: count,
  framesMissed: count,
  framesSkipped: count,
  framesIgnored: count,
  points: z.array(pointSchema).min(1),
});

export type MeasurePoint = z.infer<typeof pointSchema>;
export type MeasureLink = z.infer<typeof linkSchema>;
/** What `--json` prints and `--out` stores. */
export type MeasureResult = z.infer<typeof resultSchema>;

export function readMeasureResult(path: string): MeasureResult {
  return readJsonFile(path, {
    what: 'result of measure',
    schema: resultSchema,
    newestVersion: RESULT_FORMAT.version,
    maxBytes: MAX_FILE_BYTES,
  });
}
