import { toDb } from '../../dsp/samples.js';
import { mean, range } from '../../dsp/statistics.js';
import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { SampleProbe, sliceSamples } from '../kernels/clean.js';
import type { FirstPass } from '../receive/first-pass.js';
import type { FrameReport, Interferer } from '../report.js';
import type { Workspace } from '../workspace.js';
import { tailSamples, type FoundFrame } from './found-frame.js';
import { InterferenceCanceller } from './interference-canceller.js';
import { PilotClock } from './pilot-clock.js';
import { ClockResampler, FURTHEST_CLOCK, trackedClock } from './sample-clock.js';

/** Long echoes and phase noise leak a frame into the filter's fit at up to about this level, so what is weaker may be no interferer. */
const WEAKEST_INTERFERER_DB = -12;
/** An interferer lasts if the rest of the frame has this share of the power that it had under the preamble. */
const LASTING_SHARE = 0.3;
/** A training with this many times the preamble's power holds a burst that began after the preamble. */
const LOUD_TRAINING = 2;
/** A filter is tried if it promises to raise the training's SNR by this much, and kept if it does. */
const WORTHWHILE_DB = 5;
/** With an SNR this far over the QAM's number of points, a frame has failed from something other than steady noise. */
const AMPLE_SNR_DB = 6;
/** A power is judged from at most so many samples. */
const LEVEL_PROBES = 512;

/** Where the filter is fitted: to the interference alone under the preamble, or to a loud header and training. */
type Fit = 'preamble' | 'training';

/**
 * Undoes two faults in a copy of one frame's samples, before they are decoded: a sample clock that is far off, and a
 * wideband interferer. `begin` undoes what the finder saw. If the frame then fails, `improve` looks for what the finder
 * had no need to see. Each call returns samples that are valid until the next.
 */
export class FrameRestorer {
  private frame!: FoundFrame;
  private received!: Float32Array;
  /** `received`, resampled by `clockOffset` and then filtered by `fit`. */
  private current!: Float32Array;
  private clockOffset = 0;
  private fit: Fit | undefined;
  private interferer: Omit<Interferer, 'cancelled'> | undefined;
  /** While a filter is on trial: whether it has helped. */
  private helps: (() => boolean) | undefined;
  private remedies: Iterator<Float32Array, undefined> | undefined;
  private readonly resampler: ClockResampler;
  private readonly probe: SampleProbe;
  private room: Float32Array | undefined;
  private built: InterferenceCanceller | undefined;
  private pilotClock: PilotClock | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    this.resampler = new ClockResampler(workspace);
    this.probe = new SampleProbe(workspace);
  }

  private get canceller(): InterferenceCanceller {
    return (this.built ??= new InterferenceCanceller(this.workspace, this.layout));
  }

  /** @param received the frame's samples, in the workspace; they are not changed */
  begin(frame: FoundFrame, received: Float32Array): Float32Array {
    this.frame = frame;
    this.received = received;
    this.clockOffset = frame.clockOffset ?? 0;
    this.fit = this.interferer = this.helps = this.remedies = undefined;
    this.restore();
    const found = frame.filtered ? this.canceller.measure(this.current, frame.carrierOffset)?.interferer : undefined;
    if (!found || !(found.overSignalDb > WEAKEST_INTERFERER_DB)) return this.current;
    this.interferer = found;
    // Cancelling costs a direction, so it is not done for a burst that ended with the header.
    return this.interfererLasts() ? this.filter('preamble') : this.current;
  }

  /** Other samples for a frame whose `first` pass on the last ones has failed, while there are any worth trying. */
  improve(first: FirstPass): Float32Array | undefined {
    return (this.remedies ??= this.listRemedies(first)).next().value;
  }

  /** Adds what was undone to a report of the last samples. */
  describe(report: { -readonly [Key in keyof FrameReport]: FrameReport[Key] }): void {
    if (this.interferer && this.helps?.() !== false)
      report.interferer = { ...this.interferer, cancelled: this.fit !== undefined };
    if (this.clockOffset === 0) return;
    report.clockOffsetPpm = 1e6 * this.clockOffset + (1 + this.clockOffset) * report.clockOffsetPpm;
    report.unmeasured = report.unmeasured?.filter((figure) => figure !== 'clockOffsetPpm');
    if (!report.unmeasured?.length) delete report.unmeasured;
  }

  /** After each yield, `first` holds the failed pass on those samples. */
  private *listRemedies(first: FirstPass): Generator<Float32Array, undefined> {
    const ampleDb = toDb(this.frame.header.qam) + AMPLE_SNR_DB;
    if (this.workspace.antennas > 1 && trainingSnrDb(first) < ampleDb) {
      if (!this.fit) yield* this.cancelFromPreamble(first);
      if (!this.fit) yield* this.cancelFromTraining(first);
    }
    if (this.refineClock(first)) yield this.restore();
  }

  private *cancelFromPreamble(first: FirstPass): Generator<Float32Array, undefined> {
    const { canceller, current } = this;
    const { carrierOffset } = this.frame;
    const found = canceller.suspects(current, carrierOffset) && canceller.measure(current, carrierOffset);
    if (!found) return;
    const { interferer, freeSnrDb } = found;
    if (interferer.overSignalDb > WEAKEST_INTERFERER_DB && this.interfererLasts()) {
      this.interferer = interferer;
      yield this.filter('preamble');
    } else if (freeSnrDb > trainingSnrDb(first) + WORTHWHILE_DB) yield* this.tryFilter('preamble', interferer, first);
  }

  private *cancelFromTraining(first: FirstPass): Generator<Float32Array, undefined> {
    const { headerStart, trainingStart } = this.layout;
    const before = this.levelsIn(0, headerStart);
    const rise = meanRatio(this.levelsIn(trainingStart, this.payloadStart), before);
    if (!(rise > LOUD_TRAINING)) return;
    this.fitTo('training');
    const directions = this.canceller.countWideDirections();
    if (directions > 0) yield* this.tryFilter('training', { overSignalDb: toDb(rise - 1), directions }, first);
  }

  /** Long echoes, phase noise and a rise of gain can look like an interferer, so one is believed only if cancelling it helps. */
  private *tryFilter(fit: Fit, found: typeof this.interferer, first: FirstPass): Generator<Float32Array, undefined> {
    const [known, snrDb] = [this.interferer, trainingSnrDb(first)];
    this.interferer = found;
    const helps = (this.helps = () => trainingSnrDb(first) > snrDb + WORTHWHILE_DB);
    yield this.filter(fit);
    this.helps = undefined;
    if (helps()) return;
    this.interferer = known;
    this.fit = undefined;
    yield this.restore();
  }

  /** Takes the clock that the pilots show, if that is beyond what the tracker follows. */
  private refineClock({ grid, tracker, estimator }: FirstPass): boolean {
    const tracked = trackedClock(this.layout);
    if (tracker.measuredClock && Math.abs(tracker.clockOffset) < (2 / 3) * tracked) return false;
    this.pilotClock ??= new PilotClock(this.workspace, this.layout);
    const left = this.pilotClock.measure(grid, estimator.txAntennas);
    if (left === undefined || Math.abs(this.clockOffset + left) > FURTHEST_CLOCK) return false;
    this.clockOffset = Math.abs(this.clockOffset + left) > tracked / 2 ? this.clockOffset + left : 0;
    return true;
  }

  /** Makes `current` anew. */
  private restore(): Float32Array {
    const { received, clockOffset, fit } = this;
    this.current = clockOffset === 0 ? received : this.resampler.run(this.roomForFrame(), received, clockOffset);
    if (!fit) return this.current;
    this.fitTo(fit);
    return this.filter(fit);
  }

  private fitTo(fit: Fit): void {
    const { canceller, current } = this;
    if (fit === 'preamble') canceller.fitUnderPreamble(current, this.frame.carrierOffset);
    else canceller.fitToAll(sliceSamples(this.workspace, current, this.layout.headerStart, this.payloadStart));
  }

  /** Runs the filter as it was last fitted. One that was fitted to the frame too must keep the directions apart. */
  private filter(fit: Fit): Float32Array {
    if (this.current === this.received) {
      this.current = this.roomForFrame();
      this.current.set(this.received.subarray(0, this.current.length));
    }
    this.fit = fit;
    this.canceller.filter[fit === 'preamble' ? 'clean' : 'separate'](this.current);
    return this.current;
  }

  /** Compares the power that the frame loses after its header with the interferer's under the preamble. */
  private interfererLasts(): boolean {
    const { headerStart, trainingStart } = this.layout;
    const after = this.levelsIn(trainingStart, this.frame.sampleCount);
    const lost = this.levelsIn(0, headerStart).map((level, rx) => level - after[rx]);
    // The filter was fitted to differences, which hold twice the interferer's power.
    return 2 * meanRatio(lost, this.canceller.filter.antennaPowers) < 1 - LASTING_SHARE;
  }

  private get payloadStart(): number {
    return this.layout.trainingStart + this.frame.txOffsets.length * this.layout.symbolSamples;
  }

  /** Each antenna's power. */
  private levelsIn(first: number, end: number): number[] {
    const { probe, workspace } = this;
    const spacing = Math.ceil((end - first) / LEVEL_PROBES);
    probe.measureLevels(
      sliceSamples(workspace, this.current, first, end),
      1,
      Math.floor((end - first) / spacing),
      spacing,
    );
    return range(0, workspace.antennas).map((rx) => probe.meanLevel(rx));
  }

  private roomForFrame(): Float32Array {
    const tail = tailSamples(this.layout);
    this.room ??= this.workspace.rows(MAX_FRAME_SAMPLES + tail);
    return sliceSamples(this.workspace, this.room, 0, this.frame.sampleCount + tail);
  }
}

/** Over the antennas that are not silent. */
function meanRatio(levels: readonly number[], references: ArrayLike<number>): number {
  return mean(levels.flatMap((level, rx) => (references[rx] > 0 ? level / references[rx] : [])));
}

function trainingSnrDb({ estimator: { smoother } }: FirstPass): number {
  return toDb(mean(Array.from(smoother.signal, (signal, rx) => signal / smoother.noise[rx])));
}
