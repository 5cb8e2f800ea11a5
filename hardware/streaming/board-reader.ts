import { LinkError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { sliceBlock, type SampleBlock } from '../../src/dsp/samples.js';
import { CORRUPTION, OVERFLOW, TIMEOUT } from '../soapy/constants.js';
import type { SoapyStream } from '../soapy/stream.js';
import { CALL_TIMEOUT_US, toSeconds } from './pump.js';
import { Patience, sleep, STALL_SECONDS, wallSeconds } from './waiting.js';

/** Shorter runs of samples between overflows hold no frame, so they are no sign of life. */
const USEFUL_RUN_SAMPLES = 1024;

/** The time that all boards of an array count their samples from: the first timestamp seen. */
export interface Origin {
  timeNs?: bigint;
}

/** Reads one board and numbers its samples: by their timestamps if those are usable, or else by counting. */
export class BoardReader {
  /** The number of the first sample in hand. */
  position = 0;
  /** How many samples are in hand. */
  available = 0;
  /** False once the timestamps have proved missing, frozen or out of order. */
  timestamped = true;

  private offset = 0;
  private previous?: { timeNs: bigint; position: number };
  private readAtWall = wallSeconds();
  private run = 0;
  private overflowed = false;
  private readonly totals = { samples: 0, overflows: 0, lastError: 0 };
  private readonly patience = new Patience();

  constructor(
    readonly stream: SoapyStream,
    private readonly antennas: number,
    private readonly sampleRateHz: number,
    private readonly origin: Origin,
  ) {}

  /** Reads once, and returns the driver's count or error code. Call it only with no samples in hand. */
  read(): number {
    const result = this.stream.read(CALL_TIMEOUT_US);
    if (result > 0) this.accept(result);
    else if (result === OVERFLOW || result === CORRUPTION) {
      this.overflowed = true;
      this.totals.overflows++;
      this.run = 0;
    } else {
      if (result !== 0 && result !== TIMEOUT) this.totals.lastError = result;
      // Some drivers answer at once instead of waiting out the timeout.
      sleep(0.001);
    }
    return result;
  }

  /** Throws if the board has sent nothing of use for some seconds. */
  requireAlive(): void {
    if (this.run >= USEFUL_RUN_SAMPLES && this.available > 0) this.patience.reset();
    if (!this.patience.exhausted) return;
    const { samples, overflows, lastError } = this.totals;
    const error = lastError === 0 ? '' : `, last error ${this.stream.nameOf(lastError)}`;
    const advice =
      this.run < USEFUL_RUN_SAMPLES && overflows > 0
        ? `lower ${setting('sampleRateHz')} or update its driver`
        : 'check its cable and power';
    throw new LinkError(
      `${this.stream.device.label} has delivered no usable samples for ${STALL_SECONDS} s ` +
        `(after ${samples} samples and ${overflows} overflows${error}); ${advice}`,
    );
  }

  /** The next `count` samples in hand, as a view. */
  peek(count: number): SampleBlock {
    return sliceBlock(this.stream.samples.slice(0, this.antennas), this.offset, this.offset + count);
  }

  /** Lets go of the samples in hand that come before `position`. */
  advanceTo(position: number): void {
    const count = Math.min(Math.max(position - this.position, 0), this.available);
    this.position += count;
    this.offset += count;
    this.available -= count;
  }

  /** The number of the sample that the board is taking now, if it can tell. */
  livePosition(): number | undefined {
    if (!this.timestamped || !this.stream.device.hasTime()) return undefined;
    return this.positionAt(this.stream.device.timeNs());
  }

  /** Steps are rounded one by one, since a board's ticks may lie half-way between those of the origin. */
  private positionAt(timeNs: bigint): number {
    const from = this.previous ?? { timeNs: (this.origin.timeNs ??= timeNs), position: 0 };
    return from.position + Math.round(toSeconds(timeNs - from.timeNs) * this.sampleRateHz);
  }

  private accept(count: number): void {
    const { timeNs } = this.stream;
    // A later read without a time is the rest of a packet.
    if (timeNs === undefined && this.previous === undefined) this.timestamped = false;
    if (timeNs !== undefined && this.timestamped) this.follow(timeNs);

    const now = wallSeconds();
    if (this.overflowed && !this.timestamped) {
      // The size of the gap can only be estimated.
      this.position += Math.max(1, Math.round((now - this.readAtWall) * this.sampleRateHz) - count);
    }
    this.readAtWall = now;
    this.overflowed = false;
    this.offset = 0;
    this.available = count;
    this.run += count;
    this.totals.samples += count;
  }

  private follow(timeNs: bigint): void {
    if (this.previous !== undefined && timeNs <= this.previous.timeNs) {
      this.timestamped = false;
      return;
    }
    const position = this.positionAt(timeNs);
    this.position = this.previous === undefined ? position : Math.max(position, this.position);
    this.previous = { timeNs, position };
  }
}
