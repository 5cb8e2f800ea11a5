import { type ErrorCounts, type Estimate, logBerVariance, normalEstimate } from './statistics.js';

export interface BerPoint extends ErrorCounts {
  readonly snrDb: number;
}

export interface DiversitySlope extends Estimate {
  readonly fromSnrDb: number;
  readonly toSnrDb: number;
}

/** With fewer failed blocks the logarithm of a rate is biased and far from normal. */
const MIN_BLOCK_ERRORS = 10;

interface LogPoint {
  readonly snrDb: number;
  readonly logBer: number;
  readonly variance: number;
}

function reliablePoints(points: readonly BerPoint[]): LogPoint[] {
  return points
    .filter((point) => point.blockErrors >= MIN_BLOCK_ERRORS && point.bitErrors > 0)
    .map((point) => ({
      snrDb: point.snrDb,
      logBer: Math.log10(point.bitErrors / point.bits),
      variance: logBerVariance(point),
    }))
    .sort((a, b) => a.snrDb - b.snrDb);
}

/**
 * Decades of BER per 10 dB at the high-SNR end of a curve: a weighted straight line through the last points that have
 * enough errors, going back until they span a decade. It tends to the diversity order as the SNR grows.
 */
export function diversitySlope(points: readonly BerPoint[]): DiversitySlope | undefined {
  const reliable = reliablePoints(points);
  const last = reliable.at(-1);
  if (!last || reliable[0].snrDb === last.snrDb) return undefined;
  const start = reliable.findLastIndex((point) => point.logBer >= last.logBer + 1);
  const fitted = reliable.slice(Math.max(start, 0));
  const weightedSum = (term: (point: LogPoint) => number): number =>
    fitted.reduce((sum, point) => sum + term(point) / point.variance, 0);
  const centreDb = weightedSum((point) => point.snrDb) / weightedSum(() => 1);
  const leverage = weightedSum((point) => (point.snrDb - centreDb) ** 2);
  const perDb = weightedSum((point) => (point.snrDb - centreDb) * (point.logBer - last.logBer)) / leverage;
  return { ...normalEstimate(-10 * perDb, 10 / Math.sqrt(leverage)), fromSnrDb: fitted[0].snrDb, toSnrDb: last.snrDb };
}

/** The SNR at which a curve falls through `ber`, if points with enough errors lie on both sides of it. */
export function snrAtBer(points: readonly BerPoint[], ber: number): Estimate | undefined {
  const reliable = reliablePoints(points);
  const target = Math.log10(ber);
  const index = reliable.findIndex((point) => point.logBer <= target);
  if (index < 1) return undefined;
  const [before, after] = [reliable[index - 1], reliable[index]];
  const share = (before.logBer - target) / (before.logBer - after.logBer);
  const dbPerDecade = (after.snrDb - before.snrDb) / (before.logBer - after.logBer);
  const deviation = dbPerDecade * Math.sqrt((1 - share) ** 2 * before.variance + share ** 2 * after.variance);
  return normalEstimate(before.snrDb + share * (after.snrDb - before.snrDb), deviation);
}

/** a - b, for independent estimates with symmetric intervals. */
export function difference(a: Estimate, b: Estimate): Estimate {
  const value = a.value - b.value;
  const margin = Math.hypot(a.high - a.value, b.high - b.value);
  return { value, low: value - margin, high: value + margin };
}

/** Decades of BER per 10 dB between two error rates, the higher first. */
export function slopeBetween(points: readonly BerPoint[], highBer: number, lowBer: number): Estimate | undefined {
  const [start, end] = [snrAtBer(points, highBer), snrAtBer(points, lowBer)];
  if (!start || !end) return undefined;
  const spanDb = difference(end, start);
  if (spanDb.low <= 0) return undefined;
  const fall = 10 * Math.log10(highBer / lowBer);
  return { value: fall / spanDb.value, low: fall / spanDb.high, high: fall / spanDb.low };
}
