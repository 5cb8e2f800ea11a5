import type { Completion } from '../../recording/writer.js';
import type { ReceiveObserver } from '../receive-loop.js';
import { counted } from '../../common/plural.js';

/** Stands for the bits of a frame that failed. */
export const UNKNOWN_BIT = -1;
/** More bytes than the longest frame adds to a file of arrays. */
export const FRAME_ROOM = 1e8;

/** An observer that writes a file of its own. */
export interface Export extends ReceiveObserver {
  /** Throws if it could not store what a stream of so many samples per antenna gives. */
  requireRoom?(samples: number): void;
  /** Completes the file, and says in a few words what it holds and where it is. */
  finish(settings?: Completion): Promise<string>;
  /** Drops the file, leaving any older one of its name alone. */
  discard(): void;
}

/** The frames that an export had no place for, by the reason. */
export class LeftOut {
  private readonly counts = new Map<string, number>();

  /** `reason` follows "3 frames", such as `with other antennas`. */
  add(reason: string): void {
    this.counts.set(reason, (this.counts.get(reason) ?? 0) + 1);
  }

  /** Empty, or words to put after what was saved. */
  toString(): string {
    return [...this.counts].map(([reason, count]) => `; ${counted(count, 'frame')} ${reason} left out`).join('');
  }
}
