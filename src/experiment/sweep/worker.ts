import { parentPort, type MessagePort } from 'node:worker_threads';
import type { OwnModule } from '../../common/own/classes.js';
import { loadModules } from '../../common/own/modules.js';
import { onEachMessage } from '../../common/workers.js';
import { runnerOf } from './job-runner.js';
import type { SweepPlan } from './plan.js';
import type { Job } from './point.js';

/** Comes first, and then the plan's jobs. */
export interface NewPlan {
  readonly plan: SweepPlan;
  readonly modules: readonly OwnModule[];
}

const port = parentPort as MessagePort;
let runJob: ReturnType<typeof runnerOf>;

onEachMessage(port, (message: NewPlan | Job) => {
  if (!('plan' in message)) return port.postMessage(runJob(message));
  runJob = runnerOf(message.plan);
  return loadModules(message.modules);
});
