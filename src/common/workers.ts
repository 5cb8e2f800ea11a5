import {
  Worker,
  getEnvironmentData,
  setEnvironmentData,
  type MessagePort,
  type WorkerOptions,
} from 'node:worker_threads';
import { addressSpaceLimit } from './address-space.js';
import { InputError } from './errors.js';
import { setInterruptionTest } from './interruption.js';
import { packageFile } from './package-files.js';

/** V8 reserves 512 MB for each thread's compiled code, of which ours needs a few. */
const CODE_RANGE_MB = 64;

const INTERRUPTION_KEY = 'phimodem interruption';
/** Shared with every worker that this thread starts. */
let interruptionFlag: Int32Array | undefined;

/** Sets what `isInterrupted` says in the workers. */
export function interruptWorkers(interrupted: boolean): void {
  if (interruptionFlag) Atomics.store(interruptionFlag, 0, Number(interrupted));
}

/** Runs a source file on a thread of its own. `script` is its path without the ending, and ends in `worker`. */
export function startWorker(script: `${string}worker`, options: Omit<WorkerOptions, 'execArgv'> = {}): Worker {
  const resourceLimits = {
    ...(addressSpaceLimit() < Infinity && { codeRangeSizeMb: CODE_RANGE_MB }),
    ...options.resourceLimits,
  };
  setEnvironmentData(INTERRUPTION_KEY, (interruptionFlag ??= new Int32Array(new SharedArrayBuffer(4))));
  // The flags of the host program, such as --input-type, may not suit a worker.
  return new Worker(packageFile(`dist/${script}.js`), { ...options, resourceLimits, execArgv: [] });
}

/** An error loses its class on the way out of a worker. This gives bad input its class back. */
export function fromWorker(error: Error): Error {
  return error.name === 'InputError' ? new InputError(error.message, { cause: error }) : error;
}

/** Handles a worker's messages in order. While a promise from `handle` is pending, later messages wait. */
export function onEachMessage(port: MessagePort, handle: (message: never) => void | Promise<void>): void {
  const flag = getEnvironmentData(INTERRUPTION_KEY);
  if (flag instanceof Int32Array) setInterruptionTest(() => Atomics.load(flag, 0) === 1);
  const waiting: never[] = [];
  const work = async (): Promise<void> => {
    for (; waiting.length > 0; waiting.shift()) {
      const pending = handle(waiting[0]);
      if (pending) await pending;
    }
  };
  port.on('message', (message: unknown) => {
    // Thrown outside the promise, an error ends the worker whatever Node was told to do about rejections.
    if (waiting.push(message as never) === 1) work().catch((error: unknown) => process.nextTick(rethrow, error));
  });
}

function rethrow(error: unknown): never {
  throw error;
}
