// When a burst starts, and how much of it a board has yet to send. The clocks are given, so this needs no radio.
import { MAX_LEAD_SECONDS, toNs, toSeconds } from './pump.js';

/** Two readings of a board's clock may differ from the host's by this much, for the time that the calls take. */
const READING_TOLERANCE_SECONDS = 0.005;
/** Between a burst and the one before it. */
const BURST_GAP_SECONDS = 0.001;
/** A lead that has grown is halved again after this many bursts in a row that were in time. */
const CALM_BURSTS = 16;
/** Far more than the difference between the crystals of a board and a host. */
const CLOCK_DRIFT = 1e-4;

export interface BurstClock {
  /** How far ahead a burst starts. */
  readonly leadSeconds: number;
  /** Begins a burst, and returns its start time if it has one. `afterFault` says that the last one may have slipped. */
  begin(afterFault: boolean): bigint | undefined;
  add(seconds: number): void;
  /** Negative once everything has left. The board is asked only if the answer may be less than `ifBelow`. */
  secondsQueued(ifBelow?: number): number;
  /** Negative once the burst has begun to leave. */
  secondsToStart(): number;
  /** Told when a burst has missed its start time. */
  late(): void;
}

export interface LeadRule {
  readonly seconds: number;
  /** Whether a lead that has grown goes back down. */
  readonly shrinks: boolean;
}

/** Bursts start at a time on the boards' clock, which puts all their channels in step. */
export class BoardBurstClock implements BurstClock {
  leadSeconds: number;
  private startNs = 0n;
  private seconds = 0;
  private calmBursts = 0;
  private reading?: { readonly timeNs: bigint; readonly wallSeconds: number };

  constructor(
    private readonly readTimeNs: () => bigint,
    private readonly wallSeconds: () => number,
    private readonly lead: LeadRule,
  ) {
    this.leadSeconds = lead.seconds;
  }

  begin(afterFault: boolean): bigint {
    if (this.lead.shrinks && ++this.calmBursts % CALM_BURSTS === 0) {
      this.leadSeconds = Math.max(this.lead.seconds, this.leadSeconds / 2);
    }
    const nowNs = this.nowNs();
    const queued = this.seconds > 0 ? this.queuedAt(nowNs) : 0;
    const wait = Math.max(this.leadSeconds, queued + (afterFault ? this.leadSeconds : BURST_GAP_SECONDS));
    this.seconds = 0;
    return (this.startNs = nowNs + toNs(wait));
  }

  add(seconds: number): void {
    // A board that has run dry sends what follows at once.
    const dry = this.reading ? Math.max(0, -this.queuedAt(this.reading.timeNs)) : 0;
    this.seconds += dry + seconds;
  }

  secondsQueued(ifBelow = Infinity): number {
    const estimate = this.queuedAt(this.expectedNs());
    return estimate < ifBelow ? this.queuedAt(this.nowNs()) : estimate;
  }

  secondsToStart(): number {
    const nowNs = this.nowNs();
    return toSeconds(this.startNs - nowNs);
  }

  late(): void {
    this.leadSeconds = Math.min(2 * this.leadSeconds, MAX_LEAD_SECONDS);
    this.calmBursts = 0;
  }

  private queuedAt(nowNs: bigint): number {
    return toSeconds(this.startNs - nowNs) + this.seconds;
  }

  private expectedNs(): bigint {
    return this.reading ? this.reading.timeNs + toNs(this.wallSeconds() - this.reading.wallSeconds) : this.nowNs();
  }

  /** A reading that the host's clock does not bear out is put to a vote of three. */
  private nowNs(): bigint {
    const before = this.reading;
    let timeNs = this.readTimeNs();
    if (!before || Math.abs(toSeconds(timeNs - this.expectedNs())) > READING_TOLERANCE_SECONDS) {
      [, timeNs] = [timeNs, this.readTimeNs(), this.readTimeNs()].sort((a, b) => Number(a - b));
    }
    // If the clock was set back, what is queued would otherwise seem to last for as long as it takes to catch up.
    if (before && toSeconds(before.timeNs - timeNs) > READING_TOLERANCE_SECONDS) this.startNs += timeNs - before.timeNs;
    this.reading = { timeNs, wallSeconds: this.wallSeconds() };
    return timeNs;
  }
}

/** For a board without a usable clock: bursts start at once with `leadSeconds` of silence, and their end is estimated. */
export class WallBurstClock implements BurstClock {
  private startSeconds = 0;
  private endSeconds = 0;

  constructor(
    private readonly wallSeconds: () => number,
    readonly leadSeconds: number,
  ) {}

  begin(): undefined {
    this.startSeconds = Math.max(this.endSeconds, this.wallSeconds()) + this.leadSeconds;
    return undefined;
  }

  add(seconds: number): void {
    // It errs on the long side, since to close a board too soon cuts off the last frames.
    this.endSeconds = Math.max(this.endSeconds, this.wallSeconds()) + seconds * (1 + CLOCK_DRIFT);
  }

  secondsQueued(): number {
    return this.endSeconds - this.wallSeconds();
  }

  secondsToStart(): number {
    return this.startSeconds - this.wallSeconds();
  }

  late(): void {}
}
