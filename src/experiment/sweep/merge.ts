import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { groupBy, range } from '../../dsp/statistics.js';
import { condition, firstMismatch, type Condition } from '../results/conditions.js';
import { curveKey, describeCurve, groupByCurve } from '../results/curve-names.js';
import { addCounts } from '../results/statistics.js';
import {
  STOP_LIMITS,
  errorsToStopBy,
  identityOf,
  nameOf,
  type PointCounts,
  type StopReason,
  type StopRule,
} from '../results/sweep-file.js';
import { buildResult, pointKey, recordsOf, type PointRecord, type SweepResult } from '../results/sweep-result.js';
import { formatShards } from '../results/sweep-view.js';
import { countingDifference } from './origin.js';

export interface NamedResult {
  /** For messages. */
  readonly name: string;
  readonly result: SweepResult;
}

/** The points of each curve, by rising SNR: shards that grew in different steps hold them in different orders. */
function sortedCurves(result: SweepResult): PointRecord[][] {
  const curves = groupByCurve(recordsOf(result), ({ curve }) => nameOf(curve));
  return curves.map((records) => records.sort((a, b) => a.snrDb - b.snrDb));
}

function curveConditions(records: readonly PointRecord[]): Condition[] {
  const [{ curve }] = records;
  const of = `of "${describeCurve(curve)}"`;
  const limit = (name: keyof StopRule): Condition => {
    const values = records.map((record) => record.curve[name]);
    return condition(`${setting(name)} ${of}`, [...new Set(values)].join(' and '), undefined, values);
  };
  return [condition(`list of SNRs ${of}`, records.map(({ snrDb }) => snrDb).join(',')), ...STOP_LIMITS.map(limit)];
}

/** How one sweep differs from the expected one, in words, or nothing if they are shards of the same. */
function sweepDifference(found: SweepResult, expected: SweepResult): string | undefined {
  const split = ({ shardCount }: SweepResult): Condition[] => [condition('number of shards', String(shardCount))];
  const general = countingDifference(found, expected) ?? firstMismatch(split(found), split(expected))?.message;
  if (general) return `its ${general}`;
  const [ours, theirs] = [found, expected].map(
    (result) => new Map(sortedCurves(result).map((records) => [identityOf(records[0].curve), records])),
  );
  for (const [identity, records] of [...ours, ...theirs]) {
    const [a, b] = [ours.get(identity), theirs.get(identity)];
    const name = curveKey(nameOf(records[0].curve));
    if (!a || !b) {
      const twin = [...(a ? theirs : ours).values()].some(([{ curve }]) => curveKey(nameOf(curve)) === name);
      if (twin) return `its ${records[0].curve.code} has other matrices or groups`;
      return a ? `it has the curve "${name}", which the other lacks` : `it lacks the curve "${name}"`;
    }
    const mismatch = firstMismatch(curveConditions(a), curveConditions(b));
    if (mismatch) return `its ${mismatch.message}`;
  }
  return undefined;
}

function pooledReason(reasons: readonly StopReason[], counts: PointCounts, rule: StopRule): StopReason {
  if (reasons.includes('unfinished')) return 'unfinished';
  if (errorsToStopBy(counts) >= rule.minErrors && counts.blockErrors >= rule.minBlockErrors) return 'errors';
  return reasons.every((reason) => reason === reasons[0]) ? reasons[0] : 'mixed';
}

function ownersOfShards(inputs: readonly NamedResult[]): Map<number, NamedResult> {
  const [first] = inputs;
  const owners = new Map<number, NamedResult>();
  for (const input of inputs) {
    const difference = sweepDifference(input.result, first.result);
    if (difference) {
      const hint =
        input.result.shardCount === 1 ? '. Different sweeps cannot be merged, but `plot` draws them together' : '';
      throw new InputError(`${input.name} is not from the sweep of ${first.name}: ${difference}${hint}`);
    }
    for (const shard of input.result.shards) {
      const owner = owners.get(shard);
      if (owner) {
        throw new InputError(
          `shard ${shard}/${first.result.shardCount} is given twice, in ${owner.name} and ${input.name}`,
        );
      }
      owners.set(shard, input);
    }
  }
  return owners;
}

/**
 * Adds up the counts of a sweep's shards. Shards of different sweeps, and a shard given twice, are always refused.
 * @param partial whether to go ahead although shards are missing or unfinished
 */
export function mergeResults(inputs: readonly NamedResult[], partial = false): SweepResult {
  const first = inputs[0].result;
  const owners = ownersOfShards(inputs);
  const all = range(1, first.shardCount + 1);
  const faults = Object.entries({
    missing: all.filter((shard) => !owners.has(shard)),
    unfinished: all.filter((shard) => owners.get(shard)?.result.complete === false),
  })
    .filter(([, shards]) => shards.length > 0)
    .map(([fault, shards]) => `${fault}: ${formatShards(shards)}`);
  if (faults.length > 0 && !partial) {
    throw new InputError(
      `not all ${first.shardCount} shards are done (${faults.join('; ')}); run those, or add ${setting('partial')} to go without`,
    );
  }

  const byPoint = groupBy(
    inputs.flatMap(({ result }) => recordsOf(result)),
    pointKey,
  );
  const records = recordsOf(first).map((record): PointRecord => {
    const parts = (byPoint.get(pointKey(record)) ?? []).map(({ state }) => state);
    const counts = parts.map((part) => part.counts).reduce(addCounts);
    const reasons = parts.map((part) => part.stoppedBy);
    return { ...record, state: { counts, stoppedBy: pooledReason(reasons, counts, record.curve) } };
  });
  return buildResult({ ...first, shards: all.filter((shard) => owners.has(shard)) }, records);
}
