import type { FrameReport } from '../phy/report.js';
import type { PowerStep } from './protocol.js';

/** A data frame of a measurement. Each `cell` is one mode at one power. */
export interface PlannedFrame {
  readonly cell: number;
  readonly step: PowerStep;
}

/** What is known of a measurement. Each method gives undefined for a frame of which it knows nothing. */
export interface RunPlan {
  read(report: FrameReport): PlannedFrame | 'announcement' | undefined;
  /** For a frame that was missed. */
  at(sequence: number): PlannedFrame | undefined;
}

/** A kind of frame has given way to another if it has been absent this long, and for so many frames of that other. */
const GONE = { ms: 1000, frames: 3 };
const TURN_MS = 3000;
/** More than a measurement has cells. */
const MOST_KINDS = 2048;

/**
 * A stream may interleave kinds of frame: `measure` changes the mode or the power with every frame, and a two-way link
 * sends its control frames in a mode of their own. Their blend would describe none, so each has the page in turn.
 */
export class Focus {
  /** The kind that has the page. */
  key: string | undefined;
  /** The kinds in the order of their turns, and when each was last seen. */
  private readonly seenAt = new Map<string, number>();
  /** The frames of each other kind since the last of the kind that has the page. */
  private readonly since = new Map<string, number>();
  private chosenAt = -Infinity;

  /** Takes note of a frame, and tells whether its kind has the page now. */
  admits(key: string, nowMs: number): boolean {
    this.since.set(key, 1 + (this.since.get(key) ?? 0));
    const admitted = key === this.key || this.isDue(key, nowMs);
    if (admitted && key !== this.key) this.choose(key, nowMs);
    if (admitted || this.since.size > MOST_KINDS) this.since.clear();
    if (this.seenAt.size > MOST_KINDS) this.seenAt.clear();
    this.seenAt.set(key, nowMs);
    return admitted;
  }

  /** Gives this kind the page at once. */
  choose(key: string, nowMs: number): void {
    [this.key, this.chosenAt] = [key, nowMs];
  }

  private isDue(key: string, nowMs: number): boolean {
    const { seenAt, key: current } = this;
    if (current === undefined) return true;
    const currentAt = seenAt.get(current) ?? this.chosenAt;
    if (nowMs - currentAt >= GONE.ms && (this.since.get(key) ?? 0) >= GONE.frames) return true;
    if (nowMs - this.chosenAt < TURN_MS) return false;
    const present = [...seenAt].flatMap(([other, at]) => (at >= this.chosenAt || other === current ? [other] : []));
    return key === present[(present.indexOf(current) + 1) % present.length];
  }
}
