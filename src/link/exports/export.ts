import type { ReceiveObserver } from '../receive-loop.js';

/** An observer that writes a file of its own. */
export interface Export extends ReceiveObserver {
  /**
   * Completes the file, and says in a few words what it holds and where it is.
   * With `replace: false`, an older file of its name stays, and the new one goes beside it.
   */
  finish(settings?: { readonly replace?: boolean }): Promise<string>;
  /** Drops the file, leaving any older one of its name alone. */
  discard(): void;
}
