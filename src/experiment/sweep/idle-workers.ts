// A worker takes longer to start and compile than a small sweep takes to run, so the next sweep gets the last one's.
import type { Worker } from 'node:worker_threads';
import { startWorker } from '../../common/workers.js';

/** Enough for a program that runs one sweep after another. An idle worker never keeps the process alive. */
const IDLE_MS = 2000;

const idle = new Map<Worker, NodeJS.Timeout>();

export function takeWorker(): Worker {
  const [[worker, timer] = []] = idle;
  if (!worker) return startWorker('src/experiment/sweep/worker');
  clearTimeout(timer);
  idle.delete(worker);
  worker.ref();
  return worker;
}

/** Only for a worker that has answered all its jobs. */
export function releaseWorker(worker: Worker): void {
  const end = (): void => {
    idle.delete(worker);
    void worker.terminate();
  };
  worker.unref();
  idle.set(worker, setTimeout(end, IDLE_MS).unref());
}
