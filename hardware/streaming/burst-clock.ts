import type { SoapyDevice } from '../soapy/device.js';
import { LEAD_SECONDS, MAX_LEAD_SECONDS, toNs, toSeconds } from './pump.js';
import { wallSeconds } from './waiting.js';

/** Keeps track of how much of a burst the boards have yet to send. */
export interface BurstClock {
  /** Begins a burst, and returns its start time if it has one. */
  begin(): bigint | undefined;
  add(seconds: number): void;
  /** Negative once everything has left. */
  secondsQueued(): number;
  /** Told when a burst has missed its start time. */
  late(): void;
}

/** Bursts start at a time on the boards' clock, which puts all their channels in step. */
export class BoardBurstClock implements BurstClock {
  private leadSeconds = LEAD_SECONDS;
  private startNs = 0n;
  private seconds = 0;

  constructor(private readonly device: SoapyDevice) {}

  begin(): bigint {
    const [nowNs, endNs] = [this.device.timeNs(), this.startNs + toNs(this.seconds)];
    this.seconds = 0;
    return (this.startNs = (nowNs > endNs ? nowNs : endNs) + toNs(this.leadSeconds));
  }

  add(seconds: number): void {
    this.seconds += seconds;
  }

  secondsQueued(): number {
    return toSeconds(this.startNs - this.device.timeNs()) + this.seconds;
  }

  late(): void {
    this.leadSeconds = Math.min(2 * this.leadSeconds, MAX_LEAD_SECONDS);
  }
}

/** For a board without a usable clock: bursts start at once, and their end is estimated. */
export class WallBurstClock implements BurstClock {
  private endSeconds = 0;

  begin(): undefined {
    return undefined;
  }

  add(seconds: number): void {
    this.endSeconds = Math.max(this.endSeconds, wallSeconds()) + seconds;
  }

  secondsQueued(): number {
    return this.endSeconds - wallSeconds();
  }

  late(): void {}
}
