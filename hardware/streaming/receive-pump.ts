import { LinkError } from '../../src/common/errors.js';
import type { SoapyLibrary } from '../soapy/library.js';
import { SoapyStream } from '../soapy/stream.js';
import type { BoardReader } from './board-reader.js';
import { attempt, type PumpSetup } from './pump.js';
import { startReceiving } from './receive-start.js';
import { RingFiller } from './ring-filler.js';
import { SampleRing } from './ring.js';
import { SharedState } from './shared-state.js';
import { Patience, STALL_SECONDS } from './waiting.js';

/** After a change of tuning or gain, oscillators settle and a transmitter's queue empties within this time. */
const SETTLE_SECONDS = 0.1;
/** What a board without timestamps is taken to hold in its buffers. */
const UNTIMED_BACKLOG_SECONDS = 0.25;
const LARGE_MTU = 16384;
const LARGEST_READ = 1 << 20;

/** Reads every board, lines their samples up by number, and fills the ring with those that all boards have. */
export class ReceivePump {
  private readonly state: SharedState;
  private readonly filler: RingFiller;
  private readonly streams: readonly SoapyStream[];
  private readers: readonly BoardReader[] = [];
  private readonly timely = new Patience();
  private readonly inStep = new Patience(2 * STALL_SECONDS);
  private epoch = 0;
  private wantedFrom = -Infinity;

  constructor(
    library: SoapyLibrary,
    private readonly setup: PumpSetup,
  ) {
    this.state = new SharedState(setup.state);
    this.filler = new RingFiller(new SampleRing(setup.ring), this.state);
    this.streams = setup.streams.map(({ handle }) => {
      // Drivers with large buffers are right only when these are read whole.
      const capacity = handle.mtu > LARGE_MTU ? Math.min(handle.mtu, LARGEST_READ) : setup.ring.slotSamples;
      return new SoapyStream(library, handle, capacity);
    });
  }

  start(): void {
    this.readers = startReceiving(this.streams, this.setup);
    this.timely.reset();
    this.inStep.reset();
  }

  step(): void {
    if (this.epoch !== this.state.get('epoch')) this.skipStaleSamples();
    for (const reader of this.readers) {
      if (reader.available > 0) continue;
      if (reader.read() <= 0) this.filler.flush();
      reader.requireAlive();
    }
    this.checkTimestamps();
    if (this.readers.some((reader) => reader.available === 0)) return;
    // After one board drops samples, the others let go of theirs until they have caught up with it.
    const start = Math.max(this.wantedFrom, ...this.readers.map((reader) => reader.position));
    for (const reader of this.readers) reader.advanceTo(start);
    const count = Math.min(...this.readers.map((reader) => (reader.position === start ? reader.available : 0)));
    if (count === 0) return;
    this.inStep.reset();
    this.wantedFrom = -Infinity;
    this.filler.add(
      this.readers.flatMap((reader) => reader.peek(count)),
      start,
    );
    for (const reader of this.readers) reader.advanceTo(start + count);
  }

  stop(): void {
    this.filler.flush();
    for (const stream of this.streams) attempt(() => stream.deactivate());
  }

  /** A lone board can do without timestamps. An array can count its samples for a moment, but no longer. */
  private checkTimestamps(): void {
    const doubtful = this.readers.find(({ timeline }) => !timeline.trusted);
    if (this.state.get('untimed') !== Number(doubtful !== undefined))
      this.state.set('untimed', Number(doubtful !== undefined));
    if (this.readers.length === 1) return;
    if (!doubtful) this.timely.reset();
    else if (this.timely.exhausted) {
      throw new LinkError(`${doubtful.stream.device.label} gives no usable timestamps, so the array cannot be aligned`);
    }
    if (this.inStep.exhausted)
      throw new LinkError("the boards' timestamps are seconds apart, so the array cannot be aligned");
  }

  private skipStaleSamples(): void {
    const { sampleRateHz } = this.setup;
    const [first] = this.readers;
    this.epoch = this.state.get('epoch');
    const backlog = (first.livePosition() ?? NaN) - first.position;
    // The clock of some boards does not count in step with their timestamps.
    const plausible = Math.abs(backlog) < 2 * sampleRateHz;
    const stale = plausible ? Math.max(backlog, 0) : UNTIMED_BACKLOG_SECONDS * sampleRateHz + first.stream.handle.mtu;
    this.wantedFrom = first.position + Math.ceil(stale + SETTLE_SECONDS * sampleRateHz);
    this.filler.restart(this.epoch);
    this.inStep.reset();
  }
}
