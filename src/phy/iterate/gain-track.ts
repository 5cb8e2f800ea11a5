import { conjugateProduct, squaredMagnitude, subtract, type Complex } from '../../dsp/complex.js';
import { MATCH, type Cells } from '../kernels/cells.js';
import { LineFit, PhaseSeries, Unwrapper, phaseVariance } from '../receive/phase-series.js';
import { TYPICAL_CLOCK_OFFSET } from '../receive/tracker.js';

/** The penalty for a step in log-likelihood, and more for each antenna. Noise then gives a step in about 1 of 3,000 frames. */
const STEP_PENALTY = 12;
const STEP_PENALTY_PER_ANTENNA = 2;
/** At a step, an antenna keeps its gain unless the new one differs from both the old one and 0 by this log-likelihood. */
const ANTENNA_PENALTY = 4;
/** Enough for a slow change of level to be followed as a staircase. */
const MAX_STEPS = 32;
/** Errors of the channel estimate leave a residual of less than this many times the noise. A gain does not explain more. */
const EXPLAINED_MISFIT = 4;
/** In square samples: a delay that all symbols share belongs to H, so it is left free. */
const SHARED_DELAY_VARIANCE = 1;

/**
 * Estimates what multiplies whole symbols. For symbol t, subcarrier k and receive antenna r, with N the FFT size,
 *
 *     Y[t][k][r] = g[t][r] exp(j phase[t] - j 2 pi k drift t / N) P[t][k][r] + noise,    P = X H
 *
 * Each symbol and antenna gives a least-squares gain z = sum(w Y P*) / sum(w |P|^2), where w is a cell's inverse
 * variance, and z has the weight W = sum(w |P|^2). The slope of its phase over k is fitted with a line in t, which
 * gives the sample clock's `drift`. The phase that all antennas share is smoothed by `PhaseSeries`.
 *
 * The gain g is 1 in the training, and constant between steps. A constant gain on a stretch of symbols adds
 * sum over r of |sum(W z)|^2 / sum(W) to the log-likelihood. Steps are found by binary segmentation: a stretch is cut
 * where that gains most, as long as the gain exceeds a penalty.
 */
export class GainTrack {
  /** Samples of delay gained per symbol. */
  drift = 0;
  /** The first symbol after each step, rising. */
  edges: readonly number[] = [];
  /** Whether a gain for each antenna explains most symbols. It does not if the channel has moved. */
  explainsMost = true;
  readonly phases: Float64Array;
  /** [symbol][antenna][re, im] */
  readonly gains: Float64Array;
  /** [symbol][antenna]: the re, im and weight of what is still to be taken out. Later, running sums of the whole gain. */
  private readonly measured: Float64Array;
  private readonly series: PhaseSeries;
  private readonly clock = new LineFit();

  constructor(private readonly cells: Cells) {
    const { symbols } = cells.room;
    this.phases = new Float64Array(symbols);
    this.gains = new Float64Array(2 * symbols * cells.antennas);
    this.measured = new Float64Array(3 * (symbols + 1) * cells.antennas);
    this.series = new PhaseSeries(symbols);
  }

  get steps(): number {
    return this.edges.length;
  }

  /** |g|^2 of one antenna in one symbol. */
  powerAt(symbol: number, rx: number): number {
    const at = 2 * (symbol * this.cells.antennas + rx);
    return this.gains[at] ** 2 + this.gains[at + 1] ** 2;
  }

  reset(drift: number): void {
    this.drift = drift;
    this.edges = [];
    this.phases.fill(0);
    for (let i = 0; i < 2 * this.cells.symbols * this.cells.antennas; i++) this.gains[i] = 1 - (i & 1);
  }

  /** In symbols from the middle of the training. */
  timeOf(symbol: number): number {
    return symbol - (this.cells.txAntennas - 1) / 2;
  }

  /** Corrects the clock, the phases and the gains by how the cells differ from their prediction. */
  update(): void {
    this.measure();
    this.followPhase();
    this.findSteps();
  }

  /** What dividing these cells by the gains adds to their log-likelihood, less the penalty for the steps. */
  likelihoodOf(cells: Int32Array): number {
    const { antennas, layout } = this.cells;
    let sum = -this.steps * this.stepPenalty;
    for (const cell of this.steps > 0 ? cells : []) {
      for (let rx = 0; rx < antennas; rx++) sum -= Math.log(this.powerAt(Math.floor(cell / layout.tones), rx));
    }
    return sum;
  }

  private get stepPenalty(): number {
    return STEP_PENALTY + STEP_PENALTY_PER_ANTENNA * this.cells.antennas;
  }

  /** Measures each z and W, and fits the clock. W is cut by the residual that z leaves, in case the noise map missed it. */
  private measure(): void {
    const { cells, measured, clock } = this;
    const { antennas, layout } = cells;
    const sums = cells.match();
    const misfitAt = (at: number): number => {
      const explained = (sums[at + MATCH.re] ** 2 + sums[at + MATCH.im] ** 2) / sums[at + MATCH.power];
      return (sums[at + MATCH.energy] - explained) / Math.max(1, sums[at + MATCH.count] - 1) || 0;
    };
    let unexplained = 0;
    clock.reset(SHARED_DELAY_VARIANCE, (TYPICAL_CLOCK_OFFSET * layout.symbolSamples) ** 2);
    for (let symbol = 0, out = 3 * antennas; symbol < cells.symbols; symbol++) {
      let shared = 0;
      for (let rx = 0; rx < antennas; rx++) shared += misfitAt(cells.matchIndex(symbol, rx)) / antennas;
      if (shared > EXPLAINED_MISFIT) unexplained++;
      let turn = 0;
      let turnWeight = 0;
      for (let rx = 0; rx < antennas; rx++, out += 3) {
        const at = cells.matchIndex(symbol, rx);
        const power = sums[at + MATCH.power];
        measured.fill(0, out, out + 3);
        if (!(power > 0)) continue;
        const discount = 1 / Math.max(1, misfitAt(at), shared);
        const re = (measured[out] = sums[at + MATCH.re] / power);
        const im = (measured[out + 1] = sums[at + MATCH.im] / power);
        measured[out + 2] = discount * power;
        turn += discount * (sums[at + MATCH.turnIm] * re - sums[at + MATCH.turnRe] * im);
        turnWeight += discount * (re * re + im * im) * (sums[at + MATCH.spread] - sums[at + MATCH.moment] ** 2 / power);
      }
      const [time, slope] = [this.timeOf(symbol), layout.slopeOf(1)];
      if (turnWeight > 0) clock.add(time, this.drift * time - turn / turnWeight / slope, 2 * turnWeight * slope ** 2);
    }
    this.explainsMost = unexplained < cells.symbols / 2;
    clock.solve();
    this.drift = clock.slope || 0;
  }

  /** Leaves the running sums of each antenna's whole gain in `measured`. */
  private followPhase(): void {
    const { measured, series, phases, gains } = this;
    const { symbols, antennas } = this.cells;
    const row = 3 * antennas;
    const unwrapper = new Unwrapper();
    for (let symbol = 0; symbol < symbols; symbol++) {
      let re = 0;
      let im = 0;
      let weight = Number.MIN_VALUE;
      for (let at = (symbol + 1) * row; at < (symbol + 2) * row; at += 3) {
        re += measured[at + 2] * measured[at];
        im += measured[at + 2] * measured[at + 1];
        weight += measured[at + 2];
      }
      const snr = (re * re + im * im) / weight;
      series.values[symbol] = phases[symbol] + unwrapper.next(Math.atan2(im, re), snr);
      series.variances[symbol] = phaseVariance(snr);
    }
    series.smooth(symbols, this.timeOf(0), 1);
    for (let symbol = 0, at = row, gain = 0; symbol < symbols; symbol++) {
      const cos = Math.cos(phases[symbol] - series.values[symbol]);
      const sin = Math.sin(phases[symbol] - series.values[symbol]);
      phases[symbol] = series.values[symbol];
      for (let rx = 0; rx < antennas; rx++, at += 3, gain += 2) {
        const weight = measured[at + 2] / (gains[gain] ** 2 + gains[gain + 1] ** 2);
        const re = measured[at] * cos - measured[at + 1] * sin;
        const im = measured[at] * sin + measured[at + 1] * cos;
        measured[at] = measured[at - row] + weight * (re * gains[gain] - im * gains[gain + 1]);
        measured[at + 1] = measured[at + 1 - row] + weight * (re * gains[gain + 1] + im * gains[gain]);
        measured[at + 2] = measured[at + 2 - row] + weight;
      }
    }
  }

  /** Binary segmentation. */
  private findSteps(): void {
    const { symbols, antennas } = this.cells;
    const edges = [0, symbols];
    for (const parts = [[0, symbols]]; parts.length > 0 && edges.length < MAX_STEPS + 2;) {
      const [from, to] = parts.splice(0, 1)[0];
      let most = this.explained(from, to) + this.stepPenalty;
      let best = 0;
      for (let cut = from + 1; cut < to; cut++) {
        const explained = this.explained(from, cut) + this.explained(cut, to);
        if (explained > most) [most, best] = [explained, cut];
      }
      if (best === 0) continue;
      edges.push(best);
      parts.push([from, best], [best, to]);
    }
    this.edges = edges.sort((a, b) => a - b).slice(1, -1);
    for (let rx = 0; rx < antennas; rx++) this.setGains(rx, edges);
  }

  /** The log-likelihood that constant gains add on these symbols. */
  private explained(from: number, to: number): number {
    const { measured } = this;
    const row = 3 * this.cells.antennas;
    let sum = 0;
    for (let a = from * row, b = to * row; b < (to + 1) * row; a += 3, b += 3) {
      const weight = measured[b + 2] - measured[a + 2];
      if (weight > 0) sum += ((measured[b] - measured[a]) ** 2 + (measured[b + 1] - measured[a + 1]) ** 2) / weight;
    }
    return sum;
  }

  private setGains(rx: number, edges: readonly number[]): void {
    const { measured, gains } = this;
    const { antennas } = this.cells;
    let first: Complex = [1, 0];
    let held = first;
    for (let part = 0; part + 1 < edges.length; part++) {
      const [a, b] = [3 * (edges[part] * antennas + rx), 3 * (edges[part + 1] * antennas + rx)];
      const weight = measured[b + 2] - measured[a + 2];
      const [re, im] = [(measured[b] - measured[a]) / weight, (measured[b + 1] - measured[a + 1]) / weight];
      const change = part === 0 ? Infinity : squaredMagnitude(subtract([re, im], held));
      if (weight * Math.min(change, re * re + im * im) > ANTENNA_PENALTY) held = [re, im];
      if (part === 0) first = held;
      const gain = conjugateProduct(held, first).map((value) => value / squaredMagnitude(first));
      for (let symbol = edges[part]; symbol < edges[part + 1]; symbol++) gains.set(gain, 2 * (symbol * antennas + rx));
    }
  }
}
