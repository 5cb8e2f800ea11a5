import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { VERSION } from '../../common/package-files.js';
import { readJsonFile } from '../../common/text-file.js';
import { DECODER_NAMES } from '../../detect/detector.js';
import { QAM_ORDERS } from '../../dsp/qam.js';
import { FEC_RATES } from '../../fec/rates.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { diversitySlope } from '../ber-curve.js';
import { bitErrorRate, proportion } from '../statistics.js';
import { type CurveName, MAX_POINTS, MAX_SHARDS, type ModemSettings, type SweepPlan, curveName } from './plan.js';
import { STOP_REASONS, type StopReason, type PointCounts } from './point.js';

const FORMAT = 'phimodem-sweep';
const FORMAT_VERSION = 1;

const count = z.int().nonnegative();
const nameShape = { code: z.string(), decoder: z.enum(DECODER_NAMES), qam: z.literal(QAM_ORDERS), rx: count };

const curveSchema = z.object({
  ...nameShape,
  rotation: z.string().optional(),
  codeDigest: z.string(),
  snrsDb: z.array(z.number()),
  minErrors: count,
  minBlockErrors: count,
  maxBits: count,
});

const modemSchema = z.object({
  fec: z.enum(FEC_RATES),
  frameBytes: count,
  ofdm: z.object({ fftSize: count, prefix: count }),
  sampleRateHz: z.number(),
  channel: z.looseObject({ kind: z.string(), name: z.string().optional() }),
  impairments: z.record(z.string(), z.unknown()),
});

const countsSchema = z.object({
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

const originSchema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(FORMAT_VERSION),
  phimodemVersion: z.string(),
  seed: count,
  settings: z.object({ curves: z.array(curveSchema).min(1), modem: modemSchema.optional() }),
  shardCount: z.int().min(1).max(MAX_SHARDS),
  shards: z.array(z.int().min(1)).min(1),
});

const fileSchema = originSchema
  .extend({ points: z.array(pointSchema).min(1).max(MAX_POINTS) })
  .refine((file) => file.shards.every((shard) => shard <= file.shardCount), 'it holds a shard beyond shardCount')
  .refine(
    (file) => isDeepStrictEqual(file.points.map(placeOf), placesOf(file)),
    'its points are not those of its settings',
  );

/** Where counts came from. `shards` lists those that are summed in them; a sweep that is not split is shard 1 of 1. */
export type SweepOrigin = z.infer<typeof originSchema>;

export interface PointState {
  readonly counts: PointCounts;
  readonly stoppedBy: StopReason;
}

export interface SweepPoint extends CurveName, PointCounts {
  readonly snrDb: number;
  readonly ber: number;
  readonly berLow: number;
  readonly berHigh: number;
  readonly bler: number;
  readonly blerLow: number;
  readonly blerHigh: number;
  readonly stoppedBy: StopReason;
}

export interface SweepSlope extends CurveName {
  readonly slope: number;
  readonly slopeLow: number;
  readonly slopeHigh: number;
  readonly fromSnrDb: number;
  readonly toSnrDb: number;
}

/** What `--json` prints and `--out` stores. It is also the checkpoint of a sweep that is under way. */
export interface SweepResult extends SweepOrigin {
  /** True if every point has stopped in each of `shards`. */
  readonly complete: boolean;
  /** Curve by curve, in the order of the settings. */
  readonly points: readonly SweepPoint[];
  readonly slopes: readonly SweepSlope[];
}

function nameOf({ code, decoder, qam, rx }: CurveName): CurveName {
  return { code, decoder, qam, rx };
}

function placeOf(point: CurveName & { snrDb: number }): CurveName & { snrDb: number } {
  return { ...nameOf(point), snrDb: point.snrDb };
}

function placesOf({ settings }: SweepOrigin): (CurveName & { snrDb: number })[] {
  return settings.curves.flatMap((curve) => curve.snrsDb.map((snrDb) => placeOf({ ...curve, snrDb })));
}

export function shortHash(data: string | NodeJS.ArrayBufferView): string {
  return createHash('sha256').update(data).digest('hex').slice(0, 16);
}

/** Tells apart codes that share a name. Rounding hides differences in the last digits between machines. */
function digestOf({ antennas, groups, stages, dispersion }: SpaceTimeCode): string {
  const rounded = dispersion.map((matrix) => Array.from(matrix, (value) => Math.round(value * 1e7)));
  return shortHash(JSON.stringify([antennas, groups, stages, rounded]));
}

function describeModem(modem: ModemSettings): object {
  if (modem.channel.kind !== 'measured') return modem;
  const { taps, ...channel } = modem.channel;
  return { ...modem, channel: { ...channel, name: basename(channel.name), digest: shortHash(taps) } };
}

export function describePlan(plan: SweepPlan, shardIndex: number, shardCount: number): SweepOrigin {
  const curves = plan.curves.map((curve) => {
    const { code } = curve;
    return { ...curve, ...curveName(curve), rotation: code.phi?.rotation ?? code.rotation, codeDigest: digestOf(code) };
  });
  const origin = {
    format: FORMAT,
    version: FORMAT_VERSION,
    phimodemVersion: VERSION,
    seed: plan.seed,
    settings: { curves, modem: plan.modem && describeModem(plan.modem) },
    shardCount,
    shards: [shardIndex],
  };
  // By way of JSON, so that it equals what will be read back from a file.
  return originSchema.parse(JSON.parse(JSON.stringify(origin)));
}

export function stateOf(point: PointCounts & { stoppedBy: StopReason }): PointState {
  return { counts: countsSchema.parse(point), stoppedBy: point.stoppedBy };
}

/** Each curve's name and points. */
export function curvesOf(result: Pick<SweepResult, 'settings' | 'points'>): (CurveName & { points: SweepPoint[] })[] {
  let next = 0;
  return result.settings.curves.map((curve) => ({
    ...nameOf(curve),
    points: result.points.slice(next, (next += curve.snrsDb.length)),
  }));
}

/** Works out rates, intervals and slopes from the counts of each point. */
export function buildResult(origin: SweepOrigin, states: readonly PointState[]): SweepResult {
  const points = placesOf(origin).map((place, index): SweepPoint => {
    const { counts, stoppedBy } = states[index];
    const { value: ber, low: berLow, high: berHigh } = bitErrorRate(counts);
    const { value: bler, low: blerLow, high: blerHigh } = proportion(counts.blockErrors, counts.blocks);
    return { ...place, ...counts, ber, berLow, berHigh, bler, blerLow, blerHigh, stoppedBy };
  });
  const slopes = curvesOf({ ...origin, points }).flatMap((curve): SweepSlope[] => {
    const fit = diversitySlope(curve.points);
    if (!fit) return [];
    const { value: slope, low: slopeLow, high: slopeHigh, ...span } = fit;
    return [{ ...nameOf(curve), slope, slopeLow, slopeHigh, ...span }];
  });
  const complete = points.every((point) => point.stoppedBy !== 'unfinished');
  return { ...originSchema.parse(origin), complete, points, slopes };
}

/** Only the counts are taken from the file; all that follows from them is worked out again. */
export function readSweepResult(path: string): SweepResult {
  const file = readJsonFile(path, { what: 'sweep result', schema: fileSchema, newestVersion: FORMAT_VERSION });
  return buildResult(file, file.points.map(stateOf));
}

export function serialiseResult(result: SweepResult): string {
  return `${JSON.stringify(result, undefined, 2)}\n`;
}
