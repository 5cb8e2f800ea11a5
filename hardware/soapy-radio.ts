import { setImmediate } from 'node:timers/promises';
import { aNumber } from '../src/common/arguments.js';
import { InputError, LinkError, messageOf, requireInteger } from '../src/common/errors.js';
import type { SampleBlock } from '../src/dsp/samples.js';
import type { ReadResult, SourceDescription } from '../src/dsp/stream.js';
import { aDirection, FREQUENCY, GAIN, VERBS, type AntennaRequest } from '../src/settings/radio.js';
import type { Warn } from './array/configure.js';
import type { ControlService } from './array/control-worker.js';
import type { BoardReport, ChannelReport } from './array/report.js';
import { arrayRequest, chooseModules, requireTuning, supervisionOf } from './array/request.js';
import { receivedBlocks, type Direction, type Radio, type RadioCounters, type ReceivedBlock } from './radio.js';
import type { ArraySettings } from './settings.js';
import { ReceivePort, TransmitPort } from './streaming/ports.js';
import type { PumpService } from './streaming/pump-worker.js';
import { allocateRing, SampleRing, type RingSize } from './streaming/ring.js';
import { SharedState } from './streaming/shared-state.js';
import { DriverThread, type Supervision } from './threads/driver-thread.js';
import { guardExit } from './threads/exit-guard.js';

type Opened = ReturnType<ControlService['open']>;
type Settings = ReturnType<ControlService['tune']>;

export interface OpeningHooks {
  /** A driver's call cannot be interrupted, so this takes effect between the steps of opening. */
  readonly signal?: AbortSignal;
  /** Called when the boards are set up and nothing streams yet. */
  readonly beforeStart?: (radio: SoapyRadio) => void | Promise<void>;
}

/**
 * The receive ring rides out a slow decoder. It may grow because V8 still compiles for a second or two of a fast stream,
 * in spite of the warm-up. The transmit ring is short, since what it holds is latency.
 */
const RINGS = {
  rx: { seconds: 4, maxBytes: 64 << 20, atMost: { seconds: 1, maxBytes: 640 << 20 } },
  tx: { seconds: 0.25, maxBytes: 32 << 20 },
};
const MAX_CHOSEN_RING_BYTES = 1 << 30;
const SLOTS_PER_LATENCY = 4;
const CLOSE_AT_EXIT_SECONDS = 3;
/** A little more than from one PPS edge to the next. */
const ALIGNMENT_WATCH_MS = 1100;

/**
 * One or more SoapySDR devices as one radio. Drivers are called from worker threads only: one for settings, and one
 * for each direction, which hands samples over through a shared ring.
 */
export class SoapyRadio implements Radio {
  readonly realTime = true;
  sampleRateHz = NaN;
  boards: readonly BoardReport[] = [];

  private readonly state = new SharedState();
  private readonly control: DriverThread<ControlService>;
  private readonly releaseGuard = guardExit({ shutDown: () => this.closeAtExit() });
  private reports: Record<Direction, readonly ChannelReport[]> = { tx: [], rx: [] };
  private receiver?: ReceivePort;
  private transmitter?: TransmitPort;
  private failure?: Error;
  private alignmentWatch?: NodeJS.Timeout;
  private closing?: Promise<void>;

  private constructor(
    private readonly supervision: Supervision,
    private readonly warn: Warn,
  ) {
    this.control = new DriverThread('hardware/array/control-worker', supervision);
  }

  /** Reception runs from the moment that this resolves. Nothing is sent before the first `write`. */
  static async open(
    settings: ArraySettings,
    antennas: AntennaRequest,
    warn: Warn = () => {},
    { signal, beforeStart }: OpeningHooks = {},
  ): Promise<SoapyRadio> {
    const request = arrayRequest(settings, antennas);
    requireTuning(settings, antennas);
    const modules = await chooseModules(settings, warn);
    signal?.throwIfAborted();
    const radio = new SoapyRadio(supervisionOf(request, settings), warn);
    try {
      const opened = await radio.control.request('open', { ...request, ...modules });
      radio.sampleRateHz = opened.sampleRateHz;
      radio.boards = opened.boards;
      radio.noteSettings(opened);
      signal?.throwIfAborted();
      await beforeStart?.(radio);
      await radio.start(opened, settings);
      signal?.throwIfAborted();
    } catch (error) {
      await radio.close();
      throw error;
    }
    return radio;
  }

  get name(): string {
    return this.boards.map(({ model, serial }) => `${model} ${serial}`).join(' + ');
  }

  describeSource(): SourceDescription {
    const references = ['clockSource', 'timeSource'] as const;
    const inUse = references.filter((name) => this.boards.some((board) => board[name] === 'external'));
    return { kind: 'radio', live: true, inUse, origin: this };
  }

  get txAntennas(): number {
    return this.reports.tx.length;
  }

  get rxAntennas(): number {
    return this.reports.rx.length;
  }

  /** False while the receive stream's timestamps are missing or wrong, so that the board may drop samples unseen. */
  get timestamped(): boolean {
    return this.state.get('untimed') === 0;
  }

  channels(direction: Direction): readonly ChannelReport[] {
    aDirection(direction, 'direction');
    return this.reports[direction];
  }

  counters(): RadioCounters {
    return this.state.counters();
  }

  backlog(): number {
    return this.receiver?.unreadSamples ?? 0;
  }

  /** Afterwards `read` gives only samples taken since the change. */
  async tune(direction: Direction, frequencyHz: number): Promise<void> {
    aDirection(direction, 'direction');
    aNumber(FREQUENCY)(frequencyHz, 'frequencyHz');
    this.applyChange(await this.control.request('tune', { direction, frequencyHz }));
  }

  /** Afterwards `read` gives only samples taken since the change. */
  async setGain(direction: Direction, antenna: number, gainDb: number): Promise<void> {
    aDirection(direction, 'direction');
    aNumber(GAIN)(gainDb, 'gainDb');
    requireInteger(`the ${VERBS[direction]} antenna`, antenna, 0, this.reports[direction].length - 1);
    this.applyChange(await this.control.request('setGain', { direction, antenna, gainDb }));
  }

  /** If a board fails, this hands over all that arrived before it throws. */
  async read(into: SampleBlock): Promise<ReadResult> {
    const port = this.opened(this.receiver, 'rx');
    // A reader that is behind never has to wait, and would keep timers and signals from running.
    await setImmediate();
    await port.whenFilled();
    const { count, lost } = port.take(into, this.state.get('epoch'));
    if (count === 0 && this.failure && !this.closing) throw this.failure;
    const spareSeconds = port.spareSamples / this.sampleRateHz;
    return { count, lost, ended: count === 0 && this.closing !== undefined, spareSeconds };
  }

  [Symbol.asyncIterator](): AsyncIterator<ReceivedBlock> {
    return receivedBlocks(this);
  }

  async write(block: SampleBlock): Promise<void> {
    await setImmediate();
    await this.opened(this.transmitter, 'tx').write(block);
  }

  async endBurst(): Promise<void> {
    await this.transmitter?.endBurst();
  }

  finish(): Promise<void> {
    return this.endBurst();
  }

  /** Stops at once, dropping what is queued. It does not wait for a device that hangs. */
  close(): Promise<void> {
    return (this.closing ??= this.closeDevices());
  }

  private opened<Port>(port: Port | undefined, direction: Direction): Port {
    if (port === undefined) throw new InputError(`the radio was not opened to ${VERBS[direction]}`);
    return port;
  }

  private noteSettings({ channels, warnings }: Settings): void {
    this.reports = channels;
    for (const warning of new Set(warnings)) this.warn(warning);
  }

  private applyChange(settings: Settings): void {
    this.noteSettings(settings);
    this.state.set('epoch', this.state.get('epoch') + 1);
  }

  private async start(opened: Opened, { bufferSeconds, latencySeconds, tx, rx }: ArraySettings): Promise<void> {
    const rxSize = bufferSeconds === undefined ? RINGS.rx : { seconds: bufferSeconds, maxBytes: MAX_CHOSEN_RING_BYTES };
    // One after the other, since starting a stream reconfigures some boards.
    if (this.txAntennas > 0) {
      const txSize = { ...RINGS.tx, seconds: Math.min(RINGS.tx.seconds, 2 * (latencySeconds ?? Infinity)) };
      const ring = await this.startPump('tx', opened, txSize, latencySeconds);
      this.transmitter = new TransmitPort(ring, this.txAntennas, () => {
        if (this.failure || this.closing) throw this.failure ?? new LinkError('the radio is closed');
      });
    }
    if (this.rxAntennas > 0)
      this.receiver = new ReceivePort(await this.startPump('rx', opened, rxSize, latencySeconds), this.rxAntennas);
    if ([tx, rx].some((chain) => (chain?.autoDc ?? chain?.dcOffset ?? chain?.iqBalance) !== undefined)) {
      this.applyChange(await this.control.request('applyCorrections', undefined));
    }
    if (this.boards.filter(({ aligned }) => aligned).length < 2) return;
    // Starting the streams is the last thing that could have disturbed the boards' time.
    await this.control.request('requireAligned', undefined);
    const watch = () => this.control.request('watchAlignment', undefined).catch((error: Error) => this.fail(error));
    this.alignmentWatch = setInterval(() => void watch(), ALIGNMENT_WATCH_MS).unref();
  }

  /** Whichever part has failed, the transmitter does not go on by itself. */
  private fail(error: Error): void {
    this.failure ??= error;
    this.state.set('stop', 1);
    clearInterval(this.alignmentWatch);
  }

  private startPump(
    direction: Direction,
    opened: Opened,
    size: RingSize,
    latencySeconds?: number,
  ): Promise<SampleRing> {
    const { library, sampleRateHz } = opened;
    const ring = allocateRing(
      this.reports[direction].length,
      sampleRateHz,
      size,
      latencySeconds && latencySeconds / SLOTS_PER_LATENCY,
    );
    const setup = {
      direction,
      library,
      sampleRateHz,
      ring,
      latencySeconds,
      streams: opened.streams[direction],
      state: this.state.buffer,
    };
    const thread = new DriverThread<PumpService>('hardware/streaming/pump-worker', this.supervision);
    return new Promise((resolve, reject) => {
      thread
        .request('run', setup, () => resolve(new SampleRing(ring)))
        .catch((error: Error) => {
          this.fail(error);
          reject(error);
        });
      thread.finish();
    });
  }

  private async closeDevices(): Promise<void> {
    this.state.set('stop', 1);
    clearInterval(this.alignmentWatch);
    try {
      if (!this.control.failed) await this.control.request('close', this.state.buffer);
    } catch (error) {
      this.warn(messageOf(error));
    }
    this.control.finish();
    this.releaseGuard();
  }

  private closeAtExit(): void {
    void this.close();
    if (!this.control.failed) this.state.blockWhile('closed', 0, CLOSE_AT_EXIT_SECONDS);
  }
}
