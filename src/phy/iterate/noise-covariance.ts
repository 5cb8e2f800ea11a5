import type { Cells } from '../kernels/cells.js';

/** A tone borrows from this many neighbours on each side... */
const NEIGHBOURS = 3;
/** ...and each step away halves their weight when it has this many noisy cells of its own. */
const HALVING_CELLS = 8;
/** An antenna has an excess of its own if that exceeds this many standard errors. */
const SIGMAS = 1.5;

/**
 * Estimates the spatial covariance S of each tone's interference. With the residual e of a cell in units of each
 * antenna's floor, E[e e^H] = I + V + excess S, where the diagonal V comes from the variance of X. So S is the weighted
 * sample covariance of the noisy cells, less I + V, scaled to a trace of one per antenna. With few cells it is pooled
 * over neighbouring tones and shrunk towards the identity.
 *
 * An interferer comes from one direction, so whitening by this covariance nulls it and keeps the other directions.
 */
export class NoiseCovariance {
  /** For each tone: the lower triangle of the residuals' products, each antenna's expected power, and two weights. */
  private readonly sums: Float64Array;
  private readonly pooled: Float64Array;
  private readonly residual: Float64Array;
  private readonly scales: Float64Array;
  private readonly expectedAt: number;
  private readonly weightAt: number;

  constructor(private readonly cells: Cells) {
    const { antennas, layout } = cells;
    this.expectedAt = antennas * (antennas + 1);
    this.weightAt = this.expectedAt + antennas;
    this.pooled = new Float64Array(this.weightAt + 2);
    this.sums = new Float64Array(layout.tones * this.pooled.length);
    this.residual = new Float64Array(3 * antennas);
    this.scales = new Float64Array(antennas);
  }

  /** Sets the shapes from the residuals of the cells that have an excess. */
  update(): void {
    const { cells } = this;
    const { tones } = cells.layout;
    this.sums.fill(0);
    for (let rx = 0; rx < cells.antennas; rx++) this.scales[rx] = 1 / Math.sqrt(cells.floor[rx]);
    for (let cell = 0, { count } = cells; cell < count; cell++)
      if (cells.excess[cell] > 0) this.add(cell, cell % tones);
    for (let tone = 0; tone < tones; tone++) if (this.pool(tone)) this.setShape(tone);
  }

  private add(cell: number, tone: number): void {
    const { cells, sums, residual, scales } = this;
    const excess = cells.excess[cell];
    const share = excess / (1 + excess + cells.powers[2 * cell + 1]);
    const weight = (share * share) / excess;
    const first = tone * this.pooled.length;
    cells.readResidual(residual, cell);
    for (let row = 0, at = first; row < cells.antennas; row++) {
      const re = weight * (residual[3 * row] *= scales[row]);
      const im = weight * (residual[3 * row + 1] *= scales[row]);
      for (let column = 0; column <= row; column++, at += 2) {
        sums[at] += re * residual[3 * column] + im * residual[3 * column + 1];
        sums[at + 1] += im * residual[3 * column] - re * residual[3 * column + 1];
      }
      sums[first + this.expectedAt + row] += weight * (1 + residual[3 * row + 2] * scales[row] ** 2);
    }
    sums[first + this.weightAt] += share;
    sums[first + this.weightAt + 1] += share * share;
  }

  /** False if the tone has no noisy cell. */
  private pool(tone: number): boolean {
    const { sums, pooled } = this;
    const own = sums[tone * pooled.length + this.weightAt + 1];
    if (!(own > 0)) return false;
    const fall = HALVING_CELLS / (HALVING_CELLS + own);
    const last = Math.min(tone + NEIGHBOURS, this.cells.layout.tones - 1);
    pooled.fill(0);
    for (let other = Math.max(0, tone - NEIGHBOURS); other <= last; other++) {
      const weight = fall ** Math.abs(other - tone);
      for (let i = 0; i < pooled.length; i++) pooled[i] += weight * sums[other * pooled.length + i];
    }
    return true;
  }

  /**
   * An antenna's diagonal entry is its power beyond the expected, if that is significant. The others keep the measured
   * correlations. The shrinkage adds error^2 / (error + trace), spread evenly, so it matters only if little was measured.
   */
  private setShape(tone: number): void {
    const { cells, pooled, residual: parts } = this;
    const { antennas } = cells;
    const error = Math.sqrt(pooled[this.weightAt + 1]) / pooled[this.weightAt];
    let trace = 0;
    let errors = 0;
    for (let rx = 0; rx < antennas; rx++) {
      const power = pooled[rx * (rx + 3)];
      const expected = pooled[this.expectedAt + rx];
      const beyond = power > expected * (1 + SIGMAS * error) ? power - expected : 0;
      parts[2 * rx] = beyond > 0 ? Math.sqrt(beyond / power) : 0;
      trace += parts[2 * rx + 1] = beyond;
      errors += error * expected;
    }
    const even = (errors * errors) / (errors + trace);
    for (let rx = 0; rx < antennas; rx++) parts[2 * rx + 1] += even / antennas;
    trace += even;
    const scale = antennas / trace;
    for (let row = 0, at = 0; row < antennas; row++, at += 2) {
      for (let column = 0; column < row; column++, at += 2) {
        const factor = scale * parts[2 * row] * parts[2 * column];
        cells.setShape(tone, row, column, factor * pooled[at], factor * pooled[at + 1]);
      }
      cells.setShape(tone, row, row, scale * parts[2 * row + 1], 0);
    }
  }
}
