/// <reference lib="es2024.sharedmemory" />

const NEVER_CHANGES = new Int32Array(new SharedArrayBuffer(4));

export function wallSeconds(): number {
  return performance.now() / 1000;
}

/** Blocks the thread, so it is for workers only. */
export function sleep(seconds: number): void {
  Atomics.wait(NEVER_CHANGES, 0, 0, 1000 * seconds);
}

/** Resolves once the word no longer holds `value` and has been notified, or the time is up. */
export async function wordChanges(words: Int32Array, index: number, value: number, seconds: number): Promise<void> {
  // The wait alone would let the process exit once the workers have gone.
  const keepAlive = setTimeout(() => {}, 1000 * (seconds + 1));
  await Atomics.waitAsync(words, index, value, 1000 * seconds).value;
  clearTimeout(keepAlive);
}

/** How long a device may make no progress before it counts as failed. */
export const STALL_SECONDS = 3;

/** A time limit for a loop. A long pause between two checks counts for little: it is the host that stood still. */
export class Patience {
  private spent = 0;
  private checkedAt = wallSeconds();

  constructor(private readonly seconds = STALL_SECONDS) {}

  get exhausted(): boolean {
    const now = wallSeconds();
    this.spent += Math.min(now - this.checkedAt, 0.25);
    this.checkedAt = now;
    return this.spent > this.seconds;
  }

  reset(): void {
    this.spent = 0;
    this.checkedAt = wallSeconds();
  }
}

/** Polls until `done` holds, and tells whether it did in time. */
export function pollUntil(done: () => boolean, seconds: number): boolean {
  for (const patience = new Patience(seconds); !done(); sleep(0.01)) {
    if (patience.exhausted) return false;
  }
  return true;
}
