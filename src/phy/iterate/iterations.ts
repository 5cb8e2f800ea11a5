/** Passes of detection and decoding that a frame may get. Few frames are saved by a later one than this. */
export const DEFAULT_ITERATIONS = 12;
export const MAX_ITERATIONS = 50;

/** Counts one frame's passes against its limit and, on a live stream, against the clock. */
export class PassBudget {
  spent = 0;

  /** @param deadline a value of `Date.now()` */
  constructor(
    private readonly passes: number,
    private readonly deadline = Infinity,
  ) {}

  get left(): number {
    return this.deadline < Infinity && Date.now() >= this.deadline ? 0 : this.passes - this.spent;
  }

  spend(): void {
    this.spent++;
  }
}
