import { SingleBar } from 'cli-progress';

export interface Progress {
  /** @param done from 0 to the total; @param note a few words after the bar, or what makes them when needed */
  update(done: number, note?: string | (() => string)): void;
  /** Erases the bar. Call it before printing anything else, in a `finally`. */
  stop(): void;
}

/** Work that ends sooner than this shows no bar, which would only flicker. */
const QUIET_MS = 300;

/**
 * A progress bar on standard error, drawn only if that is a terminal.
 * @param total the amount of work; without it, only the label, the time taken and the note are shown
 */
export function startProgress(label: string, total?: number, stream: NodeJS.WriteStream = process.stderr): Progress {
  if (!stream.isTTY || process.env.TERM === 'dumb') return { update() {}, stop() {} };
  const bar = new SingleBar({
    stream,
    format: `{label} ${total ? '{bar} {percentage}% ' : ''}{duration_formatted}  {note}`,
    barsize: 24,
    barCompleteChar: '█',
    barIncompleteChar: '░',
    clearOnComplete: true,
    // Cut long lines and leave the terminal's modes and signals alone, so that a kill has nothing to restore.
    linewrap: true,
    hideCursor: false,
    gracefulExit: false,
  });
  const showAt = performance.now() + QUIET_MS;
  let state: 'waiting' | 'shown' | 'stopped' = 'waiting';
  return {
    update(done, note = '') {
      const payload = { label, note: (typeof note === 'string' ? note : note()).replace(/\p{Cc}/gu, ' ') };
      if (state === 'shown') bar.update(done, payload);
      else if (state === 'waiting' && performance.now() >= showAt) {
        bar.start(total || 1, done, payload);
        state = 'shown';
      }
    },
    stop() {
      if (state === 'shown') bar.stop();
      state = 'stopped';
    },
  };
}
