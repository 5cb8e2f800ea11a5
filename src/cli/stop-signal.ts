import { constants } from 'node:os';
import { interruptWorkers, setInterruptionTest, watchSignals } from '../entry/support.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** npm passes on to its child the Ctrl-C that the terminal has already sent it. */
const ECHO_MS = 500;
/** The frames in hand may be decoded for this long after a stop, which leaves the rest of a second for the outputs. */
const WIND_DOWN_MS = 500;
/** How often a long computation looks for a signal. */
const POLL_MS = 50;

/** Runs work that winds down when its signal is aborted: on Ctrl-C or a request to terminate. A second one exits at once. */
export async function withStopSignal<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  let [stoppedAt, polledAt] = [Infinity, 0];
  let heardAt: number | undefined;
  let timer: NodeJS.Timeout | undefined;
  let interrupted = false;

  const interrupt = (): void => interruptWorkers((interrupted = true));
  const noteStop = (): void => {
    stoppedAt = Math.min(stoppedAt, performance.now());
    timer ??= setTimeout(interrupt, WIND_DOWN_MS);
  };
  const onSignal = (name: NodeJS.Signals): void => {
    heardAt ??= performance.now();
    if (performance.now() - heardAt > ECHO_MS) process.exit(128 + constants.signals[name]);
    noteStop();
    controller.abort();
  };
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  const watch = watchSignals(STOP_SIGNALS, noteStop);
  setInterruptionTest(() => {
    const now = performance.now();
    if (interrupted || now - polledAt < POLL_MS) return interrupted;
    polledAt = now;
    watch?.poll();
    if (now - stoppedAt < WIND_DOWN_MS) return false;
    interrupt();
    // The run must know that it was stopped, even if it ends before the event loop turns again.
    controller.abort();
    return true;
  });
  try {
    return await work(controller.signal);
  } finally {
    watch?.close();
    clearTimeout(timer);
    setInterruptionTest(() => false);
    if (interrupted) interruptWorkers(false);
    for (const name of STOP_SIGNALS) process.off(name, onSignal);
  }
}
