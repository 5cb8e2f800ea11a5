// How a stored sweep and a new request become one sweep.
import { groupByCurve } from '../results/curve-names.js';
import {
  MAX_POINTS,
  STOP_LIMITS,
  identityOf,
  nameOf,
  type StopRule,
  type StoredCurve,
  type SweepOrigin,
} from '../results/sweep-file.js';
import { pointKey, recordsOf, type PointRecord, type SweepResult } from '../results/sweep-result.js';
import { formatShards } from '../results/sweep-view.js';
import { countingDifference } from './origin.js';
import type { Shard, SweepPlan } from './plan.js';
import { PointRun } from './point.js';

export interface Growth {
  /** The points that were asked for and those that were stored. The states of `runs` are live. */
  readonly records: readonly PointRecord[];
  /** The points that have work to do. */
  readonly runs: readonly PointRun[];
  /** How many points were asked for with a lower limit than they are stored with, and so keep their larger counts. */
  readonly beyondRequest: number;
}

function keysOf({ settings }: SweepOrigin): string[] {
  return settings.curves.flatMap((curve) => curve.snrsDb.map((snrDb) => pointKey({ curve, snrDb })));
}

function asksAtLeast(rule: StopRule, other: StopRule): boolean {
  return STOP_LIMITS.every((limit) => rule[limit] >= other[limit]);
}

function shardDifference(stored: SweepOrigin, asked: SweepOrigin): string | undefined {
  const [found, wanted] = [stored, asked].map(({ shards, shardCount }) =>
    shardCount === 1 ? 'the whole sweep' : `shard ${formatShards(shards)} of ${shardCount}`,
  );
  if (found === wanted) return undefined;
  if (stored.shards.length === 1) return `it is ${found}, not ${wanted}`;
  return "it was merged from shards, whose sum cannot be continued (add to the shards' own files and merge them again)";
}

/** A code that bears the name of a stored one, but is another, and has no rotation of another name to explain that. */
function conflictingCode(stored: SweepOrigin, asked: SweepOrigin): StoredCurve | undefined {
  const clash = (a: StoredCurve, b: StoredCurve): boolean => {
    if (a.code !== b.code || a.codeDigest === b.codeDigest) return false;
    const [first, second] = [nameOf(a).rotation, nameOf(b).rotation];
    return first === undefined || second === undefined || first === second;
  };
  return asked.settings.curves.find((curve) => stored.settings.curves.some((other) => clash(curve, other)));
}

/** Why the stored sweep cannot take what is asked for, or nothing if it can. */
export function growthObstacle(stored: SweepOrigin, asked: SweepOrigin): string | undefined {
  const difference = countingDifference(stored, asked);
  if (difference) return `its ${difference}`;
  const twin = conflictingCode(stored, asked);
  if (twin) {
    const rotation = twin.rotation === 'custom' ? ` with the rotation ${nameOf(twin).rotation}` : '';
    return `its ${twin.code}${rotation} has other matrices or groups than this one, which needs a name of its own`;
  }
  const points = new Set([...keysOf(stored), ...keysOf(asked)]).size;
  if (points > MAX_POINTS) return `the two together have ${points} points, and the limit is ${MAX_POINTS}`;
  return shardDifference(stored, asked);
}

/** The stored curves and then the new ones, each by rising SNR, and under the name that it has now. */
function interleave(held: readonly PointRecord[], asked: readonly PointRecord[]): PointRecord[] {
  const now = new Map(asked.map(({ curve }) => [identityOf(curve), curve]));
  const renamed = held.map((record) => {
    const { rotationName, bitsPerUse, codeSize } = now.get(identityOf(record.curve)) ?? record.curve;
    return { ...record, curve: { ...record.curve, rotationName, bitsPerUse, codeSize } };
  });
  const union = new Map([...renamed, ...asked].map((record) => [pointKey(record), record]));
  const curves = groupByCurve([...union.values()], ({ curve }) => nameOf(curve));
  return curves.flatMap((records) => records.sort((a, b) => a.snrDb - b.snrDb));
}

/**
 * A stored point goes on from its counts to the limit that is now asked for. One that is already past it, or that is
 * not asked for, stays as it is, with its own limits. So each point has the counts of a fresh run to the limits that
 * the result records for it, and a request that covers the stored sweep gives exactly a fresh run's result.
 */
export function growSweep(plan: SweepPlan, shard: Shard, asked: SweepOrigin, stored?: SweepResult): Growth {
  const held = new Map((stored ? recordsOf(stored) : []).map((record) => [pointKey(record), record]));
  const runs: PointRun[] = [];
  let beyondRequest = 0;
  const records = asked.settings.curves.flatMap((curve, curveIndex) =>
    plan.curves[curveIndex].snrsDb.map((snrDb): PointRecord => {
      const old = held.get(pointKey({ curve, snrDb }));
      const run = new PointRun(plan, curveIndex, snrDb, shard, old?.state.counts);
      const satisfied = run.hasItsErrors || run.stoppedBy !== 'unfinished';
      if (old && old.state.stoppedBy !== 'unfinished' && satisfied && !asksAtLeast(curve, old.curve)) {
        beyondRequest++;
        const { minErrors, minBlockErrors, maxBits } = old.curve;
        return { ...old, curve: { ...curve, minErrors, minBlockErrors, maxBits } };
      }
      if (run.stoppedBy === 'unfinished') runs.push(run);
      return { curve, snrDb, state: run };
    }),
  );
  const keys = new Set(records.map(pointKey));
  const covered = [...held.keys()].every((key) => keys.has(key));
  return { records: covered ? records : interleave([...held.values()], records), runs, beyondRequest };
}
