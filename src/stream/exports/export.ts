import type { Completion } from '../../recording/writer.js';
import type { ReceiveObserver } from '../receive-loop.js';

/** An observer that writes a file of its own. */
export interface Export extends ReceiveObserver {
  /** Completes the file, and says in a few words what it holds and where it is. */
  finish(settings?: Completion): Promise<string>;
  /** Drops the file, leaving any older one of its name alone. */
  discard(): void;
}
