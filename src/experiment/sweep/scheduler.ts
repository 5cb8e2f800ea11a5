import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Worker } from 'node:worker_threads';
import { workersThatFit } from '../../common/address-space.js';
import { modulesOf, staysOnThisThread } from '../../common/own/classes.js';
import { fromWorker, startWorker } from '../../common/workers.js';
import { algorithmsOf } from '../../settings/decoding.js';
import { runnerOf, type JobReply } from './job-runner.js';
import type { SweepPlan } from './plan.js';
import type { Job, PointRun } from './point.js';
import type { NewPlan } from './worker.js';

/** Long enough that messages cost next to nothing, short enough that little is wasted beyond a point's stop. */
const JOB_MS = 100;

/** Enough for a program that runs one sweep after another. An idle worker never keeps the process alive. */
const IDLE_MS = 2000;

const idle = new Map<Worker, NodeJS.Timeout>();

/** A worker takes longer to start and compile than a small sweep takes to run, so the next sweep gets the last one's. */
function takeWorker(): Worker {
  const [[worker, timer] = []] = idle;
  if (!worker) return startWorker('src/experiment/sweep/worker');
  clearTimeout(timer);
  idle.delete(worker);
  worker.ref();
  return worker;
}

/** Only for a worker that has answered all its jobs. */
function releaseWorker(worker: Worker): void {
  const end = (): void => {
    idle.delete(worker);
    void worker.terminate();
  };
  worker.unref();
  idle.set(worker, setTimeout(end, IDLE_MS).unref());
}

/**
 * Runs the points to their end on worker threads, or until `signal` aborts. The curves of a program's own class run on
 * the calling thread meanwhile.
 * @param onCounted called whenever a point may have changed
 */
export async function runPoints(
  plan: SweepPlan,
  points: readonly PointRun[],
  threads: number,
  onCounted: (point: PointRun) => void,
  signal?: AbortSignal,
): Promise<void> {
  const chunksPerJob = new Map<PointRun, number>();
  const busy = new Set<Worker>();
  const local = points.filter(({ curve }) => staysOnThisThread(algorithmsOf(curve)));
  const shared = points.filter((point) => !local.includes(point));
  let ended = false;

  async function advance(point: PointRun, run: (job: Job) => Promise<JobReply>): Promise<void> {
    const job = point.take(chunksPerJob.get(point) ?? 1);
    const reply = await run(job);
    if (ended) return;
    chunksPerJob.set(point, Math.floor((JOB_MS * job.chunks.length) / reply.milliseconds));
    point.accept(job, reply.results);
    onCounted(point);
  }

  async function runLocalPoints(): Promise<void> {
    const run = runnerOf(plan);
    for (const point of local) {
      // Between jobs, the workers' replies and a signal get their turn.
      while (point.hasWork && !ended) await advance(point, (job) => nextTurn(job, { signal }).then(run));
    }
  }

  /** A point that nobody is working on wastes nothing, so it comes first; the last few are shared. */
  function nextPoint(current: PointRun | undefined): PointRun | undefined {
    if (current?.hasWork && current.pending === 0) return current;
    const open = shared.filter((point) => point.hasWork);
    return open.reduce((best, point) => (point.pending < best.pending ? point : best), open[0]);
  }

  function runOn(worker: Worker): (job: Job) => Promise<JobReply> {
    return async (job) => {
      worker.postMessage(job);
      return ((await once(worker, 'message', { signal })) as [JobReply])[0];
    };
  }

  async function keepBusy(): Promise<void> {
    let worker: Worker | undefined;
    for (let point = nextPoint(undefined); point && !ended; point = nextPoint(point)) {
      if (!worker) {
        busy.add((worker = takeWorker()));
        worker.postMessage({ plan, modules: modulesOf(plan.curves.flatMap(algorithmsOf)) } satisfies NewPlan);
      }
      await advance(point, runOn(worker));
    }
    if (worker && busy.delete(worker)) releaseWorker(worker);
  }

  try {
    await Promise.all([...Array.from({ length: workersThatFit(threads) }, keepBusy), runLocalPoints()]);
  } catch (error) {
    if (!signal?.aborted) throw error instanceof Error ? fromWorker(error) : error;
  } finally {
    ended = true;
    const unfinished = [...busy];
    busy.clear();
    await Promise.all(unfinished.map((worker) => worker.removeAllListeners('message').terminate()));
  }
}
