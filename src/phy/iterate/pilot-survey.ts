import { LANES } from '../../detect/detector.js';
import { mean, sum } from '../../dsp/statistics.js';
import { KNOWN_IM, KNOWN_RE, pilotAntenna, pilotValue } from '../frame/known-symbols.js';
import { MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import type { FirstPass } from '../receive/first-pass.js';
import { LineFit } from '../receive/phase-series.js';
import { IM, type Workspace } from '../workspace.js';

/** A frame needs this many turns of the pilots through the antennas, so that two lags can be compared. */
const LEAST_TURNS = 3;
/** The channel moves if D grows by this many standard deviations. Noise alone does so in under 1 of 10,000 frames. */
const MOVING_SIGMAS = 4.5;
/** Movement is allowed for from here on. To follow a still channel loses less than to miss a moving one. */
const LIKELY_SIGMAS = 1;
/** Longer lags are tried until D has grown by this share of the signal. Much further on, it stops being a parabola. */
const TELLING_CHANGE = 0.1;
/** A stretch of symbols, or a pilot tone, is uneven if it is this many standard deviations from the rest. */
const UNEVEN_SIGMAS = 4.5;
/** An antenna's noise in the pilots may differ by this factor from that in the training. Each is known to about 10%. */
const NOISE_TOLERANCE = 1.6;
/** One antenna's links may move this many times as much as the mean link. */
const MOVEMENT_TOLERANCE = 4;
/** Each difference shares a pilot with two others, which raises the variance of their mean by this factor. */
const OVERLAP = 1.5;

/** A still frame's pilots are compared with the training for this many turns. */
const MATCHED_TURNS = 6;

/** What the pilots say of a frame that has nothing but even noise and a smoothly moving channel. */
export interface PlainFrame {
  /** The RMS Doppler shift in radians per symbol. Clarke's largest shift is sqrt(2) times that. */
  readonly spread: number;
  /** Whether noise cannot explain it. */
  readonly moves: boolean;
}

/**
 * A quick look at the pilots, which sorts failed frames before any costly work. With g a pilot's gain in units of the
 * training's noise, P its power and w the RMS Doppler shift, two pilots of one link that lie L symbols apart differ by
 *
 *     D(L) = E|g[t] - g[t - L]|^2 = 2 + P (w L)^2,    for a small w L
 *
 * so the growth of D gives w. A burst, a neighbour, a gain step or a slip shows as differences that are uneven over
 * time, tones or antennas. Such a frame is not plain, and needs `FrameModel`.
 */
export class PilotSurvey {
  /** For each payload symbol: the phase, and the delay in samples, that are to be taken out of the grid. */
  readonly phases: Float64Array;
  readonly delays: Float64Array;
  /** For each antenna: the factor that gives its noise unit variance, or 0 if it is silent. */
  readonly scales: Float64Array;
  /** [symbol][pilot][rx][re, im], with all three applied. */
  gains = new Float32Array(0);
  private readonly bySymbol: Float64Array;
  private readonly byPilot: Float64Array;
  private readonly byAntenna: Float64Array;
  /** Of each symbol of the grid, spread over the lanes. */
  private readonly energies: Float32Array;
  private readonly antennas: number;
  private readonly algebra: RowAlgebra;
  private readonly line = new LineFit();
  private symbols = 0;
  /** Pilots of one symbol, over the antennas that are not silent. */
  private perSymbol = 0;
  /** Of a gain, noise included. */
  private power = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly first: Pick<FirstPass, 'grid' | 'estimator' | 'tracker'>,
  ) {
    const { length } = first.grid.shifts;
    const antennas = (this.antennas = workspace.antennas);
    this.algebra = new RowAlgebra(workspace);
    this.energies = workspace.floats(LANES * workspace.groups * length);
    this.phases = new Float64Array(length);
    this.delays = new Float64Array(length);
    this.bySymbol = new Float64Array(MAX_TX_ANTENNAS + length);
    this.scales = new Float64Array(antennas);
    this.byPilot = new Float64Array(layout.pilotTones.length);
    this.byAntenna = new Float64Array(antennas);
  }

  /** For the frame that has just had its first pass. There is no result unless the frame is plain. */
  run(): PlainFrame | undefined {
    const { grid, estimator, tracker } = this.first;
    const turn = estimator.txAntennas;
    const symbols = (this.symbols = grid.symbols);
    if (symbols < LEAST_TURNS * turn || !this.setScales()) return undefined;
    for (let symbol = 0; symbol < symbols; symbol++) {
      this.phases[symbol] = tracker.common.values[symbol];
      this.delays[symbol] = tracker.delayOf(symbol);
    }
    this.readPilots();
    let motion = this.measureMotion(turn);
    if (motion.moves && this.straightenPhases(2 * turn)) motion = this.measureMotion(turn);
    const plain =
      this.isEven(turn, motion.change) && this.matchesTraining(turn, motion) && (motion.moves || this.holdsLevel(turn));
    return plain ? { spread: motion.spread, moves: motion.moves } : undefined;
  }

  /** Returns false if the training found some tones jammed, or no antenna alive. */
  private setScales(): boolean {
    const { antennas, scales } = this;
    const { precision, smoother } = this.first.estimator;
    for (let at = antennas; at < precision.length; at++) if (precision[at] !== precision[at - antennas]) return false;
    for (let rx = 0; rx < antennas; rx++) scales[rx] = precision[rx] > 0 ? 1 / Math.sqrt(smoother.noise[rx]) : 0;
    this.perSymbol = scales.filter(Boolean).length * this.byPilot.length;
    return this.perSymbol > 0;
  }

  private readPilots(): void {
    const { layout, antennas, scales, symbols } = this;
    const { pilotTones, subcarriers, bins } = layout;
    const { grid } = this.first;
    const { spectra } = grid;
    const length = 2 * symbols * pilotTones.length * antennas;
    if (this.gains.length < length) this.gains = new Float32Array(2 * length);
    const { gains } = this;
    const groupPitch = grid.indexOf(0, 0, 4);
    let energy = 0;
    for (let symbol = 0, out = 0; symbol < symbols; symbol++) {
      const slope = layout.slopeOf(this.delays[symbol]);
      for (let pilot = 0; pilot < pilotTones.length; pilot++) {
        const known = pilotValue(layout, symbol, pilot);
        const angle = slope * subcarriers[pilotTones[pilot]] - this.phases[symbol];
        const cos = Math.cos(angle);
        const sin = Math.sin(angle);
        const re = cos * KNOWN_RE[known] + sin * KNOWN_IM[known];
        const im = sin * KNOWN_RE[known] - cos * KNOWN_IM[known];
        const cell = grid.indexOf(symbol, bins[pilotTones[pilot]], 0);
        for (let rx = 0; rx < antennas; rx++, out += 2) {
          const at = cell + (rx >> 2) * groupPitch + (rx & 3);
          gains[out] = scales[rx] * (spectra[at] * re - spectra[at + IM] * im);
          gains[out + 1] = scales[rx] * (spectra[at] * im + spectra[at + IM] * re);
          energy += gains[out] ** 2 + gains[out + 1] ** 2;
        }
      }
    }
    this.power = energy / (symbols * this.perSymbol);
  }

  /** D(lag). */
  private meanDifference(lag: number): number {
    const { gains } = this;
    const row = 2 * this.byPilot.length * this.antennas;
    const back = lag * row;
    let total = 0;
    for (let at = back, end = this.symbols * row; at < end; at++) total += (gains[at] - gains[at - back]) ** 2;
    return total / ((this.symbols - lag) * this.perSymbol);
  }

  /** `change` is the part of D(turn) that movement explains. */
  private measureMotion(turn: number): PlainFrame & { change: number } {
    const nearest = this.meanDifference(turn);
    const signal = Math.max(this.power - 1, Number.MIN_VALUE);
    for (let lag = 2 * turn; ; lag *= 2) {
      const growth = Math.max(0, this.meanDifference(lag) - nearest);
      const sigmas = (growth / nearest) * Math.sqrt((this.symbols - lag) * this.perSymbol);
      const moves = sigmas > MOVING_SIGMAS;
      if (!(moves && growth > TELLING_CHANGE * signal) && 3 * lag <= this.symbols) continue;
      // Clarke's D bends away from the parabola, by the next term of its series.
      const straightened = growth * (1 + Math.min(growth / signal, 2) / 6);
      const perSquareLag = straightened / (lag ** 2 - turn ** 2);
      const spread = sigmas > LIKELY_SIGMAS ? Math.sqrt(perSquareLag / signal) : 0;
      return { spread, moves, change: perSquareLag * turn ** 2 };
    }
  }

  /**
   * The first pass compares each pilot with the training. Once the channel has moved far from that, its phases and its
   * clock are wrong. This tries a steady carrier offset and clock in their place, which it fits to the products of
   * pilots `lag` apart, and keeps them if they explain those products better.
   */
  private straightenPhases(lag: number): boolean {
    const { gains, antennas, phases, delays, layout, line, symbols } = this;
    const pilots = this.byPilot.length;
    const back = 2 * lag * pilots * antennas;
    const products = new Float64Array(2 * pilots);
    let tracked = 0;
    for (let symbol = lag, at = back; symbol < symbols; symbol++) {
      const cos = Math.cos(phases[symbol] - phases[symbol - lag]);
      const sin = Math.sin(phases[symbol] - phases[symbol - lag]);
      for (let pilot = 0; pilot < pilots; pilot++) {
        let re = 0;
        let im = 0;
        for (const end = at + 2 * antennas; at < end; at += 2) {
          re += gains[at] * gains[at - back] + gains[at + 1] * gains[at + 1 - back];
          im += gains[at + 1] * gains[at - back] - gains[at] * gains[at + 1 - back];
        }
        tracked += re;
        products[2 * pilot] += re * cos - im * sin;
        products[2 * pilot + 1] += re * sin + im * cos;
      }
    }
    const slopeAt = (pilot: number): number => layout.slopeOf(layout.subcarriers[layout.pilotTones[pilot]]);
    const magnitudeAt = (pilot: number): number => Math.hypot(products[2 * pilot], products[2 * pilot + 1]);
    const angleAt = (pilot: number): number => Math.atan2(products[2 * pilot + 1], products[2 * pilot]);
    line.reset(Infinity, Infinity);
    for (let pilot = 0; pilot < pilots; pilot++) line.add(slopeAt(pilot), angleAt(pilot), magnitudeAt(pilot));
    line.solve();
    let steady = 0;
    for (let pilot = 0; pilot < pilots; pilot++)
      steady += magnitudeAt(pilot) * Math.cos(angleAt(pilot) - line.intercept - line.slope * slopeAt(pilot));
    if (!(steady > tracked)) return false;
    for (let symbol = 0; symbol < symbols; symbol++) {
      const lags = this.first.tracker.timeOf(symbol) / lag;
      phases[symbol] = line.intercept * lags;
      delays[symbol] -= line.slope * lags;
    }
    this.readPilots();
    return true;
  }

  /** A slip just after the training leaves the pilots in agreement with each other, but not with it. */
  private matchesTraining(turn: number, { moves, spread }: PlainFrame): boolean {
    const { gains, scales, antennas } = this;
    const { estimator, tracker } = this.first;
    const { pilotTones } = this.layout;
    const { channel } = estimator;
    const symbols = moves ? turn : Math.min(this.symbols, MATCHED_TURNS * turn);
    let misfit = 0;
    for (let symbol = 0, at = 0; symbol < symbols; symbol++) {
      for (let pilot = 0; pilot < pilotTones.length; pilot++) {
        for (let rx = 0; rx < antennas; rx++, at += 2) {
          const link = estimator.indexOf(pilotTones[pilot], pilotAntenna(symbol, pilot, turn), rx);
          misfit +=
            (gains[at] - scales[rx] * channel[link]) ** 2 + (gains[at + 1] - scales[rx] * channel[link + IM]) ** 2;
        }
      }
    }
    const moved = (this.power - 1) * (spread * tracker.timeOf(symbols)) ** 2;
    return misfit / (symbols * this.perSymbol) < NOISE_TOLERANCE * (1 + mean(estimator.smoother.errorShare) + moved);
  }

  /** The power in all cells, from the training on, shows far smaller steps and weaker bursts than the pilots do. */
  private holdsLevel(turn: number): boolean {
    const { energies, symbols, scales } = this;
    const { fftSize, tones } = this.layout;
    const { grid, estimator } = this.first;
    const row = LANES * this.workspace.groups;
    const powers = this.bySymbol.subarray(0, turn + symbols).fill(0);
    let [signal, noise] = [0, 0];
    for (let rx = 0; rx < this.antennas; rx++) {
      if (scales[rx] === 0) continue;
      signal += tones * estimator.smoother.signal[rx];
      noise += fftSize * estimator.smoother.noise[rx];
    }
    powers.fill(signal + noise, 0, turn);
    this.algebra.sumDistances(energies.subarray(0, row * symbols), fftSize, grid.spectra);
    for (let at = 0; at < row * symbols; at++) powers[turn + Math.floor(at / row)] += energies[at];
    // The noise is each antenna's own. The signal is taken to be half shared between them.
    const shared = (signal / (signal + noise)) ** 2 / 2;
    const alive = this.perSymbol / this.byPilot.length;
    return isFlat(powers, 1, (shared + (1 - shared) / alive) / tones, 0);
  }

  private isEven(turn: number, change: number): boolean {
    const { gains, antennas, byPilot, byAntenna, scales, perSymbol } = this;
    const bySymbol = this.bySymbol.subarray(0, this.symbols - turn).fill(0);
    const back = 2 * turn * byPilot.length * antennas;
    byPilot.fill(0);
    byAntenna.fill(0);
    for (let symbol = 0, at = back; symbol < bySymbol.length; symbol++) {
      for (let pilot = 0; pilot < byPilot.length; pilot++) {
        let total = 0;
        for (let rx = 0; rx < antennas; rx++, at += 2) {
          const difference = (gains[at] - gains[at - back]) ** 2 + (gains[at + 1] - gains[at + 1 - back]) ** 2;
          byAntenna[rx] += difference;
          total += difference;
        }
        bySymbol[symbol] += total;
        byPilot[pilot] += total;
      }
    }
    const noiseAsInTraining = byAntenna.every((total, rx) => {
      const noise = total / (2 * bySymbol.length * byPilot.length);
      const most = NOISE_TOLERANCE * (1 + (MOVEMENT_TOLERANCE * change) / 2);
      return scales[rx] === 0 || (noise > 1 / NOISE_TOLERANCE && noise < most);
    });
    // Noise averages out over a stretch. Movement does not, since each link keeps its pace for long.
    const links = (turn * perSymbol) / byPilot.length;
    const lasting = Math.min(1, (change * perSymbol) / mean(bySymbol)) ** 2 / links;
    return (
      noiseAsInTraining &&
      isFlat(bySymbol, turn, OVERLAP / perSymbol, lasting) &&
      isFlat(byPilot, 1, (OVERLAP * turn) / (links * bySymbol.length), lasting)
    );
  }
}

/**
 * Whether no stretch of these sums of squares stands out from the rest. Their cube roots are nearly Gaussian.
 * @param variance of one sum, over its squared mean
 * @param lasting the same for a part that does not average out
 */
function isFlat(powers: Float64Array, shortest: number, variance: number, lasting: number): boolean {
  const count = powers.length;
  const total = sum(powers);
  const unit = Math.cbrt(total / count) / 3;
  for (let length = shortest; 2 * length <= count; length *= 2) {
    const limit = UNEVEN_SIGMAS * unit * Math.sqrt(variance / length + variance / (count - length) + lasting);
    let [least, most] = [Infinity, 0];
    for (let last = 0, held = 0; last < count; last++) {
      held += powers[last];
      if (last + 1 < length) continue;
      least = Math.min(least, held);
      most = Math.max(most, held);
      held -= powers[last + 1 - length];
    }
    const excess = (held: number): number => Math.cbrt(held / length) - Math.cbrt((total - held) / (count - length));
    if (!(excess(most) < limit && excess(least) > -limit)) return false;
  }
  return true;
}
