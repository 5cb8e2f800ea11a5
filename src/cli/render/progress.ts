import type { MeasureProgress } from '../../entry/experiment.js';

export interface Progress {
  /**
   * @param done from 0 to the total
   * @param note a few words after the bar, or what makes them when needed
   * @param total if it was not known at the start
   */
  update(done: number, note?: string | (() => string), total?: number): void;
  /** Erases the bar. Call it before printing anything else, in a `finally`. */
  stop(): void;
}

/** Work that ends sooner than this shows no bar, which would only flicker. */
const QUIET_MS = 300;
const REDRAW_MS = 100;
const BAR_WIDTH = 24;
/** Kept free for the `^C` that the terminal echoes. On a second line, it could not be erased with the bar. */
const ECHO_COLUMNS = 3;
const ERASE_LINE = '\r\x1b[2K';
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

function formatBar(share: number): string {
  const filled = Math.round(BAR_WIDTH * share);
  return `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${Math.floor(100 * share)}% `;
}

function formatTime(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  return seconds < 60 ? `${seconds}s` : `${Math.floor(seconds / 60)}m${String(seconds % 60).padStart(2, '0')}s`;
}

/**
 * A progress bar on standard error, drawn only if that is a terminal. It is erased on an exit or a signal too.
 * @param total the amount of work; without it, only the label, the time taken and the note are shown
 */
export function startProgress(label: string, total?: number, stream: NodeJS.WriteStream = process.stderr): Progress {
  if (!stream.isTTY || process.env.TERM === 'dumb') return { update() {}, stop() {} };
  const startedAt = performance.now();
  let drawAt = startedAt + QUIET_MS;
  let latest: Parameters<Progress['update']> = [0];
  let timer: NodeJS.Timeout | undefined;

  function draw(): void {
    const now = performance.now();
    if (now < drawAt) return;
    drawAt = now + REDRAW_MS;
    if (!timer) {
      timer = setInterval(draw, 5 * REDRAW_MS).unref();
      process.on('exit', stop);
      for (const signal of SIGNALS) process.prependListener(signal, onSignal);
    }
    const [done, note = '', all = total] = latest;
    const bar = all ? formatBar(Math.max(0, Math.min(1, done / all))) : '';
    const line = `${label} ${bar}${formatTime(now - startedAt)}  ${typeof note === 'string' ? note : note()}`;
    stream.write(ERASE_LINE + line.replace(/\p{Cc}/gu, ' ').slice(0, (stream.columns || 80) - ECHO_COLUMNS));
  }

  function stop(): void {
    drawAt = Infinity;
    if (!timer) return;
    clearInterval(timer);
    timer = undefined;
    process.off('exit', stop);
    for (const signal of SIGNALS) process.off(signal, onSignal);
    stream.write(ERASE_LINE);
  }

  function onSignal(signal: NodeJS.Signals): void {
    stop();
    // Listening has kept the signal from ending the process.
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
  }

  return {
    update(...state) {
      latest = state;
      draw();
    },
    stop,
  };
}

/** A bar for each stage of a measurement in turn. */
export function measureProgress(): { update(progress: MeasureProgress): void; stop(): void } {
  let shown: { stage: string; bar: Progress } | undefined;
  return {
    update({ stage, done, round }) {
      if (shown?.stage !== stage) {
        shown?.bar.stop();
        if (stage === 'listening') console.error('Listening; start the sender now.');
        shown = { stage, bar: startProgress(stage) };
      }
      const note = round === undefined ? 'waiting for the sender' : `round ${round}`;
      shown.bar.update(done ?? 0, note, done === undefined ? undefined : 1);
    },
    stop: () => shown?.bar.stop(),
  };
}
