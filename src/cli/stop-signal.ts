import { constants } from 'node:os';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** npm passes on to its child the Ctrl-C that the terminal has already sent it. */
const ECHO_MS = 500;

export type StopReason = 'interrupted' | 'duration';

/**
 * Runs work that winds down when its signal is aborted: on Ctrl-C or a request to terminate, or after `seconds`.
 * The signal's reason is a `StopReason`. A second Ctrl-C exits at once.
 */
export async function withStopSignal<Result>(
  seconds: number | undefined,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const stop = (reason: StopReason): void => controller.abort(reason);
  let interruptedAt: number | undefined;
  const onSignal = (name: NodeJS.Signals): void => {
    interruptedAt ??= performance.now();
    if (performance.now() - interruptedAt > ECHO_MS) process.exit(128 + constants.signals[name]);
    stop('interrupted');
  };
  const timer = seconds === undefined ? undefined : setTimeout(stop, 1000 * seconds, 'duration');
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    for (const name of STOP_SIGNALS) process.off(name, onSignal);
  }
}

/** Such as `stopped by --duration`, or undefined if the work was not stopped. */
export function describeStop(signal: AbortSignal): string | undefined {
  const words: Record<StopReason, string> = { interrupted: 'interrupted', duration: 'stopped by --duration' };
  return signal.aborted ? words[signal.reason as StopReason] : undefined;
}
