import { InputError, LinkError } from '../../src/common/errors.js';
import { blockLength, createBlock, sliceBlock, type SampleBlock } from '../../src/dsp/samples.js';
import { END_BURST, NOT_SUPPORTED, TIME_ERROR, TIMEOUT, UNDERFLOW } from '../soapy/constants.js';
import type { SoapyLibrary } from '../soapy/library.js';
import { SoapyStream } from '../soapy/stream.js';
import { BoardBurstClock, WallBurstClock, type BurstClock } from './burst-clock.js';
import { attempt, CALL_TIMEOUT_US, MAX_LEAD_SECONDS, TX_MARKS, type PumpSetup } from './pump.js';
import { SampleRing } from './ring.js';
import { SharedState } from './shared-state.js';
import { Patience, sleep, STALL_SECONDS } from './waiting.js';

/** With less than this queued and nothing more to send, the burst is ended rather than left to underflow. */
const LOW_WATER_SECONDS = 0.02;
/** Silence before an untimed burst, which gives the host the head start that a timed one has. */
const LEAD_IN_SECONDS = 0.05;
/** Boards that send only whole buffers have buffers of this size, or else of their MTU. */
const COMMON_BUFFER_SAMPLES = 4096;
/** Allowed for a burst's end to pass through the driver and the board. */
const DRAIN_SECONDS = { timed: 0.005, untimed: 0.1 };
const MAX_EVENTS_PER_POLL = 64;

/**
 * Sends the ring's samples to every board. One thread serves them all, so that they begin and end each burst
 * together, and a fault on one restarts them all in step.
 */
export class TransmitPump {
  private readonly state: SharedState;
  private readonly ring: SampleRing;
  private readonly streams: readonly SoapyStream[];
  private readonly reporting: Set<SoapyStream>;
  private readonly timed: boolean;
  private readonly clock: BurstClock;
  private readonly silence: SampleBlock;
  private inBurst = false;
  private betweenWrites = true;
  private disturbed = false;
  /** The time for the burst's first samples, until they have been written. */
  private startNs?: bigint;

  constructor(
    library: SoapyLibrary,
    private readonly setup: PumpSetup,
  ) {
    this.state = new SharedState(setup.state);
    this.ring = new SampleRing(setup.ring);
    this.streams = setup.streams.map(({ handle }) => new SoapyStream(library, handle, this.ring.slotSamples));
    this.reporting = new Set(this.streams);
    this.timed = setup.streams[0].timed;
    this.clock = this.timed ? new BoardBurstClock(this.streams[0].device) : new WallBurstClock();
    this.silence = createBlock(setup.ring.antennas, this.ring.slotSamples);
  }

  start(): void {
    for (const stream of this.streams) {
      const code = stream.activate();
      if (code !== 0) throw new InputError(`${stream.device.label} will not start to transmit: ${stream.nameOf(code)}`);
    }
  }

  step(): void {
    this.pollStatus();
    const slot = this.ring.oldest();
    const runningDry = () => slot === undefined && this.clock.secondsQueued() < LOW_WATER_SECONDS;
    if (this.inBurst && this.betweenWrites && (this.disturbed || runningDry())) this.endBurst();
    if (slot === undefined) return this.ring.blockUntilFilled(this.inBurst ? 0.004 : 0.02);

    if (slot.count > 0) {
      if (!this.inBurst) this.beginBurst();
      this.send(sliceBlock(slot.block, 0, slot.count), 0);
    }
    this.betweenWrites = slot.mark !== TX_MARKS.partOfWrite;
    if (slot.mark === TX_MARKS.endOfBurst) {
      if (this.inBurst) this.endBurst();
      this.drain();
    }
    this.ring.release();
  }

  stop(): void {
    // A board that has failed must not keep the others from falling silent.
    if (this.inBurst) for (const stream of this.streams) attempt(() => this.sendTail([stream]));
    for (const stream of this.streams) attempt(() => stream.deactivate());
  }

  private beginBurst(): void {
    this.inBurst = true;
    this.disturbed = false;
    this.startNs = this.clock.begin();
    if (!this.timed) this.sendSilence(Math.ceil(LEAD_IN_SECONDS * this.setup.sampleRateHz), 0, this.streams);
  }

  private endBurst(): void {
    this.sendTail(this.streams);
    this.inBurst = false;
  }

  /** Some boards hold their last sample, and some ignore END_BURST: zeros past a whole buffer serve both. */
  private sendTail(streams: readonly SoapyStream[]): void {
    const buffer = Math.max(COMMON_BUFFER_SAMPLES, ...streams.map((stream) => stream.handle.mtu));
    this.sendSilence(buffer + 64, END_BURST, streams);
  }

  private sendSilence(samples: number, lastFlags: number, streams: readonly SoapyStream[]): void {
    for (let left = samples; left > 0; left -= this.ring.slotSamples) {
      const count = Math.min(left, this.ring.slotSamples);
      this.send(sliceBlock(this.silence, 0, count), count === left ? lastFlags : 0, streams);
    }
  }

  private send(block: SampleBlock, flags: number, streams = this.streams): void {
    let first = 0;
    this.streams.forEach((stream, board) => {
      const antennas = block.slice(first, (first += this.setup.streams[board].antennas));
      if (!streams.includes(stream)) return;
      stream.load(antennas);
      this.writeLoaded(stream, blockLength(block), flags);
    });
    this.startNs = undefined;
    this.clock.add(blockLength(block) / this.setup.sampleRateHz);
  }

  private writeLoaded(stream: SoapyStream, count: number, flags: number): void {
    const seconds = this.state.stopping ? 1 : STALL_SECONDS + (this.timed ? MAX_LEAD_SECONDS : 0);
    const patience = new Patience(seconds);
    for (let done = 0; done < count;) {
      const result = stream.write(done, count - done, flags, done === 0 ? this.startNs : undefined, CALL_TIMEOUT_US);
      if (result > 0) {
        done += result;
        patience.reset();
        continue;
      }
      if (result !== 0 && result !== TIMEOUT) this.noteFault(result);
      // Some drivers refuse a late burst here, and not through their status.
      if (result === TIME_ERROR) return;
      if (patience.exhausted) {
        const { label } = stream.device;
        throw new LinkError(
          `${label} has taken no samples for ${seconds} s (${stream.nameOf(result)}); check its cable and power`,
        );
      }
      this.pollStatus();
      sleep(0.001);
    }
  }

  /** Waits by the clock, since many boards never acknowledge a burst. */
  private drain(): void {
    const margin = DRAIN_SECONDS[this.timed ? 'timed' : 'untimed'];
    const patience = new Patience();
    for (let before = Infinity; !this.state.stopping; sleep(0.005)) {
      const queued = this.clock.secondsQueued();
      this.pollStatus();
      if (queued < -margin) return;
      if (queued < before) patience.reset();
      if (patience.exhausted) throw new LinkError(`the clock of ${this.streams[0].device.label} has stopped`);
      before = queued;
    }
  }

  private pollStatus(): void {
    for (const stream of this.reporting) {
      for (let events = 0; events < MAX_EVENTS_PER_POLL; events++) {
        const code = stream.status();
        if (code === NOT_SUPPORTED) this.reporting.delete(stream);
        if (code === NOT_SUPPORTED || code === TIMEOUT) break;
        if (code !== 0) this.noteFault(code);
      }
    }
  }

  private noteFault(code: number): void {
    // An empty queue between bursts is no fault, and a late burst may be reported once for every packet.
    if ((code === UNDERFLOW && !this.inBurst) || this.disturbed) return;
    this.disturbed = this.timed;
    this.state.count(code === TIME_ERROR ? 'lateBursts' : 'underflows');
    if (code === TIME_ERROR) this.clock.late();
  }
}
