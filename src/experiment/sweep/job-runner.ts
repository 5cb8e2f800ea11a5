import { subtractCounts } from '../results/statistics.js';
import type { PointCounts } from '../results/sweep-file.js';
import type { SweepPlan } from './plan.js';
import type { Job } from './point.js';
import { createTrials, type Trials } from './trials.js';

export interface JobReply {
  readonly results: readonly PointCounts[];
  readonly milliseconds: number;
}

export function runnerOf(plan: SweepPlan): (job: Job) => JobReply {
  /** Only the latest curve's buffers are kept, so that memory does not grow with the size of the sweep. */
  let latest: { curve: number; trials: Trials } | undefined;
  return ({ curve, snrDb, keys, chunks }) => {
    if (latest?.curve !== curve) latest = { curve, trials: createTrials(plan, plan.curves[curve]) };
    const { trials } = latest;
    const start = performance.now();
    const results = chunks.map(({ index, blocks, countedBlocks }) => {
      const run = (count: number): PointCounts => trials.run(snrDb, count, [...keys, index]);
      return countedBlocks > 0 ? subtractCounts(run(blocks), run(countedBlocks)) : run(blocks);
    });
    return { results, milliseconds: performance.now() - start };
  };
}
