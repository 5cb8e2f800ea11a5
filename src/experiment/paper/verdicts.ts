import { type BerPoint, difference, slopeBetween, snrAtBer } from '../results/ber-curve.js';
import type { Estimate } from '../results/statistics.js';

/** `undecided` means that the data can neither confirm the claim nor rule it out. */
export type Verdict = 'confirmed' | 'contradicted' | 'undecided';

/** A claim set against the data. */
export interface Judgement {
  /** The figure and its 95% interval, in words. */
  readonly measured: string;
  readonly verdict: Verdict;
}

type Points = readonly BerPoint[];

/** Gaps are read at this error rate, and slopes across the decade on either side of it. */
const GAP_BER = 1e-4;
const SLOPE_BERS = [1e-3, 1e-5] as const;

const TOO_FEW: Judgement = { measured: 'too few errors to tell', verdict: 'undecided' };

export function plusMinus({ value, low, high }: Estimate): string {
  return `${value.toFixed(2).replace(/^-(0\.00)/, '$1')} ± ${Math.max(0.01, (high - low) / 2).toFixed(2)}`;
}

function verdictOf(confirmed: boolean, contradicted: boolean): Verdict {
  if (confirmed) return 'confirmed';
  return contradicted ? 'contradicted' : 'undecided';
}

export function slopeOf(points: Points): Estimate | undefined {
  return slopeBetween(points, ...SLOPE_BERS);
}

function lead(points: Points, other: Points): Estimate | undefined {
  const [ours, theirs] = [snrAtBer(points, GAP_BER), snrAtBer(other, GAP_BER)];
  return ours && theirs && difference(theirs, ours);
}

/** How far the first curve is ahead of the other, and how steep it is. */
export function describeLead(points: Points, other: Points): string {
  const [gap, slope] = [lead(points, other), slopeOf(points)];
  return gap && slope ? `${plusMinus(gap)} dB ahead, slope ${plusMinus(slope)}` : TOO_FEW.measured;
}

/** The claim that the first curve is ahead by `claimedDb`: the whole interval must lie within, or beyond, the tolerance. */
export function judgeLead(points: Points, other: Points, claimedDb: number, toleranceDb: number): Judgement {
  const gap = lead(points, other);
  if (!gap) return TOO_FEW;
  const [least, most] = [claimedDb - toleranceDb, claimedDb + toleranceDb];
  const verdict = verdictOf(gap.low >= least && gap.high <= most, gap.high < least || gap.low > most);
  return { measured: `${plusMinus(gap)} dB`, verdict };
}

/** The claim of diversity `order`, against a slope that has settled. Orders are whole, so it is the nearest one or not. */
export function judgeDiversity(slope: Estimate | undefined, order: number): Judgement {
  if (!slope) return { measured: 'no slope that can be vouched for', verdict: 'undecided' };
  return {
    measured: `slope ${plusMinus(slope)}`,
    verdict: verdictOf(slope.low > order - 0.5, slope.high < order - 0.5),
  };
}

/** The claim that the first curve falls less steeply than the other. */
export function judgeShallower(points: Points, other: Points): Judgement {
  const [ours, theirs] = [slopeOf(points), slopeOf(other)];
  if (!ours || !theirs) return TOO_FEW;
  const { low, high } = difference(theirs, ours);
  return { measured: `slope ${plusMinus(ours)} against ${plusMinus(theirs)}`, verdict: verdictOf(low > 0, high < 0) };
}

/** The claim that every value is the stated one. */
export function judgeExact<Value>(values: readonly Value[], stated: Value, unit = ''): Judgement {
  const same = values.every((value) => value === stated);
  return { measured: `${values.join(', ')} ${unit}`.trimEnd(), verdict: verdictOf(same, !same) };
}
