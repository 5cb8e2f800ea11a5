import { hasTimeFor, type LiveBuffer } from '../phy/iterate/pass-budget.js';
import type { FrameReport } from '../phy/report.js';

/** How much one frame moves the share of frames that need tracking. */
const FRAME_WEIGHT = 1 / 8;
/** A frame that is left out lowers that share too, so that about one in nine is always begun, and shows any change. */
const LEFT_OUT_WEIGHT = 1 / 64;

/**
 * Decides which frames a live receiver leaves out when it is far behind. On a moving channel the first pass saves
 * nothing by itself, so to decode some frames whole yields more than to begin them all.
 */
export class FrameRationing {
  private movingShare = 0;

  leavesOut(buffer: LiveBuffer | undefined): boolean {
    if (this.movingShare < 1 / 2 || hasTimeFor('movingFrame', buffer)) return false;
    this.movingShare *= 1 - LEFT_OUT_WEIGHT;
    return true;
  }

  note({ failureKind, evidence }: FrameReport): void {
    if (failureKind !== 'skipped')
      this.movingShare += FRAME_WEIGHT * (Number(evidence?.savedBy === 'tracking') - this.movingShare);
  }
}
