import { InputError } from '../common/errors.js';
import { renameSettings } from '../common/settings.js';
import type { RunContext } from '../doctor/advice.js';
import type { Finding } from '../doctor/finding.js';
import { blockLength, type SampleBlock } from '../dsp/samples.js';
import type { DetailLevel, FrameReport, ReceiverCounters } from '../phy/report.js';
import type { Report } from './broadcast.js';
import { controlName, steeredRun } from './controls.js';
import { DetailRation } from './detail-ration.js';
import type { RunPlan } from './focus.js';
import { whyNotFound, type Entry, type FrameJournal } from './frame-journal.js';
import { bandOf, noiseMapTensor } from './frame-note.js';
import type { FramePart } from './frame-view.js';
import { Hints } from './hints.js';
import { LiveDoctor, type Examiner } from './live-doctor.js';
import { BUSY_MS, STATUS_PERIOD_MS, TROUBLING_LOSS } from './protocol.js';
import type { Figures, FrameQuery, Measurement, ReplayCommand, ReplayState } from './protocol.js';
import type { Request, SourceInfo, TwoWayState } from './protocol.js';
import { SamplePicker } from './sample-picker.js';
import type { Steering } from './steering.js';
import { StreamDigest } from './stream-digest.js';
import { TwoWayMeter } from './two-way-meter.js';

export interface WatcherSettings {
  readonly source: SourceInfo;
  readonly radio?: { counters(): { readonly overflows: number; readonly underflows: number } };
  readonly steering?: Steering;
  readonly nameSetting?: (name: string) => string;
  /** The run as it starts, with its decoding. The doctor fits its advice to it. */
  readonly run: RunContext;
  readonly plan?: RunPlan;
  readonly examine: Examiner;
  readonly post: (report: Report) => void;
}

/** A recording that is being replayed. */
export interface Transport {
  readonly state: ReplayState;
  /** @param refuse tells the viewer who asked why a move found no frame */
  command(command: ReplayCommand, refuse?: (reason: string) => void): void;
}

/** With no viewer, updates come only often enough to keep the history whole and a picture ready. */
const UPDATE_PERIOD_MS = { watched: 46, unwatched: 160 };

/**
 * The half of a monitor that sits beside the receiver, in Node or in a browser. It only counts and copies a little;
 * a `Broadcast` makes the viewers' messages from what it posts.
 */
export class Watcher {
  viewers = 0;
  transport: Transport | undefined;
  private readonly digest: StreamDigest;
  private readonly picker: SamplePicker;
  private readonly doctor: LiveDoctor;
  private readonly twoWay: TwoWayMeter;
  private readonly hints = new Hints();
  private readonly ration = new DetailRation();
  private readonly timer = setInterval(() => this.tick(), STATUS_PERIOD_MS);
  private readonly startedAt = performance.now();
  private tickedAt = this.startedAt;
  private busyUntil = 0;
  private figures: { readonly measurement: Measurement; readonly recent: Figures };
  private picture: FramePart | undefined;
  private updateDueAt = 0;

  constructor(private readonly settings: WatcherSettings) {
    const { rxAntennas: antennas, sampleRateHz, fftSize, prefix } = settings.source;
    const { run, steering, plan, examine } = settings;
    const [steered, simulated] = [steering !== undefined, run.kind === 'simulation'];
    this.digest = new StreamDigest({ sampleRateHz, own: run, sending: steered || simulated, steered, plan });
    this.picker = new SamplePicker(antennas);
    this.twoWay = new TwoWayMeter(simulated);
    this.doctor = new LiveDoctor({ antennas, sampleRateHz, ofdm: { fftSize, prefix } }, (evidence) =>
      examine({ evidence, run: steering ? steeredRun(run, steering.state) : run }),
    );
    this.figures = this.measure();
    this.sendStatus();
  }

  get journal(): FrameJournal {
    return this.digest.journal;
  }

  /** A replay that is not playing keeps its figures, rather than showing a stream that has stopped or that jumps. */
  private get held(): boolean {
    return this.transport?.state.playing === false;
  }

  onBlock(block: SampleBlock, lost: number, counters?: Readonly<ReceiverCounters>): void {
    if (counters) this.digest.gauge.noteHeaders(counters.preambles - counters.headersFailed);
    this.digest.addSamples(blockLength(block), lost);
    this.picker.push(block);
    this.doctor.push(block, lost);
    const now = performance.now();
    if (now < this.updateDueAt) return;
    const period = UPDATE_PERIOD_MS[this.viewers > 0 ? 'watched' : 'unwatched'];
    // Blocks come at their own times; counting from when this one was due keeps the mean rate.
    this.updateDueAt = Math.max(this.updateDueAt + period, now + period / 4);
    this.sendUpdate();
  }

  wantsDetail(): DetailLevel {
    // A recording does not tell what a failed frame held, so its raw errors are estimated from the soft values.
    return (this.held || this.ration.take()) && (this.transport ? 'soft' : true);
  }

  onFrame(report: FrameReport): void {
    this.addFrame(report);
  }

  /** Returns what is kept of the frame. */
  addFrame(report: FrameReport): Entry {
    const { digest } = this;
    const [now, before] = [performance.now(), digest.subject];
    const { entry, shown } = digest.addFrame(report, now);
    this.doctor.addFrame(report);
    this.hints.addFrame(report, now);
    this.twoWay.addFrame(report);
    this.ration.count(entry.note.fate !== 'good', report.detail !== undefined && !shown);
    if (!shown || this.held) return entry;
    const isNew = digest.subject !== before;
    if (entry.picture ?? isNew) this.picture = entry.picture;
    if (isNew) {
      // At once, so that no panel is left in the mode before.
      this.sendUpdate();
      this.figures = this.measure();
      this.sendStatus();
    }
    return entry;
  }

  showTwoWay(state: TwoWayState): void {
    this.twoWay.take(state, performance.now());
    this.digest.gauge.keptAlive = state.connected;
  }

  /** Says that the receiver starts again, here or at another place, so that the jump is not taken for a loss. */
  restart(positionSamples?: number): void {
    this.digest.restart(positionSamples);
    this.doctor.restart();
  }

  /** Shows all that has come so far, since no more will for a while; or else the one frame at which a replay is held. */
  settle(frameId?: number): void {
    const { digest } = this;
    const entry = frameId === undefined ? undefined : digest.journal.find({ id: frameId });
    digest.gauge.settle();
    this.doctor.conclude();
    if (entry) {
      digest.show(entry);
      const { snrDb, snrAntennas, evmDb, rawBer, cfoHz, fate } = entry.note;
      const frameLoss = fate === 'failed' ? 1 : 0;
      const recent = { snrDb, snrAntennas, evmDb, rawBer, cfoHz, frameLoss, goodputBps: null };
      digest.gauge.forget();
      this.figures = { recent, measurement: { ...recent, timeSeconds: this.figures.measurement.timeSeconds } };
      this.picture = entry.picture;
    } else if (digest.gauge.hasNews) this.figures = this.measure();
    this.sendUpdate();
    this.sendStatus();
  }

  hear(viewer: number, request: Request): void {
    const { steering, post } = this.settings;
    const refuse = (reason: string): void => post({ type: 'refuse', viewer, reason: this.inViewersTerms(reason) });
    try {
      if (request.type === 'inspect') return this.inspect(viewer, request.query);
      if (request.type === 'set') steering?.change(request.changes);
      else if (this.transport) return this.transport.command(request.command, refuse);
      else throw new InputError('only a recording that is being replayed can be paused or moved through');
      // The next frame may take seconds, so the change is shown before it begins.
      this.sendStatus();
      this.digest.gauge.forget();
      this.doctor.forget();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refuse(error.message);
    }
  }

  stop(): void {
    clearInterval(this.timer);
    this.sendUpdate();
    this.tick();
  }

  private inspect(viewer: number, query: FrameQuery): void {
    const found = this.journal.inspect(query, !this.transport);
    if (!found) throw new InputError(whyNotFound(query.move));
    const { note, scheme, picture, noiseMap } = found.entry;
    const failure = note.failure && this.inViewersTerms(note.failure);
    const answer = {
      frame: picture?.frame ?? null,
      arrays: { ...picture?.arrays, ...(noiseMap && { noiseMap: noiseMapTensor(noiseMap) }) },
      inspection: { note: { ...note, failure }, strip: found.strip, scheme, bandHz: bandOf(this.settings.source) },
    };
    this.settings.post({ type: 'answer', viewer, answer });
  }

  private tick(): void {
    const now = performance.now();
    // A tick that comes so late has waited for one frame, and the next is likely to take as long.
    if (now - this.tickedAt > BUSY_MS) this.busyUntil = now + 2 * STATUS_PERIOD_MS;
    this.tickedAt = now;
    this.ration.renew(this.viewers > 0 || this.transport !== undefined);
    if (!this.held) this.figures = this.measure();
    this.sendStatus();
  }

  private sendStatus(): void {
    const { digest, figures } = this;
    const { radio, steering, post } = this.settings;
    const now = performance.now();
    const { overflows = 0, underflows = 0 } = radio?.counters() ?? {};
    const { counters } = digest.counts;
    const found = digest.losesByDesign ? [] : this.doctor.hints;
    const status = {
      state: now < this.busyUntil && !this.held ? ('busy' as const) : digest.gauge.state,
      ...figures,
      recentLoss: figures.recent.frameLoss ?? 0,
      counters: { ...counters, overflows: Math.max(overflows, counters.overflows), underflows },
      ...digest.subject,
      hints: this.hints.choose(found, digest.stepsPower, now).map((hint) => this.hintFor(hint)),
      controls: steering?.state ?? null,
      replay: this.transport?.state ?? null,
      twoWay: this.twoWay.status,
      strip: digest.journal.strip,
    };
    post({ type: 'status', status });
  }

  private measure(): Watcher['figures'] {
    const { doctor, transport, digest } = this;
    const { gauge } = digest;
    const before = gauge.state;
    const measurement = gauge.read(Math.round(performance.now() - this.startedAt) / 1000);
    const { state, recent } = gauge;
    if (!this.held) {
      if (state !== before && (state === 'receiving' || before === 'receiving')) doctor.forget();
      if ((this.viewers === 0 && !transport) || digest.losesByDesign) doctor.forget();
      else if (state !== 'waiting' || transport)
        doctor.attend(state !== 'receiving' || (recent.frameLoss ?? 0) > TROUBLING_LOSS);
    }
    const { goodput } = this.twoWay;
    return { measurement: { ...measurement, ...goodput }, recent: { ...recent, ...goodput } };
  }

  private sendUpdate(): void {
    const snapshot = { samples: this.picker.take(), frame: this.picture };
    this.picture = undefined;
    this.ration.wantOne();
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
