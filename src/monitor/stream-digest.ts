import { range } from '../dsp/statistics.js';
import type { FrameReport } from '../phy/report.js';
import { Focus, type PlannedFrame, type RunPlan } from './focus.js';
import { FrameJournal, type Entry } from './frame-journal.js';
import { modeOf, noteOf } from './frame-note.js';
import { FrameView, type OwnCodes } from './frame-view.js';
import { LinkGauge } from './link-gauge.js';
import { TROUBLING_LOSS, type Mode, type PowerStep, type Scheme } from './protocol.js';
import { StreamCounts } from './stream-counts.js';

/** Of a longer gap in a measurement, only the last so many frames are traced to their steps. */
const MOST_TRACED = 4096;
/** The weight of each frame in the running loss at a measurement's full power. */
const FULL_POWER_WEIGHT = 1 / 20;

export interface DigestSettings {
  readonly sampleRateHz: number;
  readonly own: OwnCodes;
  /** True if frames are known to be on their way. */
  readonly sending: boolean;
  /** True if the mode changes only at a user's word, and so should show at once. */
  readonly steered: boolean;
  readonly plan?: RunPlan;
}

/** What all panels show for now. */
export interface Subject {
  readonly mode: Mode | null;
  readonly scheme: Scheme | null;
  readonly step: PowerStep | null;
}

/** Takes each frame into the counts and the journal, and into the figures if it is of the kind that has the page. */
export class StreamDigest {
  readonly counts = new StreamCounts();
  readonly journal = new FrameJournal();
  readonly gauge: LinkGauge;
  subject: Subject = { mode: null, scheme: null, step: null };
  private readonly view: FrameView;
  private readonly focus = new Focus();
  private cell: number | undefined;
  private fullPowerLoss = 0;

  constructor(private readonly settings: DigestSettings) {
    this.gauge = new LinkGauge(settings.sampleRateHz, settings.sending);
    this.view = new FrameView(settings.own);
  }

  /** A measurement is meant to lose frames at its weaker steps, so it is in trouble only if it does at the strongest. */
  get losesByDesign(): boolean {
    return this.stepsPower && this.fullPowerLoss <= TROUBLING_LOSS && this.gauge.state !== 'no-signal';
  }

  get stepsPower(): boolean {
    return (this.subject.step?.count ?? 1) > 1;
  }

  addSamples(count: number, lost: number): void {
    this.counts.addSamples(count, lost);
    this.gauge.addSamples(count);
  }

  restart(position?: number): void {
    this.counts.restart(position);
    this.gauge.restart();
  }

  /** `shown` tells whether the frame is of the kind that has the page. */
  addFrame(report: FrameReport, nowMs: number): { entry: Entry; shown: boolean } {
    const { gauge, view } = this;
    const { header, detail, evidence, payload } = report;
    const { id, missedBefore } = this.counts.addFrame(report);
    const role = this.settings.plan?.read(report);
    const planned = role === 'announcement' ? undefined : role;
    const scheme = view.schemeFor(report);
    const shown = role !== 'announcement' && this.admits(report, planned, scheme, nowMs);
    const withEvm = detail !== undefined && view.hasSymbols(report);

    gauge.addMissed(role ? this.missedOfCell(header.sequence, missedBefore ?? 0) : (missedBefore ?? 0));
    // A link that mixes modes is still one link, but each cell of a measurement is a link of its own.
    if (shown || !role) gauge.addFrame(report);
    else gauge.passOver(report);
    if (shown) gauge.addDetail(report, withEvm);
    if (planned?.step.index === 0) this.fullPowerLoss += FULL_POWER_WEIGHT * ((payload ? 0 : 1) - this.fullPowerLoss);

    const note = noteOf(report, id, withEvm, planned?.step);
    const picture = detail && view.of(report, detail);
    const entry = this.journal.add({ note, missedBefore, scheme, picture, noiseMap: evidence?.interference?.map });
    return { entry, shown };
  }

  /** Makes one frame the subject, as a replay does that is held at it. */
  show({ note: { code, qam, fec, decoder, step }, scheme }: Entry): void {
    this.subject = { mode: { code, qam, fec, decoder }, scheme, step };
    this.focus.key = undefined;
  }

  private admits(
    report: FrameReport,
    planned: PlannedFrame | undefined,
    scheme: Scheme | null,
    nowMs: number,
  ): boolean {
    const { focus } = this;
    const { code, qam, fec } = report.header;
    const key = planned ? `cell ${planned.cell}` : `${code} ${qam} ${fec} ${report.decoder}`;
    const before = focus.key;
    const beginsMeasurement = planned !== undefined && this.cell === undefined;
    if (key !== before && (this.settings.steered || beginsMeasurement)) focus.choose(key, nowMs);
    if (!focus.admits(key, nowMs)) return false;
    if (key !== before) {
      if (planned ?? this.settings.steered) this.gauge.forget();
      else this.gauge.forgetDetail();
      this.cell = planned?.cell;
    }
    if (key !== before || (scheme && !this.subject.scheme))
      this.subject = { mode: modeOf(report), scheme, step: planned?.step ?? null };
    return true;
  }

  private missedOfCell(sequence: number, missed: number): number {
    const numbers = range(Math.max(0, sequence - Math.min(missed, MOST_TRACED)), sequence);
    return this.cell === undefined
      ? 0
      : numbers.filter((each) => this.settings.plan?.at(each)?.cell === this.cell).length;
  }
}
