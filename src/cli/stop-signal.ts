import { constants } from 'node:os';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** npm passes on to its child the Ctrl-C that the terminal has already sent it. */
const ECHO_MS = 500;

/** Runs work that winds down when its signal is aborted: on Ctrl-C or a request to terminate. A second one exits at once. */
export async function withStopSignal<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  let interruptedAt: number | undefined;
  const onSignal = (name: NodeJS.Signals): void => {
    interruptedAt ??= performance.now();
    if (performance.now() - interruptedAt > ECHO_MS) process.exit(128 + constants.signals[name]);
    controller.abort();
  };
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, onSignal);
  }
}
