import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import type { FrameReport } from '../phy/report.js';
import type { Finding } from './finding.js';

/**
 * Counts the frames that a live receiver lost for want of time. No look at the samples can show this, since they
 * decode when there is no hurry.
 */
export class SkippedPasses {
  /** Failed frames that would have had more passes on a faster host. */
  count = 0;
  private frames = 0;
  private failed = 0;

  onFrame({ payload, evidence }: FrameReport): void {
    this.frames++;
    if (!payload) this.failed++;
    if (evidence?.outOfTime) this.count++;
  }

  /** Whether that is the fate of most frames that failed, so that the signal need not be examined. */
  get explainsLoss(): boolean {
    return 2 * this.count > this.failed;
  }

  findings(): Finding[] {
    if (this.count === 0) return [];
    const message =
      `This host is too slow for these frames at this sample rate: ${this.count} of ${counted(this.frames, 'frame')} ` +
      'failed with no time left for the further passes that might have saved them.';
    const remedy =
      `Lower the ${setting('sampleRateHz')} at both ends; or close other programs; ` +
      `or receive with ${setting('record')} and decode afterwards, which skips nothing.`;
    return [{ kind: 'slow-host', message, remedy }];
  }
}
