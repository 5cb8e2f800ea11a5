import { availableParallelism } from 'node:os';
import { InputError, requireInteger } from '../../common/errors.js';
import { formatShards, sweepDifference } from './merge.js';
import { type Shard, type SweepPlan, WHOLE_SWEEP, checkPlan, curveName, describeCurve } from './plan.js';
import { PointRun } from './point.js';
import { type SweepOrigin, type SweepResult, buildResult, describePlan, stateOf } from './result.js';
import { runPoints } from './scheduler.js';
import { checkTrials } from './trials.js';

export interface SweepOptions {
  /** All cores unless given. */
  readonly threads?: number;
  readonly shard?: Shard;
  /** An earlier result of the same sweep and shard, to go on from. */
  readonly resume?: SweepResult;
  /** Ends the sweep early, with a result that is not `complete`. */
  readonly signal?: AbortSignal;
  /** @param done from 0 to 1 */
  readonly onProgress?: (done: number, note: string) => void;
  /** Gets the counts so far, every few seconds. */
  readonly onCheckpoint?: (result: SweepResult) => void;
}

/** Checkpoints begin close together and thin out, to spare a file system that many shards share. */
const CHECKPOINT_MS = { least: 250, most: 5000, shareOfElapsed: 0.1 };

/** Refuses a sweep that cannot work, before any time is spent on it. */
export function checkSweep(plan: SweepPlan, shard = WHOLE_SWEEP): void {
  checkPlan(plan, shard);
  for (const curve of plan.curves) checkTrials(plan, curve);
}

/** Why the sweep of `origin` cannot go on from `earlier`, or nothing if it can. */
export function resumeObstacle(earlier: SweepOrigin, origin: SweepOrigin): string | undefined {
  const [found, wanted] = [earlier, origin].map(({ shards }) => formatShards(shards));
  return sweepDifference(earlier, origin) ?? (found === wanted ? undefined : `shard is ${found}, not ${wanted}`);
}

/** Measures every point of the plan. The counts depend on the plan and the shard alone. */
export async function runSweep(plan: SweepPlan, options: SweepOptions = {}): Promise<SweepResult> {
  const { threads = availableParallelism(), shard = WHOLE_SWEEP, resume } = options;
  requireInteger('the number of threads', threads, 1, 1024);
  checkSweep(plan, shard);
  const origin = describePlan(plan, shard.index, shard.count);
  const obstacle = resume && resumeObstacle(resume, origin);
  if (obstacle) throw new InputError(`the result to resume is from another sweep: ${obstacle}`);

  const points = plan.curves
    .flatMap((curve, curveIndex) => curve.snrsDb.map((snrDb) => ({ curveIndex, snrDb })))
    .map(({ curveIndex, snrDb }, index) => {
      return new PointRun(plan, curveIndex, snrDb, shard, resume && stateOf(resume.points[index]).counts);
    });

  const start = performance.now();
  let nextCheckpoint = start + CHECKPOINT_MS.least;
  function onCounted({ curve, snrDb, counts }: PointRun): void {
    const done = points.reduce((sum, point) => sum + point.progress, 0) / points.length;
    options.onProgress?.(done, `${snrDb} dB, ${counts.bitErrors} errors: ${describeCurve(curveName(curve))}`);
    const now = performance.now();
    if (now < nextCheckpoint) return;
    options.onCheckpoint?.(buildResult(origin, points));
    const { least, most, shareOfElapsed } = CHECKPOINT_MS;
    nextCheckpoint = now + Math.min(most, least + shareOfElapsed * (now - start));
  }

  await runPoints(plan, points, threads, onCounted, options.signal);
  return buildResult(origin, points);
}
