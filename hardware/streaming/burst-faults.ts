import { TIME_ERROR } from '../soapy/constants.js';
import type { BurstClock } from './burst-clock.js';

/** A burst that the board had in hand this long before its start, by its own clock, cannot have been late. */
const SURELY_IN_TIME_SECONDS = 0.05;

export type BurstFault = 'lateBursts' | 'underflows';

/**
 * Decides what went wrong with each burst, from the board's clock and from what its driver reports. Some drivers
 * report nothing, some report one fault for each channel or packet, and some report an underflow whenever they are idle.
 */
export class BurstFaults {
  /** Whether the present burst is out of step with its time, so that a new one is needed. */
  disturbed = false;
  private open = false;
  private earlierCounted = true;
  private marginSeconds = 0;

  constructor(
    private readonly clock: BurstClock,
    private readonly timed: boolean,
    private readonly count: (fault: BurstFault) => void,
  ) {}

  begin(): void {
    this.earlierCounted = this.disturbed || this.marginSeconds === 0;
    [this.open, this.disturbed, this.marginSeconds] = [true, false, 0];
  }

  end(): void {
    this.open = false;
  }

  /** Told when all boards have taken the burst's first samples. */
  handedOver(): void {
    this.marginSeconds = this.clock.secondsToStart();
    if (this.timed && this.marginSeconds <= 0) this.note('lateBursts');
  }

  /** Told when the board's clock has passed the last sample that it was given. */
  ranDry(): void {
    this.note('underflows');
  }

  /** Told when the driver turned a write down, which can only be about this burst. */
  refused(code: number): void {
    this.note(code === TIME_ERROR ? 'lateBursts' : 'underflows');
  }

  /** Told of the faults that the drivers have reported since they were last asked. */
  reported(codes: ReadonlySet<number>): void {
    if (codes.size === 0) return;
    const late = codes.has(TIME_ERROR);
    if (this.clock.secondsToStart() > 0) {
      // This burst has not begun, so it is news of the one before, or of the pause between them.
      if (this.timed && !this.earlierCounted && !late) this.count('underflows');
      this.earlierCounted ||= !late;
      return;
    }
    if (late && this.timed && this.marginSeconds < SURELY_IN_TIME_SECONDS) return this.note('lateBursts');
    // An untimed driver may use the code for lateness to report dropped packets.
    const broken = codes.size > Number(late && this.timed);
    if (broken && (this.open || (this.timed && this.clock.secondsQueued() > 0))) this.note('underflows');
  }

  private note(fault: BurstFault): void {
    if (this.disturbed) return;
    // Without a start time, there is nothing to be out of step with.
    this.disturbed = this.timed;
    this.count(fault);
    if (fault === 'lateBursts') this.clock.late();
  }
}
