import { Worker, type WorkerOptions } from 'node:worker_threads';
import { packageFile } from './package-files.js';

/** Runs a source file on a thread of its own. `script` is its path without the ending, and ends in `worker`. */
export function startWorker(script: `${string}worker`, options: Omit<WorkerOptions, 'execArgv'> = {}): Worker {
  // The flags of the host program, such as --input-type, may not suit a worker.
  return new Worker(packageFile(`dist/${script}.js`), { ...options, execArgv: [] });
}
