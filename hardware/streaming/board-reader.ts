import { LinkError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { blockLength, sliceBlock, type SampleBlock } from '../../src/dsp/samples.js';
import { CORRUPTION, OVERFLOW, TIMEOUT } from '../soapy/constants.js';
import type { SoapyStream } from '../soapy/stream.js';
import { CALL_TIMEOUT_US, LONG_CALL_TIMEOUT_US } from './pump.js';
import { Timeline } from './timeline.js';
import { Patience, sleep, STALL_SECONDS, wallSeconds } from './waiting.js';

/** Shorter runs of samples between overflows hold no frame, so they are no sign of life. */
const USEFUL_RUN_SAMPLES = 1024;

/** Reads one board, and hands out its samples once its `Timeline` has numbered them. */
export class BoardReader {
  readonly timeline: Timeline;
  /** The number of the first sample in hand, or else of the one that is expected next. */
  position = 0;

  private readonly timeoutUs: number;
  /** Copies of the reads that have no position yet. */
  private readonly waiting: SampleBlock[] = [];
  private readonly placed: { position: number; block: SampleBlock }[] = [];
  private run = 0;
  private overflowed = false;
  private readonly totals = { samples: 0, overflows: 0, lastError: 0 };
  private readonly patience = new Patience();

  /** @param originNs the time that all boards of an array count their samples from */
  constructor(
    readonly stream: SoapyStream,
    private readonly antennas: number,
    sampleRateHz: number,
    originNs?: bigint,
  ) {
    this.timeline = new Timeline(sampleRateHz, originNs);
    // Some drivers throw away what they have read when they time out, so a read outlasts one of their buffers.
    const twoBuffersUs = Math.ceil((2e6 * stream.handle.mtu) / sampleRateHz);
    this.timeoutUs = Math.min(Math.max(CALL_TIMEOUT_US, twoBuffersUs), LONG_CALL_TIMEOUT_US);
  }

  /** How many samples are in hand, with no gap among them. */
  get available(): number {
    return this.placed.length > 0 ? blockLength(this.placed[0].block) : 0;
  }

  /** Reads once, and returns the driver's count or error code. Call it only with no samples in hand. */
  read(): number {
    const result = this.stream.read(this.timeoutUs);
    if (result > 0) this.accept(result);
    else if (result === OVERFLOW || result === CORRUPTION) {
      this.overflowed = true;
      this.totals.overflows++;
      this.run = 0;
    } else {
      if (result !== 0 && result !== TIMEOUT) this.totals.lastError = result;
      this.place(this.timeline.flush());
      // Some drivers answer at once instead of waiting out the timeout.
      sleep(0.001);
    }
    if (result > 0 && this.run >= USEFUL_RUN_SAMPLES) this.patience.reset();
    return result;
  }

  /** Throws if the board has sent nothing of use for some seconds. */
  requireAlive(): void {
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
    return sliceBlock(this.placed[0].block, 0, count);
  }

  /** Lets go of the samples in hand that come before `position`, up to the next gap. */
  advanceTo(position: number): void {
    const count = Math.min(Math.max(position - this.position, 0), this.available);
    if (count === 0) return;
    this.position += count;
    if (count < this.available)
      this.placed[0] = { position: this.position, block: sliceBlock(this.placed[0].block, count) };
    else this.placed.shift();
    this.position = this.placed.at(0)?.position ?? this.position;
  }

  /** Lets go of all samples in hand. */
  discard(): void {
    while (this.available > 0) this.advanceTo(Infinity);
  }

  /** The number of the sample that the board is taking now, if it can tell. */
  livePosition(): number | undefined {
    const { device } = this.stream;
    return this.timeline.trusted && device.hasTime() ? this.timeline.positionAt(device.timeNs()) : undefined;
  }

  private accept(count: number): void {
    const { timeNs, samples } = this.stream;
    this.waiting.push(sliceBlock(samples.slice(0, this.antennas), 0, count));
    this.place(this.timeline.add({ count, timeNs, wallSeconds: wallSeconds(), afterOverflow: this.overflowed }));
    // The next read overwrites the stream's buffers.
    const newest = this.waiting.pop();
    if (newest) this.waiting.push(newest.map((antenna) => antenna.slice()));
    this.overflowed = false;
    this.run += count;
    this.totals.samples += count;
  }

  private place(positions: readonly number[]): void {
    const blocks = this.waiting.splice(0, positions.length);
    positions.forEach((position, index) => this.placed.push({ position, block: blocks[index] }));
    this.position = this.placed.at(0)?.position ?? this.position;
  }
}
