import { startWorker } from '../../common/workers.js';
import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { workersThatFit } from '../../common/address-space.js';
import { InputError } from '../../common/errors.js';
import type { PointCounts } from '../results/sweep-file.js';
import type { SweepPlan } from './plan.js';
import type { PointRun } from './point.js';

export interface JobReply {
  readonly results: readonly PointCounts[];
  readonly milliseconds: number;
}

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
 * Runs the points to their end on worker threads, or until `signal` aborts.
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

  /** A point that nobody is working on wastes nothing, so it comes first; the last few are shared. */
  function nextPoint(current: PointRun | undefined): PointRun | undefined {
    if (current?.hasWork && current.pending === 0) return current;
    const open = points.filter((point) => point.hasWork);
    return open.reduce((best, point) => (point.pending < best.pending ? point : best), open[0]);
  }

  async function keepBusy(): Promise<void> {
    let worker: Worker | undefined;
    for (let point = nextPoint(undefined); point; point = nextPoint(point)) {
      if (!worker) {
        busy.add((worker = takeWorker()));
        worker.postMessage(plan);
      }
      const job = point.take(chunksPerJob.get(point) ?? 1);
      worker.postMessage(job);
      const [reply] = (await once(worker, 'message', { signal })) as [JobReply];
      chunksPerJob.set(point, Math.floor((JOB_MS * job.chunks.length) / reply.milliseconds));
      point.accept(job, reply.results);
      onCounted(point);
    }
    if (worker && busy.delete(worker)) releaseWorker(worker);
  }

  try {
    await Promise.all(Array.from({ length: workersThatFit(threads) }, keepBusy));
  } catch (error) {
    // An error loses its class on the way out of a worker.
    if (error instanceof Error && error.name === 'InputError') throw new InputError(error.message);
    if (!signal?.aborted) throw error;
  } finally {
    const unfinished = [...busy];
    busy.clear();
    await Promise.all(unfinished.map((worker) => worker.removeAllListeners('message').terminate()));
  }
}
