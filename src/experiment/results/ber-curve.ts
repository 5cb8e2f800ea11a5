import type { ErrorCounts } from './shapes.js';
import { logBerVariance, normalEstimate, type Estimate } from './statistics.js';

export interface BerPoint extends ErrorCounts {
  readonly snrDb: number;
}

export interface DiversitySlope extends Estimate {
  readonly fromBer: number;
  readonly toBer: number;
  readonly fromSnrDb: number;
  readonly toSnrDb: number;
}

/** With fewer failed blocks the logarithm of a rate is biased and far from normal. */
const MIN_BLOCK_ERRORS = 10;
/** Between points that are further apart than this, a straight line says little about a curve that bends. */
const MAX_GAP_DECADES = 2;
/** Above 1e-2 a curve's slope shows the constellation, not the diversity. No sweep can count down to 1e-15. */
const SLOPE_EXPONENTS = { highest: -2, lowest: -14 };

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

/** The SNR at which a curve falls through `ber`, if points with enough errors lie near it on both sides. */
export function snrAtBer(points: readonly BerPoint[], ber: number): Estimate | undefined {
  const reliable = reliablePoints(points);
  const target = Math.log10(ber);
  const index = reliable.findIndex((point) => point.logBer <= target);
  if (index < 1) return undefined;
  const [before, after] = [reliable[index - 1], reliable[index]];
  if (before.logBer - after.logBer > MAX_GAP_DECADES) return undefined;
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
export function slopeBetween(points: readonly BerPoint[], highBer: number, lowBer: number): DiversitySlope | undefined {
  const [start, end] = [snrAtBer(points, highBer), snrAtBer(points, lowBer)];
  if (!start || !end) return undefined;
  const spanDb = difference(end, start);
  if (spanDb.low <= 0) return undefined;
  const fall = 10 * Math.log10(highBer / lowBer);
  const range = { fromBer: highBer, toBer: lowBer, fromSnrDb: start.value, toSnrDb: end.value };
  return { value: fall / spanDb.value, low: fall / spanDb.high, high: fall / spanDb.low, ...range };
}

/**
 * The slope of each curve over one decade of BER, the same for all: every curve steepens as it falls, so slopes at
 * different error rates cannot be compared. It is the lowest of the decades that the most curves span.
 */
export function commonSlopes(curves: readonly (readonly BerPoint[])[]): (DiversitySlope | undefined)[] {
  const found = (slopes: readonly unknown[]): number => slopes.filter(Boolean).length;
  let best: (DiversitySlope | undefined)[] = [];
  for (let exponent = SLOPE_EXPONENTS.highest; exponent > SLOPE_EXPONENTS.lowest; exponent--) {
    const slopes = curves.map((points) => slopeBetween(points, Number(`1e${exponent}`), Number(`1e${exponent - 1}`)));
    if (found(slopes) >= found(best)) best = slopes;
  }
  return best;
}
