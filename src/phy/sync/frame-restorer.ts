import { sumBy, range } from '../../dsp/statistics.js';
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

/** An interferer lasts if the rest of the frame has this share of the power that it had under the preamble. */
const LASTING_SHARE = 0.3;
/** It also does if it raises the training's power by this factor over the payload's. */
const LOUD_TRAINING = 1.3;
/** The frame's power after its header is judged from at most so many samples. */
const LEVEL_PROBES = 1024;

/**
 * Undoes two faults in a copy of one frame's samples, before they are decoded: a sample clock that is far off, and a
 * wideband interferer. `begin` undoes what the finder saw. If the frame then fails, `improve` looks for what the finder
 * had no need to see. Each call returns samples that are valid until the next.
 */
export class FrameRestorer {
  /** What the samples were resampled by. */
  private clockOffset = 0;
  private interferer: Interferer | undefined;
  private remediesTried = 0;
  private frame!: FoundFrame;
  private received!: Float32Array;
  private current!: Float32Array;
  private readonly resampler: ClockResampler;
  private readonly probe: SampleProbe;
  private room: Float32Array | undefined;
  private canceller: InterferenceCanceller | undefined;
  private pilotClock: PilotClock | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    this.resampler = new ClockResampler(workspace);
    this.probe = new SampleProbe(workspace);
  }

  /** @param received the frame's samples, in the workspace; they are not changed */
  begin(frame: FoundFrame, received: Float32Array): Float32Array {
    this.frame = frame;
    this.received = received;
    this.clockOffset = frame.clockOffset ?? 0;
    this.interferer = undefined;
    this.remediesTried = 0;
    this.restore();
    return (frame.interferer && this.cancel(false)) ?? this.current;
  }

  /** Better samples for a frame whose `first` pass on the last ones has failed, if there are any. */
  improve(first: FirstPass): Float32Array | undefined {
    const cancelled = this.remediesTried === 0 && !this.interferer?.cancelled && this.cancel(true);
    if (cancelled || this.remediesTried === 2) {
      this.remediesTried ||= 1;
      return cancelled || undefined;
    }
    this.remediesTried = 2;
    return this.resample(first);
  }

  /** Adds what was undone to a report of the last samples. */
  describe(report: { -readonly [Key in keyof FrameReport]: FrameReport[Key] }): void {
    if (this.interferer) report.interferer = this.interferer;
    if (this.clockOffset === 0) return;
    const measured = !report.unmeasured?.includes('clockOffsetPpm');
    report.clockOffsetPpm = 1e6 * this.clockOffset + (measured ? (1 + this.clockOffset) * report.clockOffsetPpm : 0);
    report.unmeasured = report.unmeasured?.filter((figure) => figure !== 'clockOffsetPpm');
    if (!report.unmeasured?.length) delete report.unmeasured;
  }

  /** Cancelling costs a direction, so it is not done for a burst that ended with the header. */
  private cancel(failed: boolean): Float32Array | undefined {
    if (this.workspace.antennas < 2) return undefined;
    const canceller = (this.canceller ??= new InterferenceCanceller(this.workspace, this.layout));
    const found = canceller.measure(this.current, this.frame.carrierOffset);
    if (!found) return undefined;
    // The frame's own changes of power hide whether a weaker interferer has ended.
    const cancelled = (failed && found.overSignalDb < 0) || this.interfererLasts(canceller);
    this.interferer = { ...found, cancelled };
    return cancelled ? this.filter(canceller) : undefined;
  }

  /** The samples at the clock that the pilots show, if that is beyond what the tracker follows. */
  private resample({ grid, estimator: { txAntennas } }: FirstPass): Float32Array | undefined {
    this.pilotClock ??= new PilotClock(this.workspace, this.layout);
    const left = this.pilotClock.measure(grid, txAntennas);
    const offset = this.clockOffset + (left ?? 0);
    if (left === undefined || Math.abs(offset) > FURTHEST_CLOCK) return undefined;
    this.clockOffset = Math.abs(offset) > trackedClock(this.layout) / 2 ? offset : 0;
    this.restore();
    if (!this.canceller || !this.interferer?.cancelled) return this.current;
    this.canceller.fitUnderPreamble(this.current, this.frame.carrierOffset);
    return this.filter(this.canceller);
  }

  private restore(): void {
    const { received, clockOffset } = this;
    this.current = clockOffset === 0 ? received : this.resampler.run(this.roomForFrame(), received, clockOffset);
  }

  private filter({ filter }: InterferenceCanceller): Float32Array {
    if (this.current === this.received) {
      this.current = this.roomForFrame();
      this.current.set(this.received.subarray(0, this.current.length));
    }
    filter.clean(this.current);
    return this.current;
  }

  /** Compares the power that the frame loses after its header with the interferer's under the preamble. */
  private interfererLasts({ filter }: InterferenceCanceller): boolean {
    const { headerStart, trainingStart, symbolSamples } = this.layout;
    const fitted = filter.antennaPowers;
    const heard = range(0, fitted.length).filter((rx) => fitted[rx] > 0);
    const levelIn = (first: number, end: number): number => {
      const spacing = Math.ceil((end - first) / LEVEL_PROBES);
      const samples = sliceSamples(this.workspace, this.current, first, end);
      this.probe.measureLevels(samples, 1, Math.floor((end - first) / spacing), spacing);
      // The filter was fitted to differences, which hold twice the interferer's power.
      return sumBy(heard, (rx) => (2 * this.probe.meanLevel(rx)) / fitted[rx]) / heard.length;
    };
    const { sampleCount, txOffsets } = this.frame;
    const payloadStart = trainingStart + txOffsets.length * symbolSamples;
    const payload = levelIn(payloadStart, sampleCount);
    return (
      levelIn(0, headerStart) - payload < 1 - LASTING_SHARE ||
      levelIn(trainingStart, payloadStart) > LOUD_TRAINING * payload
    );
  }

  private roomForFrame(): Float32Array {
    const tail = tailSamples(this.layout);
    this.room ??= this.workspace.rows(MAX_FRAME_SAMPLES + tail);
    return sliceSamples(this.workspace, this.room, 0, this.frame.sampleCount + tail);
  }
}
