import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { aFunction, aNumber, aSignal, aString, checkSettings, optional, satisfying } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { startWorker } from '../common/workers.js';
import type { RunContext } from '../doctor/advice.js';
import type { Finding } from '../doctor/finding.js';
import { contextOf } from '../doctor/link-doctor.js';
import type { SampleBlock } from '../dsp/samples.js';
import { switchedOn, type SampleSource } from '../dsp/stream.js';
import { describeEstimator } from '../phy/receive/estimators.js';
import { loadAlgorithms } from '../session/own-algorithms.js';
import type { ChannelSettings } from '../settings/channel.js';
import { DECODING_CHECKS, decodingOf, type Decoding } from '../settings/decoding.js';
import type { ReceiveObserver } from '../stream/receive-loop.js';
import { DEFAULT_OFDM, anOfdmSize, type OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { DetailLevel, FrameReport, ReceiverCounters } from '../phy/report.js';
import { RUN_CHECKS, untilStopped, type RunSettings } from '../session/run.js';
import type { RunPlan } from './focus.js';
import type { Examiner } from './live-doctor.js';
import { WAIT_FOR_VIEWER_SECONDS, aPace, replayPace, sleep } from './pace.js';
import type { TwoWayState } from './protocol.js';
import { Replay } from './replay.js';
import { ADDRESS_CHECKS, addressOf, pageUrl, type AddressSettings } from './server/address.js';
import type { FromServer, ServerStart, Started, ToServer } from './server/worker.js';
import { Steering } from './steering.js';
import { Watcher } from './watcher.js';

/** Give it the receiver's own `Decoding`, so that the page, the doctor and a replay decode as the receiver does. */
export interface MonitorSettings extends AddressSettings, Decoding {
  /** What the receiver reads: a radio, a recording, a simulated link's channel settings, or just these two figures. */
  readonly source: Pick<SampleSource, 'rxAntennas' | 'sampleRateHz'>;
  /** The page's name for the source. */
  readonly label?: string;
  /** A radio whose overflows and underflows the page should show. */
  readonly radio?: {
    /** The counts so far. */
    counters(): { readonly overflows: number; readonly underflows: number };
  };
  readonly frequencyHz?: number;
  /** As the receiver has it. */
  readonly ofdm?: OfdmSize;
  /** Gives the page its controls. Without it, viewers can change nothing. */
  readonly steering?: Steering;
  /** What hints should call a setting for which the page has no control. */
  readonly nameSetting?: (name: string) => string;
  /** Hears of a fault in the monitor's own threads, after which the link goes on. By default `close` throws it. */
  readonly onError?: (error: Error) => void;
}

/** A replay stays up until its signal or its duration ends it. */
export interface ReplaySettings extends RunSettings {
  /** Per antenna. By default it is slow enough to watch, and never faster than the signal was. */
  readonly samplesPerSecond?: number;
}

/** A page that shows a receiver as it runs. Pass it to the receiver among its `observers`. */
export interface Monitor extends ReceiveObserver {
  /** The page's address, with its token if it has one. */
  readonly url: string;
  readonly port: number;
  /** How many are connected now. */
  readonly viewers: number;
  /** Resolves when someone has opened the page, after 10 s if nobody has, or when the signal is aborted. */
  awaitViewer(signal?: AbortSignal): Promise<void>;
  /**
   * Plays a recording that viewers can pause, step, seek and loop. It starts as `awaitViewer` resolves.
   * @param open opens the recording at its start, each time that it is called
   */
  replay(
    open: () => Promise<SampleSource & { readonly totalSamples?: number }>,
    settings?: ReplaySettings,
  ): Promise<void>;
  /** Shows the state of a two-way link, until the next call. */
  showTwoWay(state: TwoWayState): void;
  /** Tells the viewers that the run is over, and frees the port. */
  close(): Promise<void>;
}

const VIEWER_POLL_MS = 50;

const has = (value: unknown, key: string, type: string): boolean =>
  typeof Reflect.get(Object(value) as object, key) === type;

function checkMonitorSettings(settings: MonitorSettings): void {
  checkSettings('startMonitor', settings, {
    ...ADDRESS_CHECKS,
    source: satisfying('an object with rxAntennas and sampleRateHz', (source) =>
      ['rxAntennas', 'sampleRateHz'].every((key) => has(source, key, 'number')),
    ),
    label: optional(aString),
    radio: optional(satisfying('a radio', (radio) => has(radio, 'counters', 'function'))),
    frequencyHz: optional(aNumber({ unit: 'Hz', least: 0 })),
    ofdm: optional(anOfdmSize),
    ...DECODING_CHECKS,
    steering: optional(satisfying('a Steering', (steering) => steering instanceof Steering)),
    nameSetting: optional(aFunction),
    onError: optional(aFunction),
  });
}

/** A simulated two-way link has no source to give, only its channel's settings. */
function runOf(settings: MonitorSettings): RunContext {
  const { source } = settings;
  const run = contextOf(source as SampleSource, settings);
  if (!('model' in source && 'snrDb' in source)) return run;
  const { model, impairments } = source as ChannelSettings;
  return { ...run, kind: 'simulation', inUse: switchedOn({ ...model, ...impairments }) };
}

/** Serves the monitor's page from a thread of its own, and resolves once its port is open. */
export async function startMonitor(given: MonitorSettings): Promise<Monitor> {
  checkMonitorSettings(given);
  const settings = await loadAlgorithms(given);
  const { label = 'Receiver', frequencyHz, ofdm = DEFAULT_OFDM, steering } = settings;
  const { rxAntennas, sampleRateHz } = settings.source;
  const { estimator } = decodingOf(settings);
  const source = {
    label: estimator ? `${label}, ${describeEstimator(estimator)}` : label,
    rxAntennas,
    sampleRateHz,
    frequencyHz,
    ...ofdm,
  };
  // Loaded only now, since it brings the measurement's schemas with it.
  const { AnnouncedPlan } = await import('./announced-plan.js');
  const start: ServerStart = { address: addressOf(settings), source, choices: steering?.choices ?? null };
  const server = startWorker('src/monitor/server/worker', {
    workerData: start,
    // Nothing that it makes lives long, so a larger nursery would only hold more garbage.
    resourceLimits: { maxYoungGenerationSizeMb: 4 },
  });
  const [started] = (await once(server, 'message')) as [Started];
  if ('port' in started) return new ServedMonitor(settings, start, server, started.port, new AnnouncedPlan(ofdm));
  await server.terminate();
  throw new InputError(started.problem);
}

class ServedMonitor implements Monitor {
  readonly url: string;
  private readonly watcher: Watcher;
  private readonly exited: Promise<unknown>;
  /** One diagnosis can take seconds, so it has a thread of its own. */
  private doctor: Worker | undefined;
  private fault: Error | undefined;

  constructor(
    private readonly settings: MonitorSettings,
    { address, source }: ServerStart,
    private readonly server: Worker,
    readonly port: number,
    plan: RunPlan,
  ) {
    this.url = pageUrl({ ...address, port });
    this.watcher = new Watcher({
      ...settings,
      source,
      run: runOf(settings),
      plan,
      examine: this.examine,
      post: this.post,
    });
    this.exited = new Promise((resolve) => server.on('exit', resolve));
    server.on('error', this.fail).on('message', (message: FromServer) => {
      if (message.type === 'viewers') this.watcher.viewers = message.count;
      else this.watcher.hear(message.viewer, message.request);
    });
  }

  get viewers(): number {
    return this.watcher.viewers;
  }

  onBlock(block: SampleBlock, lost: number, counters?: Readonly<ReceiverCounters>): void {
    this.watcher.onBlock(block, lost, counters);
  }

  wantsDetail(): DetailLevel {
    return this.watcher.wantsDetail();
  }

  onFrame(report: FrameReport): void {
    this.watcher.onFrame(report);
  }

  showTwoWay(state: TwoWayState): void {
    this.watcher.showTwoWay(state);
  }

  async awaitViewer(signal?: AbortSignal): Promise<void> {
    optional(aSignal)(signal, 'signal');
    const deadline = performance.now() + 1000 * WAIT_FOR_VIEWER_SECONDS;
    while (this.viewers === 0 && !signal?.aborted && performance.now() < deadline) await sleep(VIEWER_POLL_MS);
  }

  async replay(open: Parameters<Monitor['replay']>[0], settings: ReplaySettings = {}): Promise<void> {
    aFunction(open, 'open');
    checkSettings('replay', settings, {
      ...RUN_CHECKS,
      samplesPerSecond: optional(aPace),
    });
    const recording = await open();
    const { totalSamples, sampleRateHz } = recording;
    if (totalSamples === undefined) {
      await recording.close();
      throw new InputError('a pipe can be read only once, so it cannot be replayed');
    }
    const { samplesPerSecond = replayPace(totalSamples, sampleRateHz) } = settings;
    const { ofdm = DEFAULT_OFDM } = this.settings;
    const plan = { open, totalSamples, samplesPerSecond, decode: { ofdm, ...decodingOf(this.settings) } };
    const replay = (this.watcher.transport = new Replay(recording, plan, this.watcher));
    await untilStopped(settings, async (stop) => {
      await this.awaitViewer(stop);
      replay.command({ playing: true });
      await replay.run(stop);
    });
  }

  async close(): Promise<void> {
    this.watcher.stop();
    this.post({ type: 'close' });
    await Promise.all([this.exited, this.doctor?.terminate()]);
    if (this.fault) throw this.fault;
  }

  private readonly post = (message: ToServer): void => this.server.postMessage(message);

  private readonly fail = (error: Error): void => {
    if (this.settings.onError) this.settings.onError(error);
    else this.fault ??= error;
  };

  private readonly examine: Examiner = (given) => {
    const doctor = (this.doctor ??= startWorker('src/monitor/doctor-worker').on('error', this.fail));
    doctor.postMessage(given, [...new Set(given.evidence.excerpt.map(({ buffer }) => buffer as ArrayBuffer))]);
    return new Promise<Finding[]>((resolve) => doctor.once('message', resolve));
  };
}
