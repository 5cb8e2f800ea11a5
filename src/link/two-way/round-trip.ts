const FIRST_TIMEOUT_SECONDS = 0.25;
/** A question costs one short frame, so it can be asked early. A late answer is only slower. */
const TIMEOUT_SECONDS = { least: 0.002, most: 0.5 };
const BACK_OFF = 1.5;
// The gains of TCP's estimator, RFC 6298.
const MEAN_GAIN = 1 / 8;
const DEVIATION_GAIN = 1 / 4;

/** The time from the end of a frame to its acknowledgement, and from that how long to wait for one. */
export class RoundTrip {
  /** Smoothed, without the time that the peer held the acknowledgement. */
  seconds: number | undefined;
  timeoutSeconds = FIRST_TIMEOUT_SECONDS;
  private wait: { mean: number; deviation: number } | undefined;

  add(seconds: number, heldSeconds: number): void {
    this.seconds = this.seconds === undefined ? seconds : this.seconds + MEAN_GAIN * (seconds - this.seconds);
    const waited = Math.min(seconds + heldSeconds, TIMEOUT_SECONDS.most);
    const wait = (this.wait ??= { mean: waited, deviation: waited / 2 });
    wait.deviation += DEVIATION_GAIN * (Math.abs(waited - wait.mean) - wait.deviation);
    wait.mean += MEAN_GAIN * (waited - wait.mean);
    this.setTimeout(wait.mean + Math.max(4 * wait.deviation, wait.mean / 2));
  }

  backOff(): void {
    this.setTimeout(BACK_OFF * this.timeoutSeconds);
  }

  private setTimeout(seconds: number): void {
    this.timeoutSeconds = Math.max(TIMEOUT_SECONDS.least, Math.min(TIMEOUT_SECONDS.most, seconds));
  }
}
