import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../common/errors.js';
import { addCounts } from '../statistics.js';
import type { StopRule } from './plan.js';
import type { StopReason, PointCounts } from './point.js';
import { type SweepOrigin, type SweepResult, buildResult, stateOf } from './result.js';

export interface NamedResult {
  /** For messages. */
  readonly name: string;
  readonly result: SweepResult;
}

function firstDifference(a: unknown, b: unknown, place: string): string | undefined {
  if (isDeepStrictEqual(a, b)) return undefined;
  const isNested = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;
  if (isNested(a) && isNested(b)) {
    if (a.length !== b.length) return `the number of ${place} is ${a.length}, not ${b.length}`;
    for (const key of Object.keys({ ...a, ...b })) {
      const found = firstDifference(a[key], b[key], Array.isArray(a) ? place : key);
      if (found) return found;
    }
  }
  const show = (value: unknown): string => (isNested(value) ? 'set' : (JSON.stringify(value) ?? 'not set'));
  return `${place} is ${show(a)}, not ${show(b)}`;
}

/** How one sweep differs from the expected one, in words, or nothing if they may be shards of the same. */
export function sweepDifference(found: SweepOrigin, expected: SweepOrigin): string | undefined {
  const identity = ({ phimodemVersion, seed, settings, shardCount }: SweepOrigin): object => ({
    phimodemVersion,
    seed,
    settings,
    shardCount,
  });
  return firstDifference(identity(found), identity(expected), 'sweep');
}

/** Such as `1-3,7`, which is also how sbatch takes them. */
export function formatShards(shards: readonly number[]): string {
  const runs: number[][] = [];
  for (const shard of shards) {
    const run = runs.at(-1);
    if (run?.at(-1) === shard - 1) run[1] = shard;
    else runs.push([shard]);
  }
  return runs.map((run) => run.join('-')).join(',');
}

function pooledReason(reasons: readonly StopReason[], counts: PointCounts, rule: StopRule): StopReason {
  if (reasons.includes('unfinished')) return 'unfinished';
  if (counts.bitErrors >= rule.minErrors && counts.blockErrors >= rule.minBlockErrors) return 'errors';
  return reasons.every((reason) => reason === reasons[0]) ? reasons[0] : 'mixed';
}

/**
 * Adds up the counts of a sweep's shards. Shards of different sweeps, and a shard given twice, are always refused.
 * @param partial whether to go ahead although shards are missing or unfinished
 */
export function mergeResults(inputs: readonly NamedResult[], partial = false): SweepResult {
  if (inputs.length === 0) throw new InputError('there are no results to merge');
  const first = inputs[0].result;
  const owners = new Map<number, NamedResult>();
  for (const input of inputs) {
    const difference = sweepDifference(input.result, first);
    if (difference) throw new InputError(`${input.name} is not from the sweep of ${inputs[0].name}: ${difference}`);
    for (const shard of input.result.shards) {
      const owner = owners.get(shard);
      if (owner) {
        throw new InputError(`shard ${shard}/${first.shardCount} is given twice, in ${owner.name} and ${input.name}`);
      }
      owners.set(shard, input);
    }
  }

  const all = Array.from({ length: first.shardCount }, (_, index) => index + 1);
  const faults = Object.entries({
    missing: all.filter((shard) => !owners.has(shard)),
    unfinished: all.filter((shard) => owners.get(shard)?.result.complete === false),
  })
    .filter(([, shards]) => shards.length > 0)
    .map(([fault, shards]) => `${fault}: ${formatShards(shards)}`);
  if (faults.length > 0 && !partial) {
    throw new InputError(
      `not all ${first.shardCount} shards are done (${faults.join('; ')}); run those, or add --partial to go without`,
    );
  }

  const rules = first.settings.curves.flatMap((curve) => curve.snrsDb.map(() => curve));
  const states = rules.map((rule, index) => {
    const parts = inputs.map(({ result }) => stateOf(result.points[index]));
    const counts = parts.map((part) => part.counts).reduce(addCounts);
    const reasons = parts.map((part) => part.stoppedBy);
    return { counts, stoppedBy: pooledReason(reasons, counts, rule) };
  });
  return buildResult({ ...first, shards: all.filter((shard) => owners.has(shard)) }, states);
}
