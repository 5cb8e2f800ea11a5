import { softSymbols } from '../../detect/algebra-kernel.js';
import { bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import { median, sum } from '../../dsp/statistics.js';
import type { Cells } from '../kernels/cells.js';
import type { FoundFrame } from '../sync/found-frame.js';
import type { ChannelEstimator } from '../receive/channel-estimator.js';
import type { Grid } from '../receive/grid.js';
import { ChannelFit, type DopplerFit } from './channel-fit.js';
import { GainTrack } from './gain-track.js';
import { KnownCells } from './known-cells.js';
import { NoiseCovariance } from './noise-covariance.js';
import { NoiseLevels } from './noise-levels.js';
import type { Retimer } from './retimer.js';

/** The least noise floor, as a share of an antenna's power. Single precision cannot fit a channel more finely. */
const LEAST_FLOOR = 3e-5;
/** The floor is at most this many times the preamble's noise. If the training shows more, interference has hit it. */
const PREAMBLE_MARGIN = 2;
/** The floor comes down to this many times the median residual: 1 / ln 2 for the mean, and more as the fit took some. */
const FLOOR_OVER_MEDIAN = 2;
/** Fading alone can raise a cell's power by this factor over the training's. Only power beyond it counts as interference. */
const FADING_ALLOWANCE = 1.5;
/**
 * A soft decision absorbs about as much noise as its own variance, and that variance is then subtracted from the
 * residual as well. So this many times the variance is added back before the noise is estimated.
 */
const ABSORBED_NOISE = 2;
/** An antenna is suspect if its share of misfit is this many times the best antenna's. */
const SUSPECT_RATIO = 3;
/** Wrong decisions spread one antenna's misfit over the others, so this lower ratio holds once symbols are decided. */
const DECIDED_SUSPECT_RATIO = 1.3;
/** Every seventh cell is enough to compare antennas, and visits every tone. */
const SAMPLING = 7;
/** The variance of a real symbol of which nothing is known. */
const UNKNOWN_VARIANCE = 0.5;

/** The stages that a frame has been through. */
export interface FrameStages {
  readonly grid: Grid;
  readonly estimator: ChannelEstimator;
  readonly retimer: Retimer;
}

/** How the change of the channel through a frame is explained. */
interface Motion {
  /** The Doppler bandwidth of H, in cycles per symbol. */
  readonly bandwidth: number;
  /** Whether phases and gain steps are taken out first. */
  readonly tracksGains: boolean;
}

/**
 * The estimate of a frame between passes. In each cell, Y = g X H + W: `GainTrack` estimates g, `ChannelFit` H, and
 * `NoiseLevels` and `NoiseCovariance` the covariance of W. Each needs the others, so they take turns:
 *
 *     fitToPilots, once      begin > noise from power alone > choose the motion > H > noise
 *                            and if there is interference: floor > gains > Doppler > H > noise
 *     refine, every pass     soft symbols > gains > Doppler > H > noise
 *
 * The estimators share `cells`. A change of g needs `load`, and a change of Y, X or H needs `predict` before the
 * residuals are read; the steps below do both for themselves.
 */
export class FrameModel {
  readonly gains: GainTrack;
  private readonly fit: ChannelFit;
  private readonly levels: NoiseLevels;
  private readonly covariance: NoiseCovariance;
  private readonly known: KnownCells;
  private readonly residual: Float64Array;
  private bandwidth = 0;
  private hasInterference = false;
  /** Whether gain steps had been taken out when the noise was last estimated from the cells' power. */
  private powerHadSteps = false;

  constructor(
    readonly cells: Cells,
    readonly stages: FrameStages,
  ) {
    this.gains = new GainTrack(cells);
    this.fit = new ChannelFit(cells);
    this.levels = new NoiseLevels(cells);
    this.covariance = new NoiseCovariance(cells);
    this.known = new KnownCells(cells);
    this.residual = new Float64Array(3 * cells.antennas);
  }

  /** Whether the frame is what the first pass took it for: a steady channel in even noise. */
  get stationary(): boolean {
    return this.bandwidth === 0 && this.plain;
  }

  /** Whether it has nothing worse than movement. */
  get plain(): boolean {
    const slipped = this.stages.retimer.lost[this.cells.symbols - 1] !== 0;
    return this.gains.steps === 0 && !this.hasInterference && !slipped;
  }

  /** Builds the model from the training, the pilots and the power in each cell, with no decided symbol. */
  fitToPilots(frame: FoundFrame): void {
    this.begin(frame);
    this.estimateNoiseFromPower();
    const { bandwidth, tracksGains } = this.chooseMotion();
    this.estimateChannelAndNoise(bandwidth);
    if (!this.hasInterference) return;

    // The residuals have now shown the interference that was too weak to raise the power.
    if (tracksGains) {
      this.lowerFloor();
      this.trackGains();
    }
    this.estimateChannelAndNoise(this.fit.findDoppler(0, tracksGains ? undefined : bandwidth).doppler);
  }

  /** Improves the model with each coded bit's posterior LLR. Returns the mean variance of a real symbol. */
  refine(qam: QamOrder, posteriors: Float32Array): number {
    const { cells, fit, bandwidth } = this;
    const count = posteriors.length / bitsPerAxis(qam);
    const variances = cells.variances.subarray(0, count);
    softSymbols(qam, posteriors, cells.means.subarray(0, count), variances);
    cells.placeCodewords();
    cells.decided = true;
    this.trackGains();
    const mayDiffer = this.hasInterference || this.gains.steps > 0;
    this.estimateChannelAndNoise(
      mayDiffer ? fit.findDoppler(bandwidth / 2, fit.octaveAbove(bandwidth)).doppler : bandwidth,
    );
    return sum(variances) / count;
  }

  /**
   * The largest Doppler shift in cycles per symbol. Clarke's model has E|H[t + 1] - H[t]|^2 = 2 (pi f)^2 E|H|^2 for a
   * small f. The fitted H gives a finer figure than the bandwidth of its filter, which goes in octaves.
   */
  doppler(): number {
    return this.bandwidth > 0 ? Math.sqrt(this.cells.channelChange() / 2) / Math.PI : 0;
  }

  /** Per antenna: the mean power of the residual in the training and the pilots, over the noise floor. */
  knownMisfits(): number[] {
    const { cells, known } = this;
    return this.residualPowers(known.list).map((powers, rx) => sum(powers) / (powers.length * cells.floor[rx]));
  }

  /** The antenna that fits far worse than the best, if there is one. Once symbols are decided, the data count too. */
  suspect(): number | undefined {
    const { cells } = this;
    const { signal } = this.stages.estimator.smoother;
    const judged = cells.decided
      ? Int32Array.from({ length: cells.count / SAMPLING }, (_, i) => SAMPLING * i)
      : this.known.list;
    const misfits = this.residualPowers(judged).map(sum);
    const shares = misfits.map((misfit, rx) => misfit / (misfit + judged.length * signal[rx]) || 0);
    const worst = Math.max(...shares);
    const ratio = cells.decided && !this.stationary ? DECIDED_SUSPECT_RATIO : SUSPECT_RATIO;
    return shares.some((share) => share > 0 && ratio * share < worst) ? shares.indexOf(worst) : undefined;
  }

  /** Starts from the first pass: the training's H in every symbol, its noise as the floor, and no knowledge of the data. */
  private begin(frame: FoundFrame): void {
    const { cells } = this;
    const { estimator, retimer } = this.stages;
    for (let rx = 0; rx < cells.antennas; rx++)
      cells.floor[rx] = LEAST_FLOOR + Math.min(estimator.smoother.noise[rx], PREAMBLE_MARGIN * frame.noiseShares[rx]);
    cells.means.fill(0);
    cells.variances.fill(UNKNOWN_VARIANCE);
    cells.placeCodewords();
    cells.setSteadyChannel(estimator.channel);
    this.known.placeTraining();
    this.fit.begin(estimator);
    this.gains.reset(retimer.drift);
  }

  /**
   * Phases and gain steps can mimic a fading channel, and the other way round. So two hypotheses are compared by their
   * likelihood: a still H behind tracked gains, and a fading H with none. Leaves the cells loaded for the one it returns.
   */
  private chooseMotion(): Motion {
    const still = this.tryStillChannel();
    if (still.suffices) return { bandwidth: 0, tracksGains: true };
    const fading = this.tryFadingChannel();
    if (!(still.logLikelihood > fading.logLikelihood)) return { bandwidth: fading.doppler, tracksGains: false };
    // The gains won, but a still H was not enough, so it may fade slowly behind them.
    this.estimateGains();
    this.reloadAfterGains();
    return { bandwidth: this.fit.findDoppler(0, fading.doppler).doppler, tracksGains: true };
  }

  /** A still H suffices if it needs at most one gain step, and a slowly fading one is no likelier. */
  private tryStillChannel(): { logLikelihood: number; suffices: boolean } {
    const { fit, gains } = this;
    this.estimateGains();
    const fewSteps = gains.steps <= 1;
    if (!fewSteps && !gains.explainsMost) return { logLikelihood: -Infinity, suffices: false };
    this.reloadAfterGains();
    const still = fit.fitAt(0);
    return { suffices: fewSteps && !fit.prefersFaster(still), logLikelihood: this.logLikelihoodOf(still) };
  }

  private tryFadingChannel(): DopplerFit {
    this.gains.reset(this.stages.retimer.drift);
    this.reloadAfterGains();
    const fading = this.fit.findDoppler(this.fit.octaveAbove(0));
    return { ...fading, logLikelihood: this.logLikelihoodOf(fading) };
  }

  /** That of the training and the pilots as they arrived, so that fits behind different gains can be compared. */
  private logLikelihoodOf({ logLikelihood }: DopplerFit): number {
    const { cells, gains, known } = this;
    return logLikelihood + cells.silenceLikelihood(known.list) + gains.likelihoodOf(known.list);
  }

  /** Phases leave each cell's power as it is. Steps do not, so the noise is estimated again if any came or went. */
  private reloadAfterGains(): void {
    if (this.powerHadSteps || this.gains.steps > 0) this.estimateNoiseFromPower();
    else this.load();
  }

  private estimateGains(): void {
    this.cells.predict();
    this.gains.update();
  }

  /** Estimates the gains and takes them out. */
  private trackGains(): void {
    this.estimateGains();
    this.load();
    this.cells.predict();
  }

  /** Fits H with this Doppler bandwidth, and then the noise to what is left. */
  private estimateChannelAndNoise(bandwidth: number): void {
    const { cells } = this;
    const { powers, excess, count } = cells;
    this.fit.update((this.bandwidth = bandwidth));
    cells.predict();
    for (let cell = 0; cells.decided && this.hasInterference && cell < count; cell++)
      powers[2 * cell] += ABSORBED_NOISE * Math.min(powers[2 * cell + 1], excess[cell]);
    this.estimateNoise();
  }

  /** Loads the cells and estimates their noise non-coherently, which needs neither the phases nor the Doppler. */
  private estimateNoiseFromPower(): void {
    const { cells, known } = this;
    const { powers, count } = cells;
    this.load();
    known.placePilots(false);
    cells.predict();
    for (let cell = 0; cell < count; cell++) powers[2 * cell + 1] *= FADING_ALLOWANCE;
    known.measurePilotNoise();
    this.estimateNoise();
    known.placePilots(true);
    cells.predict();
    this.powerHadSteps = this.gains.steps > 0;
  }

  /** From the `powers` that the caller has just predicted. */
  private estimateNoise(): void {
    this.hasInterference = this.levels.update();
    if (this.hasInterference) this.covariance.update();
    this.cells.applyNoise();
  }

  /** A steady interferer raises the training's estimate of the noise. The median residual of the known cells is free of it. */
  private lowerFloor(): void {
    const { cells } = this;
    const before = cells.floor.slice();
    this.residualPowers(this.known.list).forEach((powers, rx) => {
      cells.floor[rx] = Math.min(cells.floor[rx], LEAST_FLOOR + FLOOR_OVER_MEDIAN * median(powers));
    });
    if (cells.floor.every((floor, rx) => floor === before[rx])) return;
    cells.predict();
    this.estimateNoise();
  }

  /** The power of the residual in each of these cells, per antenna. */
  private residualPowers(judged: Int32Array): Float32Array[] {
    const { cells, residual } = this;
    const powers = Array.from({ length: cells.antennas }, () => new Float32Array(judged.length));
    judged.forEach((cell, i) => {
      cells.readResidual(residual, cell);
      for (let rx = 0; rx < cells.antennas; rx++) powers[rx][i] = residual[3 * rx] ** 2 + residual[3 * rx + 1] ** 2;
    });
    return powers;
  }

  /** Y becomes the grid with the clock, the phases and the gains taken out. */
  private load(): void {
    const { cells } = this;
    const { grid, retimer } = this.stages;
    const { gains, phases, drift } = this.gains;
    for (let symbol = 0, at = 0; symbol < cells.symbols; symbol++) {
      const phase = phases[symbol] + retimer.phaseOf(retimer.lost[symbol]);
      const [cos, sin] = [Math.cos(phase), Math.sin(phase)];
      for (let rx = 0; rx < cells.antennas; rx++, at += 2) {
        const scale = 1 / (gains[at] ** 2 + gains[at + 1] ** 2);
        cells.setFactor(
          rx,
          scale * (gains[at] * cos - gains[at + 1] * sin),
          -scale * (gains[at] * sin + gains[at + 1] * cos),
        );
      }
      cells.load(symbol, grid.spectra, cells.layout.slopeOf(retimer.delayOf(symbol, drift)));
    }
  }
}
