// What every session has in common: how it is stopped, and what becomes of its result when it breaks off.
import { aSignal, optional, type Checks } from '../common/arguments.js';
import { setting } from '../common/settings.js';
import { RUN } from '../settings/run.js';

/** The two ways to end a run early. Neither is an error: the run winds down and gives its result. */
export interface RunSettings {
  /** Stops the run. */
  readonly signal?: AbortSignal;
  /** Stops the run after this many seconds on the computer's clock. */
  readonly durationSeconds?: number;
}

/** What stopped a run: its `signal`, or its `durationSeconds`. */
export type StopCause = 'signal' | 'duration';

export const RUN_CHECKS: Checks<RunSettings> = {
  signal: optional(aSignal),
  durationSeconds: optional(RUN.durationSeconds.check),
};

/** Runs work with one signal for both ways to stop. Its reason is a `StopCause`. */
export async function untilStopped<Result>(
  { signal, durationSeconds }: RunSettings,
  work: (stop: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const stop = (cause: StopCause): void => controller.abort(cause);
  const onAbort = (): void => stop('signal');
  const timer = durationSeconds === undefined ? undefined : setTimeout(stop, 1000 * durationSeconds, 'duration');
  if (signal?.aborted) onAbort();
  signal?.addEventListener('abort', onAbort);
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
  }
}

export function stopCause(stop: AbortSignal): StopCause | undefined {
  return stop.reason as StopCause | undefined;
}

export function describeStop(cause: StopCause): string {
  return cause === 'duration' ? `stopped by ${setting('durationSeconds')}` : 'interrupted';
}
