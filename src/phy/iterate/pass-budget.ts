import { isInterrupted } from '../../common/interruption.js';

/** A live source's buffer, as plain data that can be posted to a worker. */
export interface LiveBuffer {
  /** The `Date.now()` at which it would overflow if nothing more were read. */
  readonly fullAt: number;
  readonly lengthMs: number;
}

/**
 * How full a live source's buffer may be when each kind of work begins. A host that falls behind thus drops first what
 * saves the fewest frames for its time.
 */
const MOST_FILL = {
  /** A first pass, while most frames need tracking. The tracking itself is never refused: it nearly always pays. */
  movingFrame: 0.7,
  /** Any other pass that costs about as much as the first, or the next pass of a model that is already built. */
  pass: 0.5,
  /** Building the frame model. */
  model: 0.25,
  /** The same for a frame on which such work has already failed, and which it seldom saves. */
  longShot: 0.1,
};

type Work = keyof typeof MOST_FILL;

/** Always true for a source that can wait. */
export function hasTimeFor(work: Work, buffer: LiveBuffer | undefined): boolean {
  return !buffer || Date.now() < buffer.fullAt - (1 - MOST_FILL[work]) * buffer.lengthMs;
}

/** A cheaper remedy is tried only while more than this many passes are left, so that the frame model gets its turn. */
export const MODEL_RESERVE = 4;

/** Counts one frame's passes against its limit and, on a live stream, against the clock. */
export class PassBudget {
  spent = 0;
  /** Whether the clock has refused a pass that the limit allowed. */
  outOfTime = false;

  constructor(
    private readonly passes: number,
    private readonly buffer?: LiveBuffer,
  ) {}

  /** By the limit alone. An interrupted run has none left. */
  get left(): number {
    return isInterrupted() ? 0 : this.passes - this.spent;
  }

  /** Whether this work may begin, and leave so many passes for other remedies. Ask only for work that is wanted. */
  allows(work: Work, reserve = 0): boolean {
    if (this.left <= reserve) return false;
    if (hasTimeFor(work, this.buffer)) return true;
    this.outOfTime = true;
    return false;
  }

  spend(): void {
    this.spent++;
  }
}
