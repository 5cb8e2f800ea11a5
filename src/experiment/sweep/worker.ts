import { parentPort } from 'node:worker_threads';
import { subtractCounts } from '../results/statistics.js';
import type { PointCounts } from '../results/sweep-file.js';
import type { SweepPlan } from './plan.js';
import type { Job } from './point.js';
import type { JobReply } from './scheduler.js';
import { createTrials, type Trials } from './trials.js';

function runnerOf(plan: SweepPlan): (job: Job) => JobReply {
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

let runJob: ReturnType<typeof runnerOf>;

// A plan comes first, and then its jobs.
parentPort?.on('message', (message: SweepPlan | Job) => {
  if ('curves' in message) runJob = runnerOf(message);
  else parentPort?.postMessage(runJob(message));
});
