import { InputError, LinkError } from '../common/errors.js';
import { cacheCheckpoint, fileCheckpoint } from '../experiment/sweep/checkpoint.js';
import { type Shard, type SweepPlan, WHOLE_SWEEP } from '../experiment/sweep/plan.js';
import { type SweepResult, describePlan } from '../experiment/sweep/result.js';
import { runSweep } from '../experiment/sweep/run.js';
import { startProgress } from './render/progress.js';
import { withStopSignal } from './stop-signal.js';

export interface SessionSettings {
  readonly threads: number;
  readonly shard?: Shard;
  /** The result file to keep up to date and resume from; without one, the user's cache folder serves. */
  readonly resultFile?: string;
  readonly restart?: boolean;
}

/**
 * Runs a sweep from the command line: with a progress bar, from where it was stopped, and until it ends or a signal comes.
 * @param deliver stores and shows the result, complete or not; the checkpoint outlives it if it throws
 */
export async function runSession(
  plan: SweepPlan,
  { threads, shard = WHOLE_SWEEP, resultFile, restart }: SessionSettings,
  deliver: (result: SweepResult) => void,
): Promise<void> {
  const origin = describePlan(plan, shard.index, shard.count);
  const checkpoint = resultFile ? fileCheckpoint(resultFile, origin) : cacheCheckpoint(origin);
  let resume: SweepResult | undefined;
  try {
    resume = restart ? undefined : checkpoint.load();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${error.message}; choose another --out, or replace it with --restart`);
  }
  if (resume?.complete) console.error(`${checkpoint.path} already holds this sweep; --restart would run it again.`);
  else if (resume) console.error(`Resuming from ${checkpoint.path}.`);

  const progress = startProgress('Sweeping', 1000);
  const onProgress = (done: number, note: string): void => progress.update(1000 * done, note);
  const result = await withStopSignal(undefined, (signal) =>
    runSweep(plan, { threads, shard, resume, signal, onProgress, onCheckpoint: checkpoint.save }),
  ).finally(progress.stop);

  if (result.complete) {
    deliver(result);
    return checkpoint.release();
  }
  const saved = checkpoint.save(result);
  deliver(result);
  const advice = saved
    ? `the same command${restart ? ', without --restart,' : ''} goes on from here`
    : `the counts could not be saved in ${checkpoint.path}`;
  throw new LinkError(`stopped before the end; ${advice}`);
}
