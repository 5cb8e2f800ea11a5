import { diagonalise, eliminate, solveEliminated } from '../../dsp/hermitian.js';
import { WindowFilter } from '../kernels/clean.js';
import type { Workspace } from '../workspace.js';

/** Added to each antenna's power, as a share of it. The sums are in single precision, so nothing weaker is known. */
const LOADING = 2e-6;
/** A direction stands out at this many times the weakest one's power. Noise alone spreads by 2 to 3 in the shortest fit. */
const STANDS_OUT = 5;
/** Echoes that are longer than the filter leak up to this share of an interferer into another direction. */
const LEAKAGE = 0.03;

/**
 * Whitens in space and time, which cancels an interferer together with its echoes. A vector autoregressive model predicts
 * each sample x[t] of all N antennas from the P before it, by least squares:
 *
 *     e[t] = x[t] - sum_p A[p] x[t - p],    E[e e^H] = D U^H diag(powers) U D
 *
 * where D holds the antennas' amplitudes. An interferer's echoes are predictable, and so is whatever is narrow. What
 * remains of each interferer in e comes from one direction, a row of U, and has a large power. The filter gives
 * diag(powers)^(-1/2) U D^-1 e, in which that direction is turned down. To a frame it is one more set of echoes.
 */
export class WhiteningFilter {
  /** Each antenna's power in the fitted samples. */
  readonly antennaPowers: Float64Array;
  /** The power of e in each direction, as a share of the antennas'. It is 0 for each silent antenna. */
  readonly powers: Float64Array;
  /** The share of the band that the fitted samples would fill if their spectrum were flat. */
  bandShare = 1;
  /**
   * The information that the antennas share, in nats a sample, less what a fit to noise would find. It is
   * ln(product of each antenna's error when predicted from itself alone) - ln det E[e e^H], and so it is 0 for
   * independent noise of any level and colour.
   */
  sharedNats = 0;
  private readonly filter: WindowFilter;
  /** Of a window's entries. Its last N rows become A, and then the covariance of e. */
  private readonly covariance: Float64Array;
  /** Of one antenna's entries. */
  private readonly own: Float64Array;
  private readonly errors: Float64Array;
  private readonly vectors: Float64Array;
  /** From e to the outputs. */
  private readonly mix: Float64Array;

  constructor(
    private readonly workspace: Workspace,
    readonly order: number,
    mostWindows: number,
  ) {
    const { antennas } = workspace;
    this.filter = new WindowFilter(workspace, order + 1, mostWindows);
    this.covariance = new Float64Array(2 * this.filter.entries ** 2);
    this.own = new Float64Array(2 * (order + 1) ** 2);
    [this.errors, this.vectors, this.mix] = [0, 0, 0].map(() => new Float64Array(2 * antennas ** 2));
    [this.antennaPowers, this.powers] = [0, 0].map(() => new Float64Array(antennas));
  }

  /** @param starts where each window of `order` + 1 samples begins */
  fit(samples: Float32Array, starts: readonly number[]): void {
    const { antennas } = this.workspace;
    const { covariance, antennaPowers } = this;
    const { entries } = this.filter;
    const past = entries - antennas;
    this.filter.measure(covariance, samples, starts);
    for (let rx = 0; rx < antennas; rx++) antennaPowers[rx] = covariance[2 * (past + rx) * (entries + 1)];
    this.bandShare = this.measureBandShare();
    for (let i = 0; i < entries; i++) covariance[2 * i * (entries + 1)] *= 1 + LOADING;
    let nats = 0;
    for (let rx = 0; rx < antennas; rx++) nats += this.ownLogError(rx);
    eliminate(covariance, entries, past);
    solveEliminated(covariance, entries, past);
    this.findDirections((rx) => this.inverseAmplitude(rx), this.powers, this.vectors);
    for (const power of this.powers) if (power > 0) nats -= Math.log(power);
    this.sharedNats = nats + antennas * Math.log((starts.length - past - antennas / 2) / (starts.length - this.order));
  }

  /**
   * How many directions stand out. Unequal gains would make one seem to if the antennas were taken as they are, and an
   * antenna that an interferer misses would if they were taken at equal power. So it must stand out both ways.
   */
  countDirections(): number {
    const unscaled = new Float64Array(this.powers.length);
    this.findDirections(() => 1, unscaled, this.mix);
    return Math.min(countStandingOut(this.powers), countStandingOut(unscaled));
  }

  /** Filters in place. Each output is one direction, so a burst stays in the few that it came from. */
  separate(samples: Float32Array): void {
    this.mixDirections();
    this.filter.run(samples);
  }

  /** After `separate`: the power that one output would have for white noise of unit power on every antenna. */
  noiseGain(output: number): number {
    let gain = 0;
    this.forEachWeight(output, (_, re, im) => (gain += re * re + im * im));
    return gain;
  }

  /** Filters in place, and turns the directions back by D U^H. Each output is then an antenna without the interferers. */
  clean(samples: Float32Array): void {
    const { antennas } = this.workspace;
    const { mix, vectors, powers } = this;
    const least = weakest(powers);
    mix.fill(0);
    for (let at = 0; at < antennas * antennas; at++) {
      const [output, rx] = [Math.floor(at / antennas), at % antennas];
      const scale = Math.sqrt(this.antennaPowers[output]) * this.inverseAmplitude(rx);
      powers.forEach((power, direction) => {
        const gain = power > 0 ? scale * Math.sqrt(least / power) : 0;
        const [a, b] = [2 * (direction * antennas + output), 2 * (direction * antennas + rx)];
        mix[2 * at] += gain * (vectors[a] * vectors[b] + vectors[a + 1] * vectors[b + 1]);
        mix[2 * at + 1] += gain * (vectors[a] * vectors[b + 1] - vectors[a + 1] * vectors[b]);
      });
    }
    this.setWeights();
    this.filter.run(samples);
  }

  private inverseAmplitude(rx: number): number {
    return this.antennaPowers[rx] > 0 ? 1 / Math.sqrt(this.antennaPowers[rx]) : 0;
  }

  private ownLogError(rx: number): number {
    const { antennas } = this.workspace;
    const { covariance, own, order } = this;
    for (let i = 0; i <= order; i++) {
      for (let j = 0, from = 2 * ((i * antennas + rx) * this.filter.entries + rx); j <= i; j++, from += 2 * antennas) {
        own[2 * (i * (order + 1) + j)] = covariance[from];
        own[2 * (i * (order + 1) + j) + 1] = covariance[from + 1];
      }
    }
    eliminate(own, order + 1, order);
    const share = own[own.length - 2] / this.antennaPowers[rx];
    return share > 0 ? Math.log(share) : 0;
  }

  /** One over the sum of the squared autocorrelation, by Parseval's theorem. */
  private measureBandShare(): number {
    const { antennas } = this.workspace;
    const { covariance, order } = this;
    const { entries } = this.filter;
    let [squares, power] = [0, 0];
    for (let lag = 0; lag <= order; lag++) {
      let [re, im] = [0, 0];
      for (let rx = 0, i = order * antennas; rx < antennas; rx++, i++) {
        const at = 2 * (i * entries + i - lag * antennas);
        re += covariance[at] * this.inverseAmplitude(rx) ** 2;
        im += covariance[at + 1] * this.inverseAmplitude(rx) ** 2;
      }
      if (lag === 0) power = re;
      squares += (lag === 0 ? 1 : 2) * (re * re + im * im);
    }
    return squares > 0 ? (power * power) / squares : 1;
  }

  private findDirections(scaleOf: (rx: number) => number, powers: Float64Array, vectors: Float64Array): void {
    const { antennas } = this.workspace;
    const { covariance, errors } = this;
    const { entries } = this.filter;
    const past = entries - antennas;
    for (let i = 0; i < antennas; i++) {
      for (let j = 0; j <= i; j++) {
        const [from, scale] = [2 * ((past + i) * entries + past + j), scaleOf(i) * scaleOf(j)];
        errors[2 * (i * antennas + j)] = errors[2 * (j * antennas + i)] = scale * covariance[from];
        errors[2 * (j * antennas + i) + 1] = -scale * covariance[from + 1];
        errors[2 * (i * antennas + j) + 1] = scale * covariance[from + 1];
      }
    }
    diagonalise(errors, vectors, antennas);
    for (let i = 0; i < antennas; i++) powers[i] = Math.max(0, errors[2 * i * (antennas + 1)]) || 0;
  }

  private mixDirections(): void {
    const { antennas } = this.workspace;
    const { mix, vectors, powers } = this;
    for (let at = 0; at < mix.length; at++) {
      const power = powers[Math.floor((at >> 1) / antennas)];
      mix[at] = power > 0 ? (vectors[at] * this.inverseAmplitude((at >> 1) % antennas)) / Math.sqrt(power) : 0;
    }
    this.setWeights();
  }

  private setWeights(): void {
    for (let output = 0; output < this.workspace.antennas; output++)
      this.forEachWeight(output, (entry, re, im) => this.filter.setWeight(output, entry, re, im));
  }

  /** A row of mix [-A, I]. */
  private forEachWeight(output: number, take: (entry: number, re: number, im: number) => void): void {
    const { antennas } = this.workspace;
    const { covariance, mix } = this;
    const { entries } = this.filter;
    const past = entries - antennas;
    const row = 2 * output * antennas;
    for (let entry = 0; entry < past; entry++) {
      let re = 0;
      let im = 0;
      for (let rx = 0, at = 2 * (past * entries + entry); rx < antennas; rx++, at += 2 * entries) {
        re -= mix[row + 2 * rx] * covariance[at] - mix[row + 2 * rx + 1] * covariance[at + 1];
        im -= mix[row + 2 * rx] * covariance[at + 1] + mix[row + 2 * rx + 1] * covariance[at];
      }
      take(entry, re, im);
    }
    for (let rx = 0; rx < antennas; rx++) take(past + rx, mix[row + 2 * rx], mix[row + 2 * rx + 1]);
  }
}

/** The least of the powers that are not 0. */
function weakest(powers: Float64Array): number {
  return powers.reduce((least, power) => (power > 0 && power < least ? power : least), Infinity);
}

function countStandingOut(powers: Float64Array): number {
  const limit = Math.max(STANDS_OUT * weakest(powers), LEAKAGE * Math.max(...powers));
  return powers.reduce((count, power) => count + Number(power > limit), 0);
}
