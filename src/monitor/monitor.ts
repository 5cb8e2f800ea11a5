import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import type { Radio } from '../../hardware/radio.js';
import { InputError } from '../common/errors.js';
import { startWorker } from '../common/workers.js';
import { blockLength, type SampleBlock } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';
import type { ReceiveObserver } from '../link/receive-loop.js';
import type { CustomRotation } from '../phy/frame/air-codes.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { FrameDetail, FrameReport } from '../phy/report.js';
import { FrameView } from './frame-view.js';
import { LinkGauge } from './link-gauge.js';
import { LiveDoctor } from './live-doctor.js';
import { STATUS_PERIOD_MS, type Controls } from './protocol.js';
import { SamplePicker } from './sample-picker.js';
import type { Address } from './server/web-server.js';
import type { FromServer, ServerStart, Started, ToServer } from './server/worker.js';
import type { Steering } from './steering.js';

export interface MonitorSettings {
  readonly address: Address;
  readonly label: string;
  readonly source: Pick<SampleSource, 'rxAntennas' | 'sampleRateHz'>;
  /** Only its counters are read. */
  readonly radio?: Pick<Radio, 'counters'>;
  readonly frequencyHz?: number;
  readonly ofdm: OfdmSize;
  readonly customRotation?: CustomRotation;
  /** All that viewers can change. */
  readonly steering?: Steering;
  /** A fault in the monitor's own threads. The link goes on. */
  readonly onError: (error: Error) => void;
}

/** With no viewer, there are only enough to keep the history whole and a picture ready. */
const UPDATE_PERIOD_MS = { watched: 46, unwatched: 160 };
/** The share of lost frames from which the doctor looks more often. */
const TROUBLING_LOSS = 0.1;

/** Watches a receiver, and serves what it sees. On the receiver's thread it only counts, and copies a little. */
export class Monitor implements ReceiveObserver {
  viewers = 0;
  private readonly gauge: LinkGauge;
  private readonly picker: SamplePicker;
  private readonly view: FrameView;
  private readonly doctor: LiveDoctor;
  private readonly timer = setInterval(() => this.sendStatus(), STATUS_PERIOD_MS);
  private readonly startedAt = performance.now();
  private readonly exited: Promise<unknown>;
  private detailed: [FrameReport, FrameDetail] | undefined;
  private detailDue = true;
  private updateDueAt = 0;

  private constructor(
    private readonly settings: MonitorSettings,
    private readonly server: Worker,
    readonly port: number,
  ) {
    const { source, ofdm, steering, onError } = settings;
    const { rxAntennas: antennas, sampleRateHz } = source;
    this.gauge = new LinkGauge(sampleRateHz, steering !== undefined);
    this.picker = new SamplePicker(antennas);
    this.view = new FrameView(settings.customRotation);
    this.doctor = new LiveDoctor({ antennas, sampleRateHz, ofdm }, onError);
    this.exited = new Promise((resolve) => server.on('exit', resolve));
    server.on('error', onError).on('message', (message: FromServer) => {
      if (message.type === 'viewers') this.viewers = message.count;
      else this.steer(message.viewer, message.changes);
    });
    this.sendStatus();
  }

  /** Resolves once the port is open. */
  static async start(settings: MonitorSettings): Promise<Monitor> {
    const { address, label, frequencyHz, ofdm, steering } = settings;
    const { rxAntennas, sampleRateHz } = settings.source;
    const source = { label, rxAntennas, sampleRateHz, frequencyHz, ...ofdm };
    const workerData: ServerStart = { address, source, choices: steering?.choices ?? null };
    const server = startWorker('src/monitor/server/worker', {
      workerData,
      // Nothing that it makes lives long, so a larger nursery would only hold more garbage.
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    const [started] = (await once(server, 'message')) as [Started];
    if ('port' in started) return new Monitor(settings, server, started.port);
    await server.terminate();
    throw new InputError(started.problem);
  }

  onBlock(block: SampleBlock, lost: number): void {
    this.gauge.addSamples(blockLength(block), lost);
    this.picker.push(block);
    this.doctor.push(block, lost);
    const now = performance.now();
    if (now < this.updateDueAt) return;
    const period = UPDATE_PERIOD_MS[this.viewers > 0 ? 'watched' : 'unwatched'];
    // Blocks come at their own times; counting from when this one was due keeps the mean rate.
    this.updateDueAt = Math.max(this.updateDueAt + period, now + period / 4);
    this.sendUpdate();
  }

  /** One frame for each update. */
  wantsDetail(): boolean {
    const due = this.detailDue;
    this.detailDue = false;
    return due;
  }

  onFrame(report: FrameReport): void {
    this.gauge.addFrame(report);
    this.doctor.addFrame(report);
    if (report.detail) this.detailed = [report, report.detail];
  }

  /** Tells the viewers that the run is over. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    this.sendUpdate();
    this.sendStatus();
    this.post({ type: 'close' });
    await Promise.all([this.exited, this.doctor.close()]);
  }

  private post(message: ToServer): void {
    this.server.postMessage(message);
  }

  private sendUpdate(): void {
    const snapshot = { samples: this.picker.take(), frame: this.detailed && this.view.of(...this.detailed) };
    this.detailed = undefined;
    this.detailDue = true;
    if (snapshot.samples ?? snapshot.frame) this.post({ type: 'update', snapshot });
  }

  private sendStatus(): void {
    const { gauge, doctor } = this;
    const { radio, steering } = this.settings;
    const before = gauge.state;
    const measurement = gauge.read(Math.round(performance.now() - this.startedAt) / 1000);
    const { state, mode } = gauge;
    if (state !== before && (state === 'receiving' || before === 'receiving')) doctor.forget();
    if (this.viewers === 0) doctor.forget();
    else if (state !== 'waiting') doctor.attend(state !== 'receiving' || (measurement.frameLoss ?? 0) > TROUBLING_LOSS);

    const { overflows = 0, underflows = 0 } = radio?.counters() ?? {};
    const counters = { ...gauge.counters, overflows: Math.max(overflows, gauge.counters.overflows), underflows };
    const controls = steering?.state ?? null;
    this.post({ type: 'status', status: { state, measurement, counters, mode, hints: doctor.hints, controls } });
  }

  private steer(viewer: number, changes: Partial<Controls>): void {
    try {
      this.settings.steering?.change(changes);
      this.doctor.forget();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.post({ type: 'refuse', viewer, reason: error.message });
    }
  }
}
