import type { Finding } from '../doctor/finding.js';
import { SkippedPasses } from '../doctor/slow-host.js';
import type { FrameReport } from '../phy/report.js';

/** The page is told that the host is too slow until no pass has been skipped for this long. */
const SLOW_HOST_MS = 5000;

/** Chooses the findings that the page shows. */
export class Hints {
  /** Since the host began to fall behind, and when it last did. */
  private behind: { readonly skipped: SkippedPasses; readonly lastAt: number } | undefined;

  addFrame(report: FrameReport, nowMs: number): void {
    if (report.evidence?.outOfTime)
      this.behind = { skipped: this.behind?.skipped ?? new SkippedPasses(), lastAt: nowMs };
    this.behind?.skipped.onFrame(report);
  }

  /**
   * @param found by the doctor
   * @param stepping whether the power changes from frame to frame, so that the doctor's SNRs are those of no step
   */
  choose(found: readonly Finding[], stepping: boolean, nowMs: number): Finding[] {
    if (this.behind && nowMs - this.behind.lastAt > SLOW_HOST_MS) this.behind = undefined;
    const skipped = this.behind?.skipped;
    const sound = found.filter(({ kind }) => !stepping || (kind !== 'low-snr' && kind !== 'unknown'));
    return [...(skipped?.findings() ?? []), ...(skipped?.explainsLoss ? [] : sound)];
  }
}
