/** A mode that has not been seen for this long has given way to another. */
const GONE_MS = 1000;
const TURN_MS = 5000;

/** `measure` changes mode with every frame. This keeps the plots on each for a while, so that they can be read. */
export class ModeHolder {
  private mode = '';
  private chosenAt = -Infinity;
  private seenAt = -Infinity;

  admits(mode: string, nowMs: number): boolean {
    if (mode !== this.mode) {
      if (nowMs - this.seenAt < GONE_MS && nowMs - this.chosenAt < TURN_MS) return false;
      [this.mode, this.chosenAt] = [mode, nowMs];
    }
    this.seenAt = nowMs;
    return true;
  }
}
