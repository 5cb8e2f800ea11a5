import type { Demodulator } from './demodulator.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import { ChannelSmoother } from '../kernels/channel-smoother.js';
import type { FoundFrame } from '../sync/found-frame.js';
import { windowLead } from '../sync/preamble-reader.js';
import { ELEMENT_FLOATS, laneOf, type Workspace } from '../workspace.js';
import { BandBasis } from './band-basis.js';
import { DelayProfile } from './delay-profile.js';
import { FrontEndFit } from './front-end-fit.js';
import { Training } from './training.js';

/** In FFT sizes: enough of the frame for a rough estimate of DC and level. */
const LEVEL_SPAN = 32;
/** Each round keeps more of an interferer out of the smoothed estimate. */
const INTERFERENCE_ROUNDS = 3;
/** The preamble's noise figure rests on two symbols, so the training's may exceed it by this factor. */
const PREAMBLE_NOISE_MARGIN = 1.3;
/**
 * The mean of n exponential values exceeds 1 + SIGMAS / sqrt(n) + SKEW / n about once in a million: five standard
 * deviations, and a term for the long tail of a small n.
 */
const JAMMED_SIGMAS = 5;
const JAMMED_SKEW = 9;

/** From a frame's training: timing, front-end faults, the MIMO channel and the noise, all in normalised units. */
export class ChannelEstimator {
  /** Where the first training symbol's FFT starts, from the frame's start. */
  window = 0;
  /** The delay after the window's start that has been taken out of `channel`. */
  delaySamples = 0;
  txAntennas = 0;
  /** [tone][tx][group] */
  readonly channel: Float32Array;
  /** One over the variance of noise, interference and estimation error: [tone][rx]. It is 0 for a silent antenna. */
  readonly precision: Float64Array;
  /** The least-squares gains from which `channel` is smoothed, in the same layout. */
  readonly estimates: Float32Array;
  readonly basis: BandBasis;
  readonly smoother: ChannelSmoother;
  private readonly training: Training;
  /** Makes the rough estimates from which the timing is found, at a fixed delay. */
  private readonly rough: Training;
  private readonly algebra: RowAlgebra;
  /** [tone][group][lane]: the power by which the estimates miss the smoothed ones, summed over the transmit antennas. */
  private readonly misfits: Float32Array;
  private readonly profile: DelayProfile;
  private readonly fit: FrontEndFit;
  private readonly cleaned: Float32Array;
  private readonly jammed: Uint8Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly demodulator: Demodulator,
  ) {
    const training = (this.training = new Training(workspace, layout, demodulator));
    const basis = (this.basis = new BandBasis(workspace, layout));
    this.rough = new Training(workspace, layout, demodulator);
    this.algebra = new RowAlgebra(workspace);
    this.misfits = workspace.floats(4 * workspace.groups * layout.tones);
    this.profile = new DelayProfile(workspace, layout);
    this.fit = new FrontEndFit(workspace, layout, training, basis);
    this.smoother = new ChannelSmoother(workspace, basis, training.allocate());
    this.channel = training.allocate();
    this.estimates = training.allocate();
    this.cleaned = training.allocate();
    this.precision = workspace.doubles(layout.tones * workspace.antennas);
    this.jammed = new Uint8Array(layout.tones);
  }

  /**
   * Also leaves the demodulator set up for the frame's payload.
   * @param leftOut a receive antenna to treat as silent
   */
  estimate(frame: FoundFrame, samples: Float32Array, txAntennas: number, leftOut?: number): void {
    const { layout, demodulator, training, rough, profile, estimates } = this;
    const { frontEnd } = demodulator;
    const span = Math.min(frame.sampleCount - layout.prefix, LEVEL_SPAN * layout.fftSize);
    this.txAntennas = txAntennas;
    frontEnd.normalise(samples, span);
    if (leftOut !== undefined) frontEnd.silence(leftOut);
    demodulator.setCarrierOffset(frame.carrierOffset);

    const meanPath = layout.trainingStart + layout.prefix;
    if (rough.txAntennas !== txAntennas) rough.prepare(txAntennas, windowLead(layout));
    rough.estimate(estimates, samples, meanPath - windowLead(layout), frontEnd);
    profile.measure(estimates, txAntennas);
    this.window = meanPath + profile.earliest;
    this.delaySamples = profile.centre - profile.earliest;

    training.prepare(txAntennas, this.delaySamples);
    training.estimate(estimates, samples, this.window, frontEnd);
    this.fit.correct(frontEnd, estimates, samples, this.window, layout.fftSize / (layout.tones * span));

    // With a long prefix the channel may fill every order, and then only the preamble can tell what is noise.
    for (let rx = 0; rx < this.workspace.antennas; rx++) {
      this.smoother.noiseLimit[rx] =
        layout.prefix > layout.fftSize / 4 ? PREAMBLE_NOISE_MARGIN * frame.noiseShares[rx] : Infinity;
    }
    this.smooth(estimates);
    this.jammed.fill(0);
    for (let round = 0; round < INTERFERENCE_ROUNDS && this.findJammedTones(); round++) this.smoothAroundJammedTones();
    this.setPrecision();
  }

  /** The index in `channel` of one link's real part. */
  indexOf(tone: number, tx: number, rx: number): number {
    return (tone * this.txAntennas + tx) * this.workspace.groups * ELEMENT_FLOATS + laneOf(rx);
  }

  /** The mean power by which one tone's estimates miss the smoothed ones. */
  private misfit(tone: number, rx: number): number {
    return this.misfits[4 * this.workspace.groups * tone + rx] / this.txAntennas;
  }

  private smooth(estimates: Float32Array): void {
    this.smoother.smooth(this.channel, estimates, this.txAntennas);
    this.algebra.sumDistances(this.misfits, this.txAntennas, this.estimates, this.channel);
  }

  private findJammedTones(): boolean {
    const { antennas, groups } = this.workspace;
    const { misfits } = this;
    const { noise } = this.smoother;
    const links = antennas * this.txAntennas;
    const threshold = links * (1 + JAMMED_SIGMAS / Math.sqrt(links) + JAMMED_SKEW / links);
    let found = false;
    for (let tone = 0; tone < this.layout.tones; tone++) {
      let total = 0;
      for (let rx = 0; rx < antennas; rx++) total += misfits[4 * groups * tone + rx] / noise[rx];
      if (!(total > threshold)) continue;
      this.jammed[tone] = 1;
      found = true;
    }
    return found;
  }

  private smoothAroundJammedTones(): void {
    const line = this.indexOf(1, 0, 0);
    this.jammed.forEach((jammed, tone) => {
      this.cleaned.set((jammed ? this.channel : this.estimates).subarray(tone * line, (tone + 1) * line), tone * line);
    });
    this.smooth(this.cleaned);
  }

  private setPrecision(): void {
    const { antennas } = this.workspace;
    const { jammed, precision } = this;
    const { noise, errorShare } = this.smoother;
    for (let rx = 0; rx < antennas; rx++) {
      const usual = this.demodulator.frontEnd.power[rx] > 0 ? noise[rx] * (1 + errorShare[rx]) : Infinity;
      const clean = 1 / usual;
      for (let tone = 0; tone < jammed.length; tone++)
        precision[tone * antennas + rx] = jammed[tone] ? Math.min(clean, 1 / this.misfit(tone, rx)) : clean;
    }
  }
}
