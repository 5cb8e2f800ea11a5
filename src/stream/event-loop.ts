import { setImmediate } from 'node:timers/promises';

/** Short enough for sockets, timers and Ctrl-C to feel prompt; long enough that the turns cost nothing. */
const SLICE_MS = 5;

/**
 * Awaiting a settled promise lets no I/O run, so a loop over a recording or a simulation would starve it.
 * Such a loop awaits the returned function once per step.
 */
export function eventLoopSharer(): () => Promise<void> {
  let due = performance.now() + SLICE_MS;
  return async () => {
    if (performance.now() < due) return;
    await setImmediate();
    due = performance.now() + SLICE_MS;
  };
}
