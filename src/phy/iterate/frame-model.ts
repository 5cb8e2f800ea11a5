import { softSymbols } from '../../detect/algebra-kernel.js';
import { bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import * as known from '../frame/known-symbols.js';
import type { Cells } from '../kernels/cells.js';
import type { FoundFrame } from '../sync/found-frame.js';
import type { ChannelEstimator } from '../receive/channel-estimator.js';
import type { Grid } from '../receive/grid.js';
import { ChannelFit, type Movement } from './channel-fit.js';
import { GainTrack } from './gain-track.js';
import { NoiseMap } from './noise-map.js';
import { NoiseShape } from './noise-shape.js';
import type { Retimer } from './retimer.js';

/** In shares of an antenna's power. Single precision cannot fit a channel more finely. */
const LEAST_FLOOR = 3e-5;
/** The preamble's noise stands in for the training's when that is higher by more than chance or a change of level. */
const PREAMBLE_MARGIN = 2;
/** The floor comes down to this many times the median residual: 1 / ln 2 for the mean, and more as the fit took some. */
const FLOOR_OVER_MEDIAN = 2;
/** The mean of exponential values over their lower quartile, rounded up. */
const USUAL_OVER_QUARTILE = 4;
/** No movement that can be followed changes a pilot by more than this share of its power before the next. */
const MOST_MOVEMENT = 0.15;
/** Before the channel is followed, the signal may be this much stronger than in the training without alarm. */
const FADING_ALLOWANCE = 1.5;
/** A decided symbol takes up noise equal to its doubt, which is then counted against it as well. */
const HIDDEN_NOISE = 2;
/** An antenna is suspect if its share of misfit is this many times the best antenna's. */
const SUSPECT_RATIO = 3;
/** Wrong decisions spread one antenna's misfit over the others, so in a disturbed frame less will do then. */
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

/** All that is believed of a frame between passes: its gains, H and the noise of every cell. */
export class FrameModel {
  readonly gains: GainTrack;
  private readonly fit: ChannelFit;
  private readonly map: NoiseMap;
  private readonly shape: NoiseShape;
  private readonly residual: Float64Array;
  /** Those of the training and the pilots. */
  private knownCells = new Int32Array(0);
  private speed = 0;
  private noisy = false;

  constructor(
    readonly cells: Cells,
    readonly stages: FrameStages,
  ) {
    this.gains = new GainTrack(cells);
    this.fit = new ChannelFit(cells);
    this.map = new NoiseMap(cells);
    this.shape = new NoiseShape(cells);
    this.residual = new Float64Array(3 * cells.antennas);
  }

  /** Whether the frame is what the first pass took it for: a steady channel in even noise. */
  get calm(): boolean {
    const slipped = this.stages.retimer.lost[this.cells.symbols - 1] !== 0;
    return this.speed === 0 && this.gains.steps === 0 && !this.noisy && !slipped;
  }

  /** Builds the model from the training, the pilots and the power in each cell, with no decided symbol. */
  survey(frame: FoundFrame): void {
    const { cells, fit, gains } = this;
    const { estimator, retimer } = this.stages;
    for (let rx = 0; rx < cells.antennas; rx++)
      cells.floor[rx] = LEAST_FLOOR + Math.min(estimator.smoother.noise[rx], PREAMBLE_MARGIN * frame.noiseShares[rx]);
    cells.means.fill(0);
    cells.variances.fill(UNKNOWN_VARIANCE);
    cells.placeCodewords();
    cells.setSteadyChannel(estimator.channel);
    this.placeTraining();
    fit.begin(estimator);
    gains.reset(retimer.drift);
    this.loadBlind();
    const followed = this.chooseMovement();
    this.refit();
    if (!this.noisy) return;

    // The residuals have now shown the interference that was too weak to raise the power.
    if (followed) this.lowerFloor();
    if (followed) this.followGains();
    this.speed = fit.findMovement(0, followed ? undefined : this.speed).speed;
    this.refit();
  }

  /** Improves the model with what is now believed of each coded bit. Returns the mean variance of a real symbol. */
  refine(qam: QamOrder, posteriors: Float32Array): number {
    const { cells, fit, gains } = this;
    const count = posteriors.length / bitsPerAxis(qam);
    const variances = cells.variances.subarray(0, count);
    softSymbols(qam, posteriors, cells.means.subarray(0, count), variances);
    cells.placeCodewords();
    cells.decided = true;
    cells.predict();
    this.followGains();
    if (this.noisy || gains.steps > 0) this.speed = fit.findMovement(this.speed / 2, fit.after(this.speed)).speed;
    this.refit(HIDDEN_NOISE);
    let sum = 0;
    for (let i = 0; i < count; i++) sum += variances[i];
    return sum / count;
  }

  /**
   * The largest Doppler shift in cycles per symbol. Clarke's model has E|H[t + 1] - H[t]|^2 = 2 (pi f)^2 E|H|^2 for a
   * small f. The fitted H gives a finer figure than the bandwidth of its filter, which goes in octaves.
   */
  doppler(): number {
    return this.speed > 0 ? Math.sqrt(this.cells.channelChange() / 2) / Math.PI : 0;
  }

  /** Per antenna: the mean power of the residual in the training and the pilots, over the noise floor. */
  knownMisfits(): number[] {
    const { cells, knownCells } = this;
    return this.residualPowers(knownCells).map(
      (powers, rx) => powers.reduce((sum, power) => sum + power, 0) / (knownCells.length * cells.floor[rx]),
    );
  }

  /** The antenna that fits far worse than the best, if there is one. Once symbols are decided, the data count too. */
  suspect(): number | undefined {
    const { cells } = this;
    const { signal } = this.stages.estimator.smoother;
    const judged = cells.decided
      ? Int32Array.from({ length: cells.count / SAMPLING }, (_, i) => SAMPLING * i)
      : this.knownCells;
    const misfits = this.residualPowers(judged).map((powers) => powers.reduce((sum, power) => sum + power, 0));
    const shares = misfits.map((misfit, rx) => misfit / (misfit + judged.length * signal[rx]) || 0);
    const worst = Math.max(...shares);
    const ratio = cells.decided && !this.calm ? DECIDED_SUSPECT_RATIO : SUSPECT_RATIO;
    return shares.some((share) => share > 0 && ratio * share < worst) ? shares.indexOf(worst) : undefined;
  }

  /**
   * Phases and steps of gain can mimic a moving channel badly, and the other way round, so the likelier of the two
   * is kept. Returns whether the gains are followed.
   */
  private chooseMovement(): boolean {
    const { fit, gains } = this;
    const { drift } = gains;
    let mappedSteps = 0;
    // Phases leave the power of each cell, and so the map, as it is.
    const reload = (): void => {
      if (mappedSteps + gains.steps > 0) this.loadBlind();
      else this.load();
      mappedSteps = gains.steps;
    };
    let stillEvidence = -Infinity;
    this.speed = 0;
    gains.update();
    if (gains.steps < 2 || gains.explainsMost) {
      reload();
      const still = fit.movementAt(0);
      if (gains.steps < 2 && !fit.outruns(still)) return true;
      stillEvidence = this.judge(still);
    }
    gains.reset(drift);
    reload();
    const moving = fit.findMovement(fit.after(0));
    this.speed = moving.speed;
    if (!(stillEvidence > this.judge(moving))) return false;
    this.cells.predict();
    gains.update();
    reload();
    this.speed = fit.findMovement(0, moving.speed).speed;
    return true;
  }

  /** The log-likelihood of the training and the pilots as they arrived. */
  private judge({ evidence }: Movement): number {
    const { cells, gains, knownCells } = this;
    return evidence + cells.silenceLikelihood(knownCells) + gains.likelihoodOf(knownCells);
  }

  private followGains(): void {
    this.gains.update();
    this.load();
    this.cells.predict();
  }

  /** Fits H, and then the noise to what is left. */
  private refit(hiddenNoise = 0): void {
    const { cells } = this;
    const { powers, excess, count } = cells;
    this.fit.update(this.speed);
    cells.predict();
    for (let cell = 0; this.noisy && cell < count; cell++)
      powers[2 * cell] += hiddenNoise * Math.min(powers[2 * cell + 1], excess[cell]);
    this.mapNoise();
  }

  /** Loads the cells and maps their noise by power alone, which needs neither the phases nor the movement. */
  private loadBlind(): void {
    const { cells } = this;
    const { powers, count } = cells;
    this.load();
    this.placePilots(false);
    cells.predict();
    for (let cell = 0; cell < count; cell++) powers[2 * cell + 1] *= FADING_ALLOWANCE;
    this.judgePilotsByEachOther();
    this.mapNoise();
    this.placePilots(true);
    cells.predict();
  }

  /**
   * Sets each pilot's `powers` from how far it lies from the nearer of the pilots before and after it from the same
   * antenna. That shows interference far weaker than the signal, which would otherwise be taken for movement.
   */
  private judgePilotsByEachOther(): void {
    const { cells, residual } = this;
    const { layout, txAntennas, antennas, powers } = cells;
    const pilotCells = this.knownCells.subarray(txAntennas * layout.tones);
    const lag = txAntennas * layout.pilotTones.length;
    const gains = new Float32Array(2 * antennas * pilotCells.length);
    const misfits = new Float32Array(pilotCells.length).fill(Infinity);
    pilotCells.forEach((cell, i) => {
      const value = known.pilotValue(layout, 0, i);
      const [cos, sin] = [known.KNOWN_RE[value], known.KNOWN_IM[value]];
      let distance = 0;
      cells.readResidual(residual, cell);
      for (
        let rx = 0, at = 2 * antennas * i, before = at - 2 * antennas * lag;
        rx < antennas;
        rx++, at += 2, before += 2
      ) {
        gains[at] = residual[3 * rx] * cos + residual[3 * rx + 1] * sin;
        gains[at + 1] = residual[3 * rx + 1] * cos - residual[3 * rx] * sin;
        if (i >= lag)
          distance += ((gains[at] - gains[before]) ** 2 + (gains[at + 1] - gains[before + 1]) ** 2) / cells.floor[rx];
      }
      if (i < lag) return;
      misfits[i] = distance / (2 * antennas);
      misfits[i - lag] = Math.min(misfits[i - lag], misfits[i]);
    });
    // What even the quieter pilots show is movement.
    const usual = Math.max(0, USUAL_OVER_QUARTILE * misfits.toSorted()[misfits.length >> 2] - 1);
    pilotCells.forEach((cell, i) => {
      if (misfits[i] === Infinity) return;
      powers[2 * cell] = misfits[i];
      powers[2 * cell + 1] = Math.min(usual, MOST_MOVEMENT * powers[2 * cell + 1]);
    });
  }

  private mapNoise(): void {
    this.noisy = this.map.update();
    if (this.noisy) this.shape.update();
    this.cells.applyNoise();
  }

  /** A steady neighbour leaks into the training's measure of the noise. Most cells have less. */
  private lowerFloor(): void {
    const { cells } = this;
    const before = cells.floor.slice();
    this.residualPowers(this.knownCells).forEach((powers, rx) => {
      cells.floor[rx] = Math.min(cells.floor[rx], LEAST_FLOOR + FLOOR_OVER_MEDIAN * powers.sort()[powers.length >> 1]);
    });
    if (cells.floor.every((floor, rx) => floor === before[rx])) return;
    cells.predict();
    this.mapNoise();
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

  private placeTraining(): void {
    const { cells } = this;
    const { layout, txAntennas } = cells;
    const trainingCells = txAntennas * layout.tones;
    this.knownCells = new Int32Array(trainingCells + (cells.symbols - txAntennas) * layout.pilotTones.length);
    for (let cell = 0; cell < trainingCells; cell++) this.knownCells[cell] = cell;
    for (let tone = 0; tone < layout.tones; tone++) {
      for (let tx = 0; tx < txAntennas; tx++) {
        const symbol = known.trainingSymbol(tone, tx, txAntennas);
        const value = known.trainingValue(layout, symbol, tone);
        cells.setSent(symbol * layout.tones + tone, tx, known.KNOWN_RE[value], known.KNOWN_IM[value], 0);
      }
    }
  }

  /** @param withValues if false, only their power is taken as known */
  private placePilots(withValues: boolean): void {
    const { cells } = this;
    const { layout, txAntennas } = cells;
    for (let symbol = 0, i = txAntennas * layout.tones; symbol < cells.symbols - txAntennas; symbol++) {
      for (let pilot = 0; pilot < layout.pilotTones.length; pilot++) {
        const cell = (this.knownCells[i++] = (txAntennas + symbol) * layout.tones + layout.pilotTones[pilot]);
        const tx = known.pilotAntenna(symbol, pilot, txAntennas);
        const value = known.pilotValue(layout, symbol, pilot);
        if (withValues) cells.setSent(cell, tx, known.KNOWN_RE[value], known.KNOWN_IM[value], 0);
        else cells.setSent(cell, tx, 0, 0, 1);
      }
    }
  }
}
