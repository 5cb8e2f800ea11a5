import { aString } from '../../common/arguments.js';
import { checkJson, readJsonFile } from '../../common/text-file.js';
import { commonSlopes } from './ber-curve.js';
import { groupByCurve } from './curve-names.js';
import { importanceRates, type ImportanceFigures } from './importance-estimate.js';
import { codeRateOf, ebN0DbOf, informationRate, sizeOfCodeNamed } from './information-rate.js';
import type { CurveName } from './shapes.js';
import {
  NO_COUNTS,
  bitErrorRate,
  bounded,
  boundedByRaw,
  frameBitErrorRates,
  proportion,
  type Bounded,
} from './statistics.js';
import {
  SWEEP_FILE,
  countsSchema,
  frameOf,
  identityOf,
  nameOf,
  rawCountsOf,
  withCurves,
  type PointCounts,
  type StopReason,
  type StoredCurve,
  type SweepOrigin,
} from './sweep-file.js';

interface PointState {
  readonly counts: PointCounts;
  readonly stoppedBy: StopReason;
}

/** One point of a sweep, with the curve and the stop rule that it belongs to. */
export interface PointRecord {
  readonly curve: StoredCurve;
  readonly snrDb: number;
  readonly state: PointState;
}

/** One curve at one SNR. Each `Low` and `High` is an end of a 95% interval. */
export interface SweepPoint
  extends CurveName, PointCounts, Bounded<'ber' | 'bler'>, Partial<Bounded<'rawBer'>>, Partial<ImportanceFigures> {
  /** Per receive antenna. */
  readonly snrDb: number;
  /** Per receive antenna and information bit. Null for a code from a file, in a result of version 1. */
  readonly ebN0Db: number | null;
  /** The bit error rate. */
  readonly ber: number;
  /** The share of codewords, or of frames, that failed. */
  readonly bler: number;
  /** Through the whole modem: the first pass's bit error rate before FEC. */
  readonly rawBer?: number;
  /** For frames: the payload and its CRC over the coded bits really sent, padding included. */
  readonly codeRate?: number;
  readonly stoppedBy: StopReason;
}

/** How steeply a curve falls from `fromBer` to `toBer`, which are the same for all slopes of a result. */
export interface SweepSlope extends CurveName {
  /** Decades of BER per 10 dB, with its 95% interval. */
  readonly slope: number;
  readonly slopeLow: number;
  readonly slopeHigh: number;
  readonly fromBer: number;
  readonly toBer: number;
  /** Where the curve crosses those two. */
  readonly fromSnrDb: number;
  readonly toSnrDb: number;
}

/** Plain data, as a result file holds it. It is also the checkpoint of a sweep that is under way. */
export interface SweepResult extends SweepOrigin {
  /** True if every point has stopped in each of `shards`. */
  readonly complete: boolean;
  /** Curve by curve, in the order of the settings. */
  readonly points: readonly SweepPoint[];
  /** A curve that does not span the range has none. With importance sampling, each point has its own instead. */
  readonly slopes: readonly SweepSlope[];
}

/** Equal for points that draw the same random numbers and treat them alike. */
export function pointKey({ curve, snrDb }: Omit<PointRecord, 'state'>): string {
  return `${identityOf(curve)} ${snrDb}`;
}

type CountedOrigin = SweepOrigin & { readonly points: readonly (PointCounts & Pick<SweepPoint, 'stoppedBy'>)[] };

export function recordsOf({ settings, points }: CountedOrigin): PointRecord[] {
  return settings.curves
    .flatMap((curve) => curve.snrsDb.map((snrDb) => ({ curve, snrDb })))
    .map((place, index) => {
      const point = points[index];
      return { ...place, state: { counts: countsSchema.parse(point), stoppedBy: point.stoppedBy } };
    });
}

/** Neighbours of one curve and one stop rule share an entry. */
function curvesOf(records: readonly PointRecord[]): StoredCurve[] {
  const curves: (StoredCurve & { snrsDb: number[] })[] = [];
  const besidesSnrs = (curve?: StoredCurve): string =>
    JSON.stringify({ ...curve, snrsDb: [] }, Object.keys(curve ?? {}).sort());
  for (const { curve, snrDb } of records) {
    if (besidesSnrs(curve) !== besidesSnrs(curves.at(-1))) curves.push({ ...curve, snrsDb: [] });
    curves[curves.length - 1].snrsDb.push(snrDb);
  }
  return curves;
}

type BitErrorRates = Bounded<'ber'> & Partial<Bounded<'rawBer'>>;

/** @param records the points of one curve, in any order */
function bitErrorRatesOf(
  { settings, version }: SweepOrigin,
  records: readonly PointRecord[],
): [PointRecord, BitErrorRates][] {
  const [{ curve }] = records;
  // An older result keeps the limits that it was published with, which take every point alone.
  if (version < 3 || !frameOf(settings, curve))
    return records.map((each) => [each, bounded('ber', bitErrorRate(each.state.counts))]);
  const rising = records.toSorted((a, b) => a.snrDb - b.snrDb);
  const isStill = settings.modem?.channel.kind === 'awgn' && Object.keys(settings.modem.impairments).length === 0;
  const counts = rising.map(({ state }) => ({
    ...state.counts,
    scattered: isStill && state.counts.missedFrames === 0,
  }));
  const rates = frameBitErrorRates(counts.map((each) => (curve.fec === 'none' ? each : { ...each, scattered: false })));
  const raw = counts.map((each) => ({ ...(rawCountsOf(each) ?? NO_COUNTS), scattered: each.scattered }));
  const rawRates = frameBitErrorRates(raw);
  return rising.map((record, index) => {
    if (raw[index].blocks === 0) return [record, bounded('ber', rates[index])];
    const ber = curve.fec === 'none' ? rates[index] : boundedByRaw(rates[index], rawRates[index]);
    return [record, { ...bounded('ber', ber), ...bounded('rawBer', rawRates[index]) }];
  });
}

function pointOf({ settings }: SweepOrigin, record: PointRecord, bitErrorRates: BitErrorRates): SweepPoint {
  const { curve, snrDb } = record;
  const { counts, stoppedBy } = record.state;
  const { code, decoder, qam, rx, ...variant } = nameOf(curve);
  const bler = proportion(counts.blockErrors, counts.blocks);
  const rates = settings.importance ? importanceRates(counts) : { ...bitErrorRates, ...bounded('bler', bler) };
  const frame = frameOf(settings, curve);
  const ofFrames = frame && curve.codeSize && { codeRate: codeRateOf(curve.codeSize, qam, frame) };
  const ebN0Db = ebN0DbOf(snrDb, curve.bitsPerUse);
  // Adding 0 turns -0, which JSON cannot carry, into 0.
  return { code, decoder, qam, rx, snrDb: snrDb + 0, ...counts, ...rates, stoppedBy, ...variant, ebN0Db, ...ofFrames };
}

/** Works out rates, intervals and slopes from the counts. The records' curves take the place of the origin's. */
export function buildResult(origin: SweepOrigin, records: readonly PointRecord[]): SweepResult {
  const curves = groupByCurve(records, ({ curve }) => nameOf(curve));
  const counted = origin.settings.importance ? [] : curves;
  const slopes = commonSlopes(counted.map((curve) => curve.map(({ snrDb, state }) => ({ snrDb, ...state.counts }))));
  const points = new Map(
    curves
      .flatMap((curve) => bitErrorRatesOf(origin, curve))
      .map(([record, rates]) => [record, pointOf(origin, record, rates)]),
  );
  return {
    ...withCurves(origin, curvesOf(records)),
    complete: records.every(({ state }) => state.stoppedBy !== 'unfinished'),
    points: records.flatMap((record) => points.get(record) ?? []),
    slopes: slopes.flatMap((fit, index) => {
      if (!fit) return [];
      const { value: slope, low: slopeLow, high: slopeHigh, ...range } = fit;
      return [{ ...nameOf(curves[index][0].curve), slope, slopeLow, slopeHigh, ...range }];
    }),
  };
}

/** Only the counts are taken; all that follows from them is worked out again, and what older versions left out is filled in. */
function rebuild(file: CountedOrigin): SweepResult {
  const curves = file.settings.curves.map((stored) => {
    const codeSize = stored.codeSize ?? sizeOfCodeNamed(stored.code);
    const curve = { ...stored, codeSize, fec: stored.fec ?? file.settings.modem?.fec };
    const bitsPerUse =
      curve.bitsPerUse ?? (codeSize && informationRate(codeSize, curve.qam, frameOf(file.settings, curve)));
    return { ...curve, bitsPerUse };
  });
  return buildResult(file, recordsOf({ ...file, settings: { ...file.settings, curves } }));
}

/** Opens a sweep's result file, of this release or an earlier one. */
export function readSweep(path: string): SweepResult {
  aString(path, 'path');
  return rebuild(readJsonFile(path, SWEEP_FILE));
}

/** A result that a program hands over, or that was read as JSON. `name` says where it came from. */
export function checkedSweep(value: unknown, name: string): SweepResult {
  return rebuild(checkJson(value, name, SWEEP_FILE));
}

export function serialiseResult(result: object): string {
  return `${JSON.stringify(result, undefined, 2)}\n`;
}
