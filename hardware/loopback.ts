import { setImmediate as nextTurn } from 'node:timers/promises';
import { checkChannelSettings } from '../src/channel/check-settings.js';
import { NoiselessSignal } from '../src/channel/noiseless-signal.js';
import { ChannelSimulator } from '../src/channel/simulator.js';
import { aNumber, optional, wrongArgument } from '../src/common/arguments.js';
import { LinkError, requireInRange, requireInteger } from '../src/common/errors.js';
import { Random } from '../src/dsp/random.js';
import { blockLength, type SampleBlock } from '../src/dsp/samples.js';
import { switchedOn, type ReadResult, type SourceDescription } from '../src/dsp/stream.js';
import { MAX_TX_ANTENNAS } from '../src/phy/frame/limits.js';
import type { ChannelSettings } from '../src/settings/channel.js';
import { valueAt } from '../src/settings/impairments.js';
import { aDirection } from '../src/settings/radio.js';
import { SampleQueue } from './loopback-queue.js';
import {
  receivedBlocks,
  type Direction,
  type Radio,
  type RadioChannel,
  type RadioCounters,
  type ReceivedBlock,
} from './radio.js';

/** A simulated channel, and the tuning of the radio that stands for it. */
export interface LoopbackSettings extends ChannelSettings {
  /** Where both directions are tuned at first. */
  readonly frequencyHz?: number;
}

/** One direction's controls, which act on top of the impairments. */
interface Controls {
  readonly frequencyHz: number;
  readonly gainsDb: readonly number[];
  readonly phasesDeg: readonly number[];
}

const DEFAULT_FREQUENCY_HZ = 2.45e9;
const TUNING = { unit: 'Hz', least: 0, most: 1e12 } as const;
const GAIN_RANGE_DB = [-60, 60] as const;
const QUEUE_SAMPLES = 1 << 16;
/** Quiet after a burst, so that a receiver gets to the end of the last frame. */
const BURST_GAP_SAMPLES = 256;
const TUNING_STREAM = 0x6310;

function channelOf(settings: LoopbackSettings): ChannelSettings {
  const channel = { ...settings };
  delete channel.frequencyHz;
  return channel;
}

/** A simulated channel behind the interface of a radio. Samples come out only as they are written. */
export class LoopbackRadio implements Radio {
  readonly name = 'loopback';
  readonly realTime = false;
  private readonly simulator: ChannelSimulator;
  private readonly queue = new SampleQueue(QUEUE_SAMPLES);
  private readonly random: Random;
  private current: LoopbackSettings;
  private controls: Record<Direction, Controls>;
  private samplesSinceTurn = 0;
  private noiseless: NoiselessSignal | undefined;

  constructor(settings: LoopbackSettings) {
    if (typeof settings !== 'object' || settings === null) throw wrongArgument('settings', 'an object', settings);
    optional(aNumber(TUNING))(settings.frequencyHz, 'frequencyHz');
    const zeros = Array<number>(MAX_TX_ANTENNAS).fill(0);
    const neutral = { frequencyHz: settings.frequencyHz ?? DEFAULT_FREQUENCY_HZ, gainsDb: zeros, phasesDeg: zeros };
    this.current = settings;
    this.controls = { tx: neutral, rx: neutral };
    this.simulator = new ChannelSimulator(channelOf(settings));
    this.random = new Random(...[settings.seed].flat(), TUNING_STREAM);
  }

  get settings(): LoopbackSettings {
    return this.current;
  }

  describeSource(): SourceDescription {
    const { model, impairments } = this.current;
    return { kind: 'simulation', live: false, inUse: switchedOn({ ...model, ...impairments }), origin: this };
  }

  get txAntennas(): number {
    return this.current.txAntennas;
  }

  get rxAntennas(): number {
    return this.current.rxAntennas;
  }

  get sampleRateHz(): number {
    return this.current.sampleRateHz;
  }

  /** Changes the channel from the next write on. Unread samples are kept, unless `rxAntennas` changes. */
  update(changes: Partial<Omit<ChannelSettings, 'seed'>>): void {
    const { rxAntennas } = this;
    const settings = { ...this.current, ...changes };
    checkChannelSettings(channelOf(settings));
    this.queue.push(this.simulator.idle(this.simulator.tailSamples));
    this.apply(settings, this.controls);
    if (this.rxAntennas !== rxAntennas) this.dropUnread();
  }

  async write(block: SampleBlock): Promise<void> {
    if (this.queue.ended) throw new LinkError('the loopback radio is closed');
    // Nothing here waits on the system, so timers, sockets and Ctrl-C would otherwise never get a turn.
    this.samplesSinceTurn += blockLength(block);
    if (this.samplesSinceTurn >= QUEUE_SAMPLES) {
      this.samplesSinceTurn = 0;
      await nextTurn();
    }
    await this.queue.room();
    this.queue.push(this.simulator.process(block));
  }

  async endBurst(): Promise<void> {
    await this.queue.room();
    this.queue.push(this.simulator.idle(this.simulator.tailSamples + BURST_GAP_SAMPLES));
  }

  read(into: SampleBlock): Promise<ReadResult> {
    return this.queue.read(into);
  }

  /** For a `Receiver`'s `noiseless`. Call it before the first write; positions count from the first sample read. */
  keepNoiseless(): (antenna: number, startSample: number, count: number) => Float32Array {
    if (!this.noiseless) {
      this.noiseless = new NoiselessSignal();
      this.noiseless.skip(this.queue.length);
      this.simulator.onNoiseless = this.noiseless.push;
    }
    return this.noiseless.slice;
  }

  /** The received samples, block by block. */
  [Symbol.asyncIterator](): AsyncIterator<ReceivedBlock> {
    return receivedBlocks(this);
  }

  /** Ends the burst and the stream. A reader gets all that was written, and then `ended`. */
  async finish(): Promise<void> {
    await this.endBurst();
    this.queue.end();
  }

  /** Ends the stream. */
  async close(): Promise<void> {
    this.queue.end();
  }

  /** The simulated antennas of one direction. */
  channels(direction: Direction): readonly RadioChannel[] {
    aDirection(direction, 'direction');
    const { frequencyHz, gainsDb } = this.controls[direction];
    return gainsDb.slice(0, this.current[`${direction}Antennas`]).map((gainDb, channel) => {
      return { board: 0, serial: this.name, channel, frequencyHz, gainDb, gainRangeDb: GAIN_RANGE_DB };
    });
  }

  /** As on real boards, every antenna of that direction gets a new phase. */
  async tune(direction: Direction, frequencyHz: number): Promise<void> {
    aDirection(direction, 'direction');
    aNumber(TUNING)(frequencyHz, 'frequencyHz');
    const phasesDeg = this.controls[direction].phasesDeg.map(() => 360 * this.random.uniform());
    this.control(direction, { frequencyHz, phasesDeg });
  }

  /** Sets one antenna's gain. */
  async setGain(direction: Direction, antenna: number, gainDb: number): Promise<void> {
    aDirection(direction, 'direction');
    aNumber()(gainDb, 'gainDb');
    requireInteger('the antenna', antenna, 0, this.current[`${direction}Antennas`] - 1);
    requireInRange("the loopback radio's gain in dB", gainDb, ...GAIN_RANGE_DB);
    this.control(direction, { gainsDb: this.controls[direction].gainsDb.with(antenna, gainDb) });
  }

  /** What was lost or late so far. */
  counters(): RadioCounters {
    return { overflows: 0, lostSamples: 0, underflows: 0, lateBursts: 0 };
  }

  backlog(): number {
    return this.queue.length;
  }

  private control(direction: Direction, changes: Partial<Controls>): void {
    this.apply(this.current, { ...this.controls, [direction]: { ...this.controls[direction], ...changes } });
    this.dropUnread();
  }

  private dropUnread(): void {
    this.noiseless?.skip(-this.queue.length);
    this.queue.clear();
  }

  private apply(settings: LoopbackSettings, controls: Record<Direction, Controls>): void {
    const faults = settings.impairments ?? {};
    const { tx, rx } = controls;
    const cfoHz = (faults.cfoHz ?? 0) + tx.frequencyHz - rx.frequencyHz;
    const heard = Math.abs(cfoHz) <= settings.sampleRateHz / 2;
    const impairments = {
      ...faults,
      cfoHz: heard ? cfoHz : 0,
      deadTx: heard ? faults.deadTx : Array.from({ length: settings.txAntennas }, (_, antenna) => antenna),
      txGainDb: tx.gainsDb.map((db, antenna) => db + valueAt(faults.txGainDb, antenna)),
      rxGainDb: rx.gainsDb.map((db, antenna) => db + valueAt(faults.rxGainDb, antenna)),
      txPhaseDeg: tx.phasesDeg.map((degrees, antenna) => degrees + valueAt(faults.txPhaseDeg, antenna)),
      rxPhaseDeg: rx.phasesDeg.map((degrees, antenna) => degrees + valueAt(faults.rxPhaseDeg, antenna)),
    };
    this.simulator.update({ ...channelOf(settings), impairments });
    this.current = settings;
    this.controls = controls;
  }
}
