import { InputError } from '../../common/errors.js';
import { describeCurve } from '../results/curve-names.js';
import { growSweep, growthObstacle } from './grow.js';
import { describePlan } from './origin.js';
import { WHOLE_SWEEP, curveName, requireDistinctCurves, type Shard, type SweepPlan } from './plan.js';
import type { PointRun } from './point.js';
import { buildResult, type SweepResult } from '../results/sweep-result.js';
import { runPoints } from './scheduler.js';
import { checkTrials } from './trials.js';

/** How far a sweep has got. */
export interface SweepProgress {
  /** From 0 to 1. */
  readonly done: number;
  /** The curve that was last worked on, in words. */
  readonly curve: string;
  /** The point that was last worked on. */
  readonly snrDb: number;
  /** That point's count so far. */
  readonly bitErrors: number;
}

export interface RunOptions {
  readonly threads: number;
  readonly shard?: Shard;
  /** An earlier result, to go on from and add to. */
  readonly resume?: SweepResult;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: SweepProgress) => void;
  /** Gets the counts so far, every few seconds. */
  readonly onCheckpoint?: (result: SweepResult) => void;
}

/** Checkpoints begin close together and thin out, to spare a file system that many shards share. */
const CHECKPOINT_MS = { least: 250, most: 5000, shareOfElapsed: 0.1 };

/** Refuses a sweep that cannot work, before any time is spent on it. */
export function checkPlan(plan: SweepPlan): void {
  requireDistinctCurves(plan);
  for (const curve of plan.curves) checkTrials(plan, curve);
}

/** Measures every point of a plan that `checkPlan` has passed, or as many as it can until `signal` aborts. */
export async function runSweep(plan: SweepPlan, options: RunOptions): Promise<SweepResult> {
  const { threads, shard = WHOLE_SWEEP, resume } = options;
  const origin = describePlan(plan, shard);
  const obstacle = resume && growthObstacle(resume, origin);
  if (obstacle) throw new InputError(`the result to resume is from another sweep: ${obstacle}`);
  const { records, runs } = growSweep(plan, shard, origin, resume);
  if (resume && runs.length === 0) {
    return buildResult({ ...origin, phimodemVersion: resume.phimodemVersion, command: resume.command }, records);
  }

  const start = performance.now();
  let nextCheckpoint = start + CHECKPOINT_MS.least;
  function onCounted({ curve, snrDb, counts: { bitErrors } }: PointRun): void {
    const done = runs.reduce((sum, point) => sum + point.progress, 0) / runs.length;
    options.onProgress?.({ done, curve: describeCurve(curveName(curve)), snrDb, bitErrors });
    if (performance.now() < nextCheckpoint) return;
    options.onCheckpoint?.(buildResult(origin, records));
    const { least, most, shareOfElapsed } = CHECKPOINT_MS;
    const now = performance.now();
    nextCheckpoint = now + Math.min(most, least + shareOfElapsed * (now - start));
  }

  await runPoints(plan, runs, threads, onCounted, options.signal);
  return buildResult(origin, records);
}
