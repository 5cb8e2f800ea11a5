import type { FrameReport } from './report.js';

/**
 * Calls a program's functions from inside the receiver. An exception that passed through the frame finder would leave
 * it halfway through a step. So the exception is kept until the finder is done, and later reports wait for the next call.
 */
export class FrameCallbacks {
  private waiting: FrameReport[] = [];
  private thrown: { readonly error: unknown } | undefined;

  constructor(private readonly onFrame: (report: FrameReport) => void) {}

  /**
   * Runs one call of the receiver, and then throws the first exception of a callback.
   * @param last no call need follow, so every report is made even after an exception
   */
  during(work: () => void, { last = false } = {}): void {
    this.thrown = undefined;
    this.deliver();
    work();
    this.deliver(last);
    this.rethrow();
  }

  /** The callback's result, or `undefined` if it threw. */
  attempt<Result>(callback: () => Result): Result | undefined {
    try {
      return callback();
    } catch (error) {
      this.thrown ??= { error };
      return undefined;
    }
  }

  report(report: FrameReport): void {
    this.waiting.push(report);
    this.deliver();
  }

  forget(): void {
    this.waiting = [];
  }

  private deliver(evenAfterException = false): void {
    while (evenAfterException || !this.thrown) {
      const report = this.waiting.shift();
      if (!report) return;
      this.attempt(() => this.onFrame(report));
    }
  }

  private rethrow(): void {
    if (this.thrown) throw this.thrown.error;
  }
}
