// What the runs of importance sampling say together. Each run gives an independent, unbiased estimate of the error rate.
import * as z from 'zod';
import { count, type ErrorCounts, type Stored } from './shapes.js';
import { Z_95, bounded, type Bounded, type Estimate } from './statistics.js';

const total = z.number().nonnegative().optional();

export const runSumsShape = {
  /** With importance sampling, these are sums over the runs of their estimates. */
  sumOfBers: total,
  sumOfSquaredBers: total,
  sumOfBlers: total,
  sumOfSquaredBlers: total,
  sumOfSlopes: z.number().optional(),
  sumOfSquaredSlopes: total,
  /** Runs that could not explore the channels which fail. */
  stuckRuns: count.optional(),
  /** Runs that failed on channels so strong that the decoder's rounding may have decided. */
  roundedRuns: count.optional(),
};

type RunSums = ErrorCounts & Stored<typeof runSumsShape>;

/** Why importance sampling cannot vouch for a point, as a fixed word. */
export type Doubt = 'stuck' | 'rounding' | 'underflow' | 'few-runs' | 'scatter';

export const DOUBTS: Record<Doubt, string> = {
  stuck: 'the sampler could not explore the channels that fail, so the true rate may be far higher; try a lower SNR',
  rounding: "the channels that fail are so strong that the decoder's rounding may decide; try a lower SNR",
  underflow: 'the rate is below 1e-150, where its variance cannot be held; try a lower SNR',
  'few-runs': 'there are too few runs to tell their spread',
  scatter: 'a few runs outweigh all the others, so rarer and larger ones may be missing',
};

export interface ImportanceFigures extends Bounded<'slope'> {
  /** Decades of BER per 10 dB at this very SNR. It tends to the diversity. */
  readonly slope: number;
  /** If false, the rates are only a guess, and their intervals run from 0 to 1. */
  readonly vouched: boolean;
  readonly doubt?: Doubt;
}

export const MIN_RUNS = 4;
/** The standard deviation of the runs over their mean. Beyond 1 they are so skewed that their spread misleads. */
const MAX_SCATTER = 1;
const LEAST_RATE = 1e-150;
/**
 * The runs are skewed, so a sample that lacks the large ones looks both too low and too certain, and it is just such a
 * sample that meets the stop rule early. With this margin, simulated intervals cover the truth 95% of the time.
 */
const SKEW_MARGIN = 1.15;

/** The 97.5% point of Student's t, by the Cornish-Fisher expansion. It is within 1% from three degrees of freedom up. */
function studentT(freedom: number): number {
  return Z_95 + 2.3723 / freedom + 2.8225 / freedom ** 2 + 2.5558 / freedom ** 3 + 1.5895 / freedom ** 4;
}

function standardError(runs: number, sum = 0, sumOfSquares = 0): number {
  return runs > 1 ? Math.sqrt(Math.max(0, sumOfSquares / runs - (sum / runs) ** 2) / (runs - 1)) : 0;
}

function relativeError({ blocks, sumOfBers = 0, sumOfSquaredBers }: RunSums): number {
  return sumOfBers > 0 ? standardError(blocks, sumOfBers, sumOfSquaredBers) / (sumOfBers / blocks) : 0;
}

/** How many independent errors an ordinary count would need to be as precise. */
export function equivalentErrors(sums: RunSums): number {
  return sums.blocks < MIN_RUNS ? 0 : 1 / relativeError(sums) ** 2;
}

function doubtOf(sums: RunSums): Doubt | undefined {
  const { blocks: runs, stuckRuns = 0, roundedRuns = 0, sumOfBers = 0 } = sums;
  if (roundedRuns > runs / 2) return 'rounding';
  if (stuckRuns > 0) return 'stuck';
  if (runs < MIN_RUNS) return 'few-runs';
  if (sumOfBers / runs < LEAST_RATE) return 'underflow';
  return relativeError(sums) * Math.sqrt(runs) > MAX_SCATTER ? 'scatter' : undefined;
}

export function importanceRates(sums: RunSums): Bounded<'ber' | 'bler'> & ImportanceFigures {
  const runs = Math.max(1, sums.blocks);
  const doubt = doubtOf(sums);
  const margin = (sum?: number, sumOfSquares?: number): number =>
    SKEW_MARGIN * studentT(Math.max(1, runs - 1)) * standardError(runs, sum, sumOfSquares);
  const rate = (sum = 0, sumOfSquares = 0): Estimate => {
    const value = sum / runs;
    if (doubt) return { value, low: 0, high: 1 };
    const factor = Math.exp(margin(sum, sumOfSquares) / value);
    return { value, low: value / factor, high: Math.min(1, value * factor) };
  };
  const slope = (sums.sumOfSlopes ?? 0) / runs;
  const slopeMargin = margin(sums.sumOfSlopes, sums.sumOfSquaredSlopes);
  return {
    ...bounded('ber', rate(sums.sumOfBers, sums.sumOfSquaredBers)),
    ...bounded('bler', rate(sums.sumOfBlers, sums.sumOfSquaredBlers)),
    ...bounded('slope', { value: slope, low: slope - slopeMargin, high: slope + slopeMargin }),
    vouched: !doubt,
    ...(doubt && { doubt }),
  };
}
