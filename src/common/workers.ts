import { Worker, type WorkerOptions } from 'node:worker_threads';
import { addressSpaceLimit } from './address-space.js';
import { packageFile } from './package-files.js';

/** V8 reserves 512 MB for each thread's compiled code, of which ours needs a few. */
const CODE_RANGE_MB = 64;

/** Runs a source file on a thread of its own. `script` is its path without the ending, and ends in `worker`. */
export function startWorker(script: `${string}worker`, options: Omit<WorkerOptions, 'execArgv'> = {}): Worker {
  const resourceLimits = {
    ...(addressSpaceLimit() < Infinity && { codeRangeSizeMb: CODE_RANGE_MB }),
    ...options.resourceLimits,
  };
  // The flags of the host program, such as --input-type, may not suit a worker.
  return new Worker(packageFile(`dist/${script}.js`), { ...options, resourceLimits, execArgv: [] });
}
