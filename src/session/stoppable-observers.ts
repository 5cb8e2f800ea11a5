import type { ReceiveObserver } from '../stream/receive-loop.js';

/** Once a run is stopped, it waits this long in all for promises, so that a prompt observer still gets the last frames. */
const PATIENCE_MS = 400;

/** Keeps a program's observers from holding up a run that has been stopped, by a promise that settles late or never. */
export class StoppableObservers {
  readonly observers: readonly ReceiveObserver[];
  /** Whether a promise was left pending. No hook is called after that, since calls would overlap. */
  abandoned = false;
  private patienceMs = PATIENCE_MS;

  constructor(
    observers: readonly ReceiveObserver[],
    private readonly stop: AbortSignal,
  ) {
    this.observers = observers.map((observer) => ({
      onBlock: (...given) => (this.abandoned ? undefined : this.waitFor(observer.onBlock?.(...given))),
      onFrame: (report) => (this.abandoned ? undefined : this.waitFor(observer.onFrame?.(report))),
      wantsDetail: () => observer.wantsDetail?.() ?? false,
    }));
  }

  private waitFor(result: void | Promise<void>): Promise<void> | undefined {
    return result === undefined ? undefined : this.race(result);
  }

  private async race(pending: Promise<void>): Promise<void> {
    const { stop } = this;
    let timer: NodeJS.Timeout | undefined;
    let stoppedAt: number | undefined;
    let startClock = (): void => {};
    const late = new Promise<'late'>((resolve) => {
      startClock = () => {
        stoppedAt = performance.now();
        timer = setTimeout(resolve, Math.max(0, this.patienceMs), 'late');
      };
    });
    if (stop.aborted) startClock();
    else stop.addEventListener('abort', startClock);
    try {
      this.abandoned = (await Promise.race([pending, late])) === 'late';
    } finally {
      stop.removeEventListener('abort', startClock);
      clearTimeout(timer);
      if (stoppedAt !== undefined) this.patienceMs -= performance.now() - stoppedAt;
    }
  }
}
