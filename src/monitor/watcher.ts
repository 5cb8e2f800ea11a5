import { InputError } from '../common/errors.js';
import { renameSettings } from '../common/settings.js';
import type { RunContext } from '../doctor/advice.js';
import type { Finding } from '../doctor/finding.js';
import { SkippedPasses } from '../doctor/slow-host.js';
import { blockLength, type SampleBlock } from '../dsp/samples.js';
import type { FrameDetail, FrameReport } from '../phy/report.js';
import type { Report } from './broadcast.js';
import { controlName, steeredRun } from './controls.js';
import { FrameView } from './frame-view.js';
import { LinkGauge } from './link-gauge.js';
import { LiveDoctor, type Examiner } from './live-doctor.js';
import {
  STATUS_PERIOD_MS,
  TROUBLING_LOSS,
  type Measurement,
  type ReplayCommand,
  type ReplayState,
  type Request,
  type SourceInfo,
  type TwoWayState,
} from './protocol.js';
import { SamplePicker } from './sample-picker.js';
import type { Steering } from './steering.js';

export interface WatcherSettings {
  readonly source: SourceInfo;
  readonly radio?: { counters(): { readonly overflows: number; readonly underflows: number } };
  readonly steering?: Steering;
  readonly nameSetting?: (name: string) => string;
  /** The run as it starts, with its decoding. The doctor fits its advice to it. */
  readonly run: RunContext;
  readonly examine: Examiner;
  readonly post: (report: Report) => void;
}

/** A recording that is being replayed. */
export interface Transport {
  readonly state: ReplayState;
  command(command: ReplayCommand): void;
}

/** With no viewer, updates come only often enough to keep the history whole and a picture ready. */
const UPDATE_PERIOD_MS = { watched: 46, unwatched: 160 };
/** The page is told that the host is too slow until no pass has been skipped for this long. */
const SLOW_HOST_MS = 5000;

/**
 * The half of a monitor that sits beside the receiver, in Node or in a browser. It only counts and copies a little;
 * a `Broadcast` makes the viewers' messages from what it posts.
 */
export class Watcher {
  viewers = 0;
  transport: Transport | undefined;
  twoWay: TwoWayState | null = null;
  private readonly gauge: LinkGauge;
  private readonly picker: SamplePicker;
  private readonly view: FrameView;
  private readonly doctor: LiveDoctor;
  private readonly timer = setInterval(() => this.sendStatus(), STATUS_PERIOD_MS);
  private readonly startedAt = performance.now();
  /** Since the host began to fall behind, and when it last did. */
  private behind: { readonly skipped: SkippedPasses; readonly lastAt: number } | undefined;
  private measurement: Measurement | undefined;
  private detailed: [FrameReport, FrameDetail] | undefined;
  private detailDue = true;
  private updateDueAt = 0;

  constructor(private readonly settings: WatcherSettings) {
    const { rxAntennas: antennas, sampleRateHz, fftSize, prefix } = settings.source;
    this.gauge = new LinkGauge(sampleRateHz, settings.steering !== undefined);
    this.picker = new SamplePicker(antennas);
    const { run, steering, examine } = settings;
    this.view = new FrameView(run);
    this.doctor = new LiveDoctor({ antennas, sampleRateHz, ofdm: { fftSize, prefix } }, (evidence) =>
      examine({ evidence, run: steering ? steeredRun(run, steering.state) : run }),
    );
    this.sendStatus();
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
    const { detail } = report;
    this.gauge.addFrame(report, detail !== undefined && this.view.hasSymbols(report));
    this.doctor.addFrame(report);
    if (report.evidence?.outOfTime)
      this.behind = { skipped: this.behind?.skipped ?? new SkippedPasses(), lastAt: performance.now() };
    this.behind?.skipped.onFrame(report);
    if (detail) this.detailed = [report, detail];
  }

  /** Says that the stream starts again, at its beginning or elsewhere, so that the jump is not taken for a loss. */
  restart(): void {
    this.gauge.restart();
    this.doctor.restart();
  }

  /** Shows all that has come so far, since no more will for a while. */
  settle(): void {
    this.sendUpdate();
    this.gauge.settle();
    this.doctor.conclude();
    this.sendStatus();
  }

  hear(viewer: number, request: Request): void {
    const { steering, post } = this.settings;
    try {
      if (request.type === 'set') steering?.change(request.changes);
      else if (this.transport) return this.transport.command(request.command);
      else throw new InputError('only a recording that is being replayed can be paused or moved through');
      this.gauge.forgetLosses();
      this.doctor.forget();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      post({ type: 'refuse', viewer, reason: this.inViewersTerms(error.message) });
    }
  }

  stop(): void {
    clearInterval(this.timer);
    this.sendUpdate();
    this.sendStatus();
  }

  sendStatus(): void {
    const { gauge, transport, twoWay } = this;
    const { radio, steering, post } = this.settings;
    const replay = transport?.state ?? null;
    // A paused replay keeps its last figures, rather than showing a stream that has stopped.
    const held = replay !== null && !replay.playing && !gauge.hasNews;
    if (!held || !this.measurement) this.measurement = this.measure();

    const { state, mode, recentLoss } = gauge;
    const { overflows = 0, underflows = 0 } = radio?.counters() ?? {};
    const counters = { ...gauge.counters, overflows: Math.max(overflows, gauge.counters.overflows), underflows };
    const [controls, { scheme }] = [steering?.state ?? null, this.view];
    const hints = this.findings().map((hint) => this.hintFor(hint));
    const { measurement } = this;
    const status = { state, measurement, recentLoss, counters, mode, scheme, hints, controls, replay, twoWay };
    post({ type: 'status', status });
  }

  private findings(): readonly Finding[] {
    if (this.behind && performance.now() - this.behind.lastAt > SLOW_HOST_MS) this.behind = undefined;
    const skipped = this.behind?.skipped;
    return [...(skipped?.findings() ?? []), ...(skipped?.explainsLoss ? [] : this.doctor.hints)];
  }

  private measure(): Measurement {
    const { gauge, doctor, transport } = this;
    const before = gauge.state;
    const measurement = gauge.read(Math.round(performance.now() - this.startedAt) / 1000);
    const { state, recentLoss } = gauge;
    if (transport?.state.playing === false) return measurement;
    if (state !== before && (state === 'receiving' || before === 'receiving')) doctor.forget();
    if (this.viewers === 0 && !transport) doctor.forget();
    else if (state !== 'waiting' || transport) doctor.attend(state !== 'receiving' || recentLoss > TROUBLING_LOSS);
    return measurement;
  }

  private sendUpdate(): void {
    const snapshot = { samples: this.picker.take(), frame: this.detailed && this.view.of(...this.detailed) };
    this.detailed = undefined;
    this.detailDue = true;
    if (snapshot.samples ?? snapshot.frame) this.settings.post({ type: 'update', snapshot });
  }

  private hintFor({ kind, message, remedy }: Finding): Finding {
    return { kind, message: this.inViewersTerms(message), remedy: this.inViewersTerms(remedy) };
  }

  /** A setting that the page can change is called by its control's name. */
  private inViewersTerms(text: string): string {
    const { steering, nameSetting } = this.settings;
    return renameSettings(text, (name) => (steering && controlName(name)) ?? nameSetting?.(name));
  }
}
