import { InputError, LinkError } from '../../src/common/errors.js';
import { blockLength, createBlock, sliceBlock, type SampleBlock } from '../../src/dsp/samples.js';
import { END_BURST } from '../soapy/constants.js';
import type { SoapyLibrary } from '../soapy/library.js';
import { SoapyStream } from '../soapy/stream.js';
import { BoardWriter, type WriteRules } from './board-writer.js';
import { BoardBurstClock, WallBurstClock, type BurstClock } from './burst-clock.js';
import { BurstFaults } from './burst-faults.js';
import {
  attempt,
  CALL_TIMEOUT_US,
  LEAD_SECONDS,
  LONG_CALL_TIMEOUT_US,
  MAX_LEAD_SECONDS,
  TX_MARKS,
  type PumpSetup,
} from './pump.js';
import { SampleRing } from './ring.js';
import { SharedState } from './shared-state.js';
import { Patience, sleep, STALL_SECONDS, wallSeconds } from './waiting.js';

/** With less than this queued and nothing more to send, the burst is ended rather than left to underflow. */
const LOW_WATER_SECONDS = 0.02;
/** With less than this queued, a frame would not reach the board in time, so it waits for a new burst. */
const LAST_CALL_SECONDS = 0.001;
/** Zeros at the head of a timed burst, while the board switches its amplifier on: whichever is longer. */
const SETTLING = { seconds: 0.001, samples: 512 };
/** Silence before an untimed burst, which also gives the host the head start that a timed one has. */
const LEAD_IN_SECONDS = 0.05;
/** Boards that send only whole buffers have buffers of this size, or else of their MTU. */
const COMMON_BUFFER_SAMPLES = 4096;
/** Allowed for a burst's end to pass through the driver and the board. */
const DRAIN_SECONDS = { timed: 0.005, untimed: 0.1 };
/** A HackRF has four buffers in flight ahead of the one that is being filled. */
const BUFFERS_IN_FLIGHT = 5;
/** Where latency matters, the boards are kept no more than this many leads ahead. */
const MOST_LEADS_QUEUED = 3;
/** A stream that slips when idle is started afresh after a pause this long. */
const MOST_IDLE_SECONDS = 0.03;

/**
 * Sends the ring's samples to every board. One thread serves them all, so that they begin and end each burst
 * together, and a fault on one restarts them all in step.
 */
export class TransmitPump {
  private readonly state: SharedState;
  private readonly ring: SampleRing;
  private readonly writers: readonly BoardWriter[];
  private readonly timed: boolean;
  private readonly clock: BurstClock;
  private readonly faults: BurstFaults;
  private readonly silence: SampleBlock;
  private readonly mtu: number;
  /** How long samples may sit in a part-filled buffer of an untimed board. */
  private readonly heldSeconds: number;
  private active = false;
  private inBurst = false;
  private betweenWrites = true;
  /** The time for the burst's first samples, until they have been written. */
  private startNs?: bigint;

  constructor(
    library: SoapyLibrary,
    private readonly setup: PumpSetup,
  ) {
    const { streams, sampleRateHz, latencySeconds } = setup;
    this.state = new SharedState(setup.state);
    this.ring = new SampleRing(setup.ring);
    this.silence = createBlock(setup.ring.antennas, this.ring.slotSamples);
    this.timed = streams[0].timed;
    this.mtu = Math.max(...streams.map(({ handle }) => handle.mtu));
    this.heldSeconds = this.timed ? 0 : this.mtu / sampleRateHz;
    const rules: WriteRules = {
      // An untimed board never has to hold a write up for long, and some keep a part of one that times out.
      timeoutUs: this.timed ? CALL_TIMEOUT_US : LONG_CALL_TIMEOUT_US / 2,
      patienceSeconds: () => (this.state.stopping ? 0.2 : STALL_SECONDS + (this.timed ? MAX_LEAD_SECONDS : 0)),
      onWaiting: (fault) => (fault === undefined ? this.pollStatus() : this.faults.refused(fault)),
    };
    this.writers = streams.map(
      ({ handle }) => new BoardWriter(new SoapyStream(library, handle, this.ring.slotSamples), rules),
    );
    const { device } = this.writers[0].stream;
    const lead = { seconds: latencySeconds ?? LEAD_SECONDS, shrinks: latencySeconds !== undefined };
    this.clock = this.timed
      ? new BoardBurstClock(() => device.timeNs(), wallSeconds, lead)
      : new WallBurstClock(wallSeconds, (latencySeconds ?? LEAD_IN_SECONDS) + this.heldSeconds);
    this.faults = new BurstFaults(this.clock, this.timed, (fault) => this.state.count(fault));
  }

  start(): void {
    for (const { stream } of this.writers) {
      const code = stream.activate();
      if (code !== 0) throw new InputError(`${stream.device.label} will not start to transmit: ${stream.nameOf(code)}`);
    }
    this.active = true;
  }

  step(): void {
    this.pollStatus();
    const slot = this.ring.oldest();
    if (this.inBurst) this.watchQueue(slot !== undefined);
    if (slot === undefined) return this.ring.blockUntilFilled(this.inBurst ? this.lowWaterSeconds() / 5 : 0.02);

    if (slot.count > 0) {
      if (this.setup.streams[0].slipsWhenIdle) this.stopIfIdle();
      // Only zeros have gone if this burst is late, so the next step can try again with nothing lost.
      if (!this.inBurst && !this.beginBurst()) return;
      if (this.isFarAhead()) return sleep(0.001);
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
    if (this.inBurst) for (const writer of this.writers) attempt(() => this.sendTail([writer]));
    if (this.active) for (const { stream } of this.writers) attempt(() => stream.deactivate());
  }

  /** To stop throws away what the driver still holds, so it is put off until there is more to send. */
  private stopIfIdle(): void {
    if (!this.active || !this.betweenWrites || this.clock.secondsQueued() > -MOST_IDLE_SECONDS) return;
    if (this.inBurst) this.endBurst();
    this.drain();
    for (const { stream } of this.writers) stream.deactivate();
    this.active = false;
  }

  private lowWaterSeconds(): number {
    return Math.min(LOW_WATER_SECONDS, (this.clock.leadSeconds - this.heldSeconds) / 2);
  }

  /** Ends the burst between two frames if it is out of step, or about to run dry. */
  private watchQueue(moreToSend: boolean): void {
    const least = moreToSend ? LAST_CALL_SECONDS : this.lowWaterSeconds() + this.heldSeconds;
    const queued = this.clock.secondsQueued(least);
    if (this.timed && queued < 0) this.faults.ranDry();
    // The host's clock is too rough a guide to hold a frame back by.
    const runningDry = queued < least && (this.timed || !moreToSend);
    if (this.betweenWrites && (this.faults.disturbed || runningDry)) this.endBurst();
  }

  private isFarAhead(): boolean {
    if (this.setup.latencySeconds === undefined || !this.betweenWrites) return false;
    const most = MOST_LEADS_QUEUED * this.clock.leadSeconds;
    return this.clock.secondsQueued(most) > most;
  }

  /** Returns false if it is worth trying again. */
  private beginBurst(): boolean {
    const { sampleRateHz } = this.setup;
    const { leadSeconds } = this.clock;
    if (!this.active) this.start();
    this.inBurst = true;
    this.startNs = this.clock.begin(this.faults.disturbed);
    this.faults.begin();
    const seconds = this.timed ? SETTLING.seconds : leadSeconds;
    this.sendSilence(Math.max(SETTLING.samples, Math.ceil(seconds * sampleRateHz)), 0, this.writers);
    this.faults.handedOver();
    return !this.faults.disturbed || leadSeconds === MAX_LEAD_SECONDS;
  }

  private endBurst(): void {
    this.sendTail(this.writers);
    this.inBurst = false;
    this.faults.end();
  }

  /** Some boards hold their last sample, and some ignore END_BURST: zeros past a whole buffer serve both. */
  private sendTail(writers: readonly BoardWriter[]): void {
    this.sendSilence(Math.max(COMMON_BUFFER_SAMPLES, this.mtu) + 64, END_BURST, writers);
  }

  private sendSilence(samples: number, lastFlags: number, writers: readonly BoardWriter[]): void {
    for (let left = samples; left > 0; left -= this.ring.slotSamples) {
      const count = Math.min(left, this.ring.slotSamples);
      this.send(sliceBlock(this.silence, 0, count), count === left ? lastFlags : 0, writers);
    }
  }

  private send(block: SampleBlock, flags: number, writers = this.writers): void {
    let first = 0;
    this.writers.forEach((writer, board) => {
      const antennas = block.slice(first, (first += this.setup.streams[board].antennas));
      if (writers.includes(writer)) writer.write(antennas, flags, this.startNs);
    });
    this.startNs = undefined;
    this.clock.add(blockLength(block) / this.setup.sampleRateHz);
  }

  /** Waits by the clock, since many boards never acknowledge a burst. */
  private drain(): void {
    const margin = DRAIN_SECONDS[this.timed ? 'timed' : 'untimed'] + BUFFERS_IN_FLIGHT * this.heldSeconds;
    const patience = new Patience();
    for (let before = Infinity; !this.state.stopping; sleep(0.002)) {
      const queued = this.clock.secondsQueued();
      this.pollStatus();
      if (queued < -margin) return;
      if (queued < before) patience.reset();
      if (patience.exhausted) throw new LinkError(`the clock of ${this.writers[0].stream.device.label} has stopped`);
      before = queued;
    }
  }

  private pollStatus(): void {
    if (!this.active) return;
    this.faults.reported(new Set(this.writers.flatMap((writer) => writer.faults())));
  }
}
