import type { ErrorCounts } from './shapes.js';

/** Standard deviations on either side that hold 95% of a normal distribution. */
export const Z_95 = 1.959964;

/** A measured value and its 95% confidence interval. */
export interface Estimate {
  readonly value: number;
  readonly low: number;
  readonly high: number;
}

export const NO_COUNTS: ErrorCounts = { blocks: 0, blockErrors: 0, bits: 0, bitErrors: 0, squaredBitErrors: 0 };

function combineCounts<Counts extends ErrorCounts>(total: Counts, other: Counts, sign: 1 | -1): Counts {
  if (other.blocks === 0) return total;
  if (total.blocks === 0 && sign === 1) return other;
  const keys = Object.keys(total).filter((key) => key in other) as (keyof ErrorCounts)[];
  return Object.fromEntries(keys.map((key) => [key, total[key] + sign * other[key]])) as unknown as Counts;
}

/** Adds to each count in `total` the one of the same name in `more`. A count that covers only some blocks is dropped. */
export function addCounts<Counts extends ErrorCounts>(total: Counts, more: Counts): Counts {
  return combineCounts(total, more, 1);
}

export function subtractCounts<Counts extends ErrorCounts>(total: Counts, part: Counts): Counts {
  return combineCounts(total, part, -1);
}

/** The number of bits in which two payloads of one length differ. */
export function differingBits(a: Uint8Array, b: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < a.length; i++) {
    for (let rest = a[i] ^ b[i]; rest !== 0; rest &= rest - 1) count++;
  }
  return count;
}

/** The counts of one block. */
export function blockCounts(bits: number, bitErrors: number, failed = bitErrors > 0): ErrorCounts {
  return { blocks: 1, blockErrors: Number(failed), bits, bitErrors, squaredBitErrors: bitErrors ** 2 };
}

/** The 95% interval of a normally distributed value. */
export function normalEstimate(value: number, deviation: number): Estimate {
  return { value, low: value - Z_95 * deviation, high: value + Z_95 * deviation };
}

/**
 * The point of Beta(a, b) with as much probability below it as a normal distribution has below z.
 * This is Paulson's approximation, in which the cube root of a gamma variable is normal. It is within about 1%,
 * except in the tail next to a shape below 3, where it errs outwards.
 */
function betaQuantile(a: number, b: number, z: number): number {
  if (z < 0) return 1 / (1 + betaOdds(b, a, -z));
  return 1 / (1 + 1 / betaOdds(a, b, z));
}

/** x / (1 - x) at that point, for z > 0. */
function betaOdds(a: number, b: number, z: number): number {
  const [varianceA, varianceB] = [1 / (9 * a), 1 / (9 * b)];
  const [meanA, meanB] = [1 - varianceA, 1 - varianceB];
  const leading = meanB ** 2 - z ** 2 * varianceB;
  if (meanB <= 0 || leading <= 0) return Infinity;
  const spread = z * Math.sqrt(meanA ** 2 * varianceB + leading * varianceA);
  return (a / b) * ((meanA * meanB + spread) / leading) ** 3;
}

/**
 * One end of the interval for the mean of `count` values in [0, 1]. One pseudo-observation is added on that side, and a
 * beta distribution is fitted to the mean and variance. For values that are all 0 or 1, this is Clopper-Pearson.
 */
function limitOfMean(count: number, sum: number, sumOfSquares: number, pseudoObservation: number, z: number): number {
  const mean = (sum + pseudoObservation) / (count + 1);
  const variance = ((sumOfSquares + pseudoObservation ** 2) / (count + 1) - mean ** 2) / (count + 2);
  if (!(variance > 0)) return mean;
  const size = (mean * (1 - mean)) / variance - 1;
  return betaQuantile(mean * size, (1 - mean) * size, z);
}

function meanOfShares(count: number, sum: number, sumOfSquares: number, nextBurst: number): Estimate {
  if (count === 0) return { value: 0, low: 0, high: 1 };
  const value = sum / count;
  return {
    value,
    low: Math.min(value, limitOfMean(count, sum, sumOfSquares, 0, -Z_95)),
    high: Math.max(value, limitOfMean(count, sum, sumOfSquares, nextBurst, Z_95)),
  };
}

/** The rate of independent events, such as lost frames. */
export function proportion(events: number, trials: number): Estimate {
  return meanOfShares(trials, events, events, 1);
}

/**
 * The typical share of a block that a burst spoils: the mean of the bursts seen, each weighted by its size, and of
 * `weight` more that have the `expected` size.
 */
function burstShare(
  { blocks, blockErrors, bits, bitErrors, squaredBitErrors }: ErrorCounts,
  expected: number,
  weight: number,
): number {
  const seen = bitErrors > 0 ? squaredBitErrors / bitErrors / (bits / blocks) : 0;
  return (blockErrors * seen + weight * expected) / (blockErrors + weight || 1);
}

/** The interval comes from the spread between blocks. Its upper limit allows for one more burst, of this share of a block. */
function rateWithBurst({ blocks, bits, bitErrors, squaredBitErrors }: ErrorCounts, nextBurst: number): Estimate {
  const blockBits = bits / blocks;
  const { low, high } = meanOfShares(blocks, bitErrors / blockBits, squaredBitErrors / blockBits ** 2, nextBurst);
  const value = bits > 0 ? bitErrors / bits : 0;
  return { value, low: Math.min(low, value), high: Math.max(high, value) };
}

/**
 * The bit error rate of short blocks, such as codewords. The burst still to come is like those seen, pulled towards a
 * whole block while they are few; with no errors the upper limit is therefore about 3.7 / blocks.
 */
export function bitErrorRate(counts: ErrorCounts): Estimate {
  return rateWithBurst(counts, burstShare(counts, 1, 1));
}

export interface FrameErrors extends ErrorCounts {
  /** True if every frame met the same channel and noise and has no FEC, so that its errors fall almost singly. */
  readonly scattered?: boolean;
}

/** A frame that is lost altogether is guessed. */
const LOST_FRAME = 0.5;
/** Scattered errors still come a few at a time, since a wrong symbol misleads the rest of its codeword. */
const SCATTERED_BURST_BITS = 4;
/** With so many failed frames a point needs no help from its neighbours, and has the same interval in any sweep. */
const SELF_SUFFICIENT_FAILURES = 50;
/**
 * The weaker points count as this many bursts: many for a point's own limit, since a few bursts seldom include a large
 * one, and few for what it hands on, so that a steep curve soon forgets its lost frames. Both were chosen by simulation.
 */
const WEAKER_POINTS_WEIGHT = { own: 20, handedOn: 3 };
/** The sizes of bursts are skewed, so the next one may well be larger than those seen. */
const BURST_MARGIN = 2;

/**
 * The bit error rates of one curve of frames, from its lowest SNR up. A frame has thousands of bits, so the upper limit
 * of a point with few errors depends on how large a burst it might have missed. Bursts do not grow with the SNR, so
 * the weaker points tell that. Without them, it might be a lost frame.
 */
export function frameBitErrorRates(points: readonly FrameErrors[]): Estimate[] {
  let weaker: number | undefined;
  return points.map((point) => {
    const isAlone = weaker === undefined || point.blockErrors >= SELF_SUFFICIENT_FAILURES;
    const expected = point.scattered
      ? burstShare(
          point,
          Math.min(LOST_FRAME, (SCATTERED_BURST_BITS * point.blocks) / point.bits),
          WEAKER_POINTS_WEIGHT.own,
        )
      : burstShare(point, isAlone ? LOST_FRAME : (weaker ?? LOST_FRAME), isAlone ? 1 : WEAKER_POINTS_WEIGHT.own);
    const seen = burstShare(point, 0, 0);
    weaker = burstShare(point, weaker ?? LOST_FRAME, weaker === undefined ? 1 : WEAKER_POINTS_WEIGHT.handedOn);
    return rateWithBurst(point, Math.max(expected, seen, Math.min(BURST_MARGIN * seen, LOST_FRAME)));
  });
}

/** The variance of log10 of the measured bit error rate. It needs some errors. */
export function logBerVariance({ blocks, bitErrors, squaredBitErrors }: ErrorCounts): number {
  // The floor keeps a weight finite when every block has the same number of errors.
  const relative = Math.max(squaredBitErrors / bitErrors ** 2 - 1 / blocks, 1 / (bitErrors * blocks));
  return relative / Math.LN10 ** 2;
}

/** A figure, and the ends of its 95% interval: `ber`, `berLow` and `berHigh`, for one. */
export type Bounded<Name extends string, Value = number> = Readonly<Record<Name | `${Name}Low` | `${Name}High`, Value>>;

/** An estimate under the keys that results give it. */
export function bounded<Name extends string, Value>(
  name: Name,
  { value, low, high }: Record<keyof Estimate, Value>,
): Bounded<Name, Value> {
  return { [name]: value, [`${name}Low`]: low, [`${name}High`]: high } as Bounded<Name, Value>;
}

/** A decoder that fails may add errors, but does not double them. */
const MOST_ERROR_GROWTH = 2;

/** The rate after FEC, whose upper limit the rate before FEC also bounds. That helps where no frame has failed. */
export function boundedByRaw(ber: Estimate, rawBer: Estimate): Estimate {
  return ber.value < rawBer.value || ber.value === 0
    ? { ...ber, high: Math.min(ber.high, MOST_ERROR_GROWTH * rawBer.high) }
    : ber;
}
