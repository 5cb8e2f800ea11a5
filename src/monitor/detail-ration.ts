/** For each status period. It covers every frame of a simulation or a replay at its usual pace. */
const EXTRA_FRAMES = 40;

/**
 * Chooses the frames that get `detail`, which costs the receiver time. Each update needs one. While frames are few, or
 * some are in trouble, more get it, so that a frame which a viewer chooses has its own constellations.
 */
export class DetailRation {
  private due = true;
  private extra = EXTRA_FRAMES;
  private frames = 0;
  private troubled = false;

  take(): boolean {
    const granted = this.due || this.extra-- > 0;
    this.due = false;
    return granted;
  }

  wantOne(): void {
    this.due = true;
  }

  /** @param wasted true if it had detail, but is of a kind that the updates do not show now */
  count(troubled: boolean, wasted: boolean): void {
    this.frames++;
    this.troubled ||= troubled;
    this.due ||= wasted;
  }

  /** Call it once in each status period. */
  renew(watched: boolean): void {
    this.extra = watched && (this.troubled || this.frames <= EXTRA_FRAMES) ? EXTRA_FRAMES : 0;
    [this.frames, this.troubled] = [0, false];
  }
}
