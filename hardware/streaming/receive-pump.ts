import { LinkError } from '../../src/common/errors.js';
import type { SoapyLibrary } from '../soapy/library.js';
import { SoapyStream } from '../soapy/stream.js';
import { BoardReader, type Origin } from './board-reader.js';
import { attempt, type PumpSetup } from './pump.js';
import { startReceiving } from './receive-start.js';
import { RingFiller } from './ring-filler.js';
import { SampleRing } from './ring.js';
import { SharedState } from './shared-state.js';

/** After a change of tuning or gain, oscillators settle and a transmitter's queue empties within this time. */
const SETTLE_SECONDS = 0.1;
/** What a board without timestamps is taken to hold in its buffers. */
const UNTIMED_BACKLOG_SECONDS = 0.25;

/** Reads every board, lines their samples up by number, and fills the ring with those that all boards have. */
export class ReceivePump {
  private readonly state: SharedState;
  private readonly filler: RingFiller;
  private readonly streams: readonly SoapyStream[];
  private readers: readonly BoardReader[] = [];
  private epoch = 0;
  private wantedFrom = -Infinity;

  constructor(
    library: SoapyLibrary,
    private readonly setup: PumpSetup,
  ) {
    this.state = new SharedState(setup.state);
    this.filler = new RingFiller(new SampleRing(setup.ring), this.state);
    this.streams = setup.streams.map(({ handle }) => new SoapyStream(library, handle, setup.ring.slotSamples));
  }

  start(): void {
    const { streams, sampleRateHz } = this.setup;
    const createReaders = () => {
      const origin: Origin = {};
      return this.streams.map(
        (stream, board) => new BoardReader(stream, streams[board].antennas, sampleRateHz, origin),
      );
    };
    this.readers = startReceiving(createReaders, streams[0].timed);
  }

  step(): void {
    if (this.epoch !== this.state.get('epoch')) this.skipStaleSamples();
    for (const reader of this.readers) {
      if (reader.available > 0) continue;
      if (reader.read() <= 0) this.filler.flush();
      reader.requireAlive();
      if (reader.timestamped) continue;
      this.state.set('untimed', 1);
      if (this.readers.length > 1) {
        throw new LinkError(`${reader.stream.device.label} gives no usable timestamps, so the array cannot be aligned`);
      }
    }
    // After one board drops samples, the others let go of theirs until they have caught up with it.
    const start = Math.max(this.wantedFrom, ...this.readers.map((reader) => reader.position));
    for (const reader of this.readers) reader.advanceTo(start);
    const count = Math.min(...this.readers.map((reader) => reader.available));
    if (count === 0) return;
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

  private skipStaleSamples(): void {
    const { sampleRateHz } = this.setup;
    const [first] = this.readers;
    this.epoch = this.state.get('epoch');
    const backlog = (first.livePosition() ?? NaN) - first.position;
    // The clock of some boards does not count in step with their timestamps.
    const plausible = Math.abs(backlog) < 2 * sampleRateHz;
    const stale = plausible ? Math.max(backlog, 0) : UNTIMED_BACKLOG_SECONDS * sampleRateHz;
    this.wantedFrom = first.position + Math.ceil(stale + SETTLE_SECONDS * sampleRateHz);
    this.filler.restart(this.epoch);
  }
}
