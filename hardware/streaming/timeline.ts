// Numbers a board's samples. It is pure: reads go in, positions come out, and it knows nothing of drivers.

/** One read from a board. */
export interface Read {
  readonly count: number;
  /** When the driver says that the first sample was taken. */
  readonly timeNs?: bigint;
  /** When the read returned, on the host's clock. */
  readonly wallSeconds: number;
  /** Whether the driver reported a loss since the read before. */
  readonly afterOverflow: boolean;
}

interface Anchor {
  readonly timeNs: bigint;
  readonly position: number;
}

/** What a timestamp says of a waiting read: how many samples are missing before it. */
interface Claim {
  readonly index: number;
  readonly jump: number;
}

/** Far more than the difference between the crystals of a board and a host. */
const CLOCK_DRIFT = 2e-4;
/** How much sooner than the promptest read so far a sample may arrive. A driver that reports a loss gets more credit. */
const SLACK_SECONDS = { unreported: 0.05, reported: 0.5 };
/** So many wrong timestamps in a row are no accident. */
const DISCREDITING_READS = 4;
/** So many right ones in a row redeem them. */
const REDEEMING_READS = 8;
/** Bounds the memory of waiting reads. It is more than the buffers of any known driver hold. */
const MOST_WAITING_SAMPLES = 1 << 22;
/** A driver that splits a packet over several reads stamps only the first. */
const MOST_READS_PER_STAMP = 16;

/**
 * Timestamps and overflow reports are claims. A read whose timestamp follows on from the last is placed at once. Any
 * other waits for the next: a jump is a loss only if that one bears it out and the host's clock leaves time for it.
 * A lone wrong value and a step of the board's clock thus cost no sample. While timestamps are missing or keep
 * disagreeing, samples are counted, and a reported loss is sized by the host's clock.
 */
export class Timeline {
  /** Whether the timestamps have proved right of late. */
  trusted = false;
  /** Whether they ever have. Until then, positions say nothing about other boards. */
  anchored = false;

  private next = 0;
  private anchor?: Anchor;
  private waiting: Read[] = [];
  /** The least that samples have ever been behind the host's clock, and when that was last brought up to date. */
  private promptest = { lagSeconds: Infinity, wallSeconds: 0 };
  /** The last jump that was seen, and for how many reads it has held. */
  private streak = { jump: NaN, reads: 0 };
  private wrongInARow = 0;
  private readsUnstamped = 0;
  /** What may yet turn out to have been a mistake: the last step of the clock, the last loss, and estimated losses. */
  private doubts = { step: 0, loss: 0, estimated: 0 };

  /** @param originNs the time of position 0, which the boards of an array share. By default the first sample is at 0 */
  constructor(
    private readonly sampleRateHz: number,
    private readonly originNs?: bigint,
  ) {
    if (originNs !== undefined) this.anchor = { timeNs: originNs, position: 0 };
  }

  /** Returns the positions of the oldest reads that have none yet, as far as they can now be told. */
  add(read: Read): number[] {
    this.waiting.push(read);
    return this.placeWaiting(this.waiting.reduce((sum, { count }) => sum + count, 0) > MOST_WAITING_SAMPLES);
  }

  /** Places all waiting reads, since no more are coming for now. */
  flush(): number[] {
    return this.placeWaiting(true);
  }

  /** The position of the sample taken at this time, if timestamps can be relied on. */
  positionAt(timeNs: bigint): number | undefined {
    return this.trusted ? this.claimedPosition(timeNs) : undefined;
  }

  private placeWaiting(atOnce: boolean): number[] {
    const positions = [];
    while (this.waiting.length > 0) {
      const gap = this.trusted ? this.gapByTimestamps(atOnce) : this.gapByCounting(atOnce);
      if (gap === undefined) break;
      const [{ count, timeNs, wallSeconds }] = this.waiting.splice(0, 1);
      const position = this.next + gap;
      // Moving the anchor along keeps rounding from adding up.
      if (timeNs !== undefined && this.claimedPosition(timeNs) === position) this.anchor = { timeNs, position };
      this.next = position + count;
      const lagSeconds = Math.min(this.leastLag(wallSeconds), wallSeconds - this.next / this.sampleRateHz);
      this.promptest = { lagSeconds, wallSeconds };
      positions.push(position);
    }
    return positions;
  }

  /** The samples missing before the oldest waiting read, or undefined if that takes another read to tell. */
  private gapByTimestamps(atOnce: boolean): number | undefined {
    const [read] = this.waiting;
    const [first, second]: (Claim | undefined)[] = this.claims();
    if (read.timeNs === undefined && !read.afterOverflow) {
      if (++this.readsUnstamped > MOST_READS_PER_STAMP) this.distrust();
      return 0;
    }
    this.readsUnstamped = 0;
    if (first?.jump === 0) return (this.wrongInARow = 0);
    if (!first || !second) {
      if (!atOnce && this.waiting.length <= 2 * MOST_READS_PER_STAMP) return undefined;
      if (!read.afterOverflow) return 0;
      return first && this.isPossible(first, true) ? first.jump : this.estimatedGap(true);
    }
    const lostAgain = this.waiting.slice(first.index + 1, second.index + 1).some((later) => later.afterOverflow);
    const borneOut = second.jump === first.jump || (lostAgain && second.jump > first.jump);
    if (borneOut && (second.jump === first.jump || this.isPossible(first, read.afterOverflow))) {
      this.wrongInARow = 0;
      return this.settle(first) ?? (read.afterOverflow ? this.estimatedGap(true) : 0);
    }
    this.waiting[first.index] = { ...this.waiting[first.index], timeNs: undefined };
    if (++this.wrongInARow < DISCREDITING_READS) return this.gapByTimestamps(atOnce);
    this.distrust();
    return this.gapByCounting(atOnce);
  }

  private gapByCounting(atOnce: boolean): number | undefined {
    const [{ timeNs, afterOverflow }] = this.waiting;
    const estimate = afterOverflow ? this.estimatedGap(atOnce) : 0;
    if (estimate === undefined || timeNs === undefined) return estimate;
    this.anchor ??= { timeNs, position: this.next + estimate };
    const [claim] = this.claims();
    const before = this.streak;
    this.streak = { jump: claim.jump, reads: claim.jump === before.jump ? before.reads + 1 : 1 };
    if (this.streak.reads >= (this.anchored ? REDEEMING_READS : 2)) return this.trust(claim);

    // A board that loses samples at every read never gives two timestamps that agree, but they keep up with the host.
    this.wrongInARow = claim.jump > before.jump && this.isPossible(claim, false) ? this.wrongInARow + 1 : 0;
    const undeniable = claim.jump > 2 * SLACK_SECONDS.unreported * this.sampleRateHz;
    const gap = this.wrongInARow >= DISCREDITING_READS && undeniable ? claim.jump : estimate;
    this.streak.jump -= gap;
    return gap;
  }

  private trust(claim: Claim): number {
    const isFirst = !this.anchored;
    [this.trusted, this.anchored, this.wrongInARow] = [true, true, 0];
    if (!isFirst) return this.settle(claim) ?? 0;
    this.doubts.estimated = 0;
    if (this.originNs === undefined) return this.followStep(claim) ?? 0;
    this.promptest.lagSeconds -= claim.jump / this.sampleRateHz;
    return claim.jump;
  }

  private distrust(): void {
    [this.trusted, this.wrongInARow, this.readsUnstamped] = [false, 0, 0];
    this.streak = { jump: NaN, reads: 0 };
  }

  /** Acts on a jump that lasts. Returns the gap, which is negative to take one back, or undefined if the clock stepped. */
  private settle(claim: Claim): number | undefined {
    const { jump } = claim;
    const { step, loss, estimated } = this.doubts;
    const reported = estimated > 0 || this.waiting[0].afterOverflow;
    this.doubts = { step, loss: 0, estimated: 0 };
    if (jump <= 0 && (-jump === loss || -jump <= estimated)) return jump;
    if (jump === -step || !this.isPossible(claim, reported)) return this.followStep(claim);
    this.doubts.loss = jump;
    return jump;
  }

  private followStep({ index, jump }: Claim): undefined {
    const timeNs = this.waiting[index].timeNs as bigint;
    this.anchor = { timeNs, position: this.next + this.samplesBefore(index) };
    this.doubts.step = jump === -this.doubts.step ? 0 : jump;
    return undefined;
  }

  /** Whether so many samples can have been lost: the board cannot deliver a sample before it has taken it. */
  private isPossible({ index, jump }: Claim, reported: boolean): boolean {
    const slack = SLACK_SECONDS[reported ? 'reported' : 'unreported'];
    return jump > 0 && jump <= this.shortfall(index) + slack * this.sampleRateHz;
  }

  /** Some of the shortfall is a backlog in the driver, so this waits until the reads have stopped catching up. */
  private estimatedGap(atOnce: boolean): number | undefined {
    if (this.promptest.lagSeconds === Infinity) return 0;
    let [last, shortfall] = [0, this.shortfall(0)];
    for (; last + 1 < this.waiting.length; last++) {
      const { afterOverflow, count } = this.waiting[last + 1];
      const later = this.shortfall(last + 1);
      if (afterOverflow || later > shortfall - count / 2) break;
      shortfall = later;
    }
    if (last + 1 === this.waiting.length && !atOnce) return undefined;
    const gap = Math.max(1, Math.round(shortfall));
    this.doubts.estimated += gap;
    return gap;
  }

  /** How many more samples the board has taken than were counted, when this waiting read returned. */
  private shortfall(index: number): number {
    const { wallSeconds } = this.waiting[index];
    return (wallSeconds - this.leastLag(wallSeconds)) * this.sampleRateHz - this.next - this.samplesBefore(index + 1);
  }

  private leastLag(wallSeconds: number): number {
    return this.promptest.lagSeconds + CLOCK_DRIFT * (wallSeconds - this.promptest.wallSeconds);
  }

  private samplesBefore(index: number): number {
    let samples = 0;
    for (let earlier = 0; earlier < index; earlier++) samples += this.waiting[earlier].count;
    return samples;
  }

  private claims(): Claim[] {
    let expected = this.next;
    return this.waiting.flatMap(({ timeNs, count }, index) => {
      const claim = timeNs === undefined ? [] : [{ index, jump: this.claimedPosition(timeNs) - expected }];
      expected += count;
      return claim;
    });
  }

  private claimedPosition(timeNs: bigint): number {
    if (!this.anchor) return NaN;
    return this.anchor.position + Math.round((Number(timeNs - this.anchor.timeNs) / 1e9) * this.sampleRateHz);
  }
}
