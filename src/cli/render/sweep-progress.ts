import type { SweepControl } from '../../entry/experiment.js';
import { LinkError } from '../../index.js';
import { withStopSignal } from '../stop-signal.js';
import { withFlags } from './flag-names.js';
import { PRINT_NOTICES } from './notices.js';
import { startProgress } from './progress.js';

const STEPS = 1000;

/**
 * Runs a sweep with a progress bar, until it ends or a signal comes.
 * @param work gets the settings for that, and a way to erase the bar before it prints
 */
export async function withSweepProgress<Result>(
  threads: number,
  work: (control: SweepControl, eraseBar: () => void) => Promise<Result>,
): Promise<Result> {
  const progress = startProgress('Sweeping', STEPS);
  const eraseBar = (): void => progress.stop();
  const control: SweepControl = {
    threads,
    cache: true,
    onNote: (message) => console.error(withFlags(message)),
    onWarning: PRINT_NOTICES.onWarning,
    onProgress: ({ done, snrDb, bitErrors, curve }) =>
      progress.update(STEPS * done, `${snrDb} dB, ${bitErrors} errors: ${curve}`),
  };
  return withStopSignal((signal) => work({ ...control, signal }, eraseBar)).finally(eraseBar);
}

export function stoppedEarly(restart = false): LinkError {
  return new LinkError(
    `stopped before the end; the same command${restart ? ', without --restart,' : ''} goes on from here`,
  );
}
