import type { Cells } from '../../kernels/cells.js';

/** The log-likelihood by which a new level must beat the old. Plain noise then raises none in most frames. */
const EVIDENCE = 9;
/** A signal or an interferer may reach all antennas alike, so a cell counts as at most this many independent values. */
const MOST_VALUES_IN_A_CELL = 2;
/** How far the short windows reach on each side, in symbols and in tones. */
const TIME_REACH = 6;
const TONE_REACH = 4;
const ROUNDS = 2;

/** A way to cut the cells into lines. */
interface Lines {
  readonly count: number;
  readonly length: number;
  /** In cells, from one line to the next and along a line. */
  readonly pitch: number;
  readonly step: number;
}

/**
 * Finds how much noise each cell has above the floor. Interference comes in rectangles: short and wide, or narrow and
 * long. So the level is corrected along symbols and along tones in turn, over whole lines and then over short windows,
 * wherever the residuals plainly disagree with it.
 */
export class NoiseMap {
  /** Noise over the floor: 1 + excess. */
  private readonly levels: Float32Array;
  /** Along one line, running sums of weight times misfit, of weight, and of squared weight. */
  private readonly sums: Float64Array;
  private readonly valuesInACell: number;

  constructor(private readonly cells: Cells) {
    this.levels = new Float32Array(cells.excess.length);
    this.sums = new Float64Array(3 * (Math.max(cells.room.symbols, cells.layout.tones) + 1));
    this.valuesInACell = Math.min(cells.antennas, MOST_VALUES_IN_A_CELL);
  }

  /** Sets `excess` from `powers`, and tells whether any cell has some. */
  update(): boolean {
    const { count, symbols, excess } = this.cells;
    const { tones } = this.cells.layout;
    const levels = this.levels.fill(1, 0, count);
    const rows = { count: symbols, length: tones, pitch: tones, step: 1 };
    const columns = { count: tones, length: symbols, pitch: 1, step: tones };
    // The direction that explains more goes first, or a burst would be blamed on every tone.
    const [byRows, byColumns] = [this.correctLines(rows, false), this.correctLines(columns, false)];
    const order = byRows > byColumns ? [rows, columns] : [columns, rows];
    let found = byRows + byColumns > 0;
    for (let round = 0; round < ROUNDS; round++) {
      if (found) for (const lines of [...order, order[0]]) this.correctLines(lines, true);
      found = this.correctWindows(columns, TIME_REACH) + this.correctWindows(rows, TONE_REACH) > 0 || found;
      if (!found) break;
    }
    for (let cell = 0; cell < count; cell++) excess[cell] = levels[cell] - 1;
    return found;
  }

  /** Returns the evidence for the changes. */
  private correctLines(lines: Lines, apply: boolean): number {
    const { levels } = this;
    let total = 0;
    for (let line = 0; line < lines.count; line++) {
      this.sumAlong(lines, line);
      const evidence = this.evidence(0, lines.length);
      total += evidence;
      if (evidence === 0 || !apply) continue;
      const factor = this.factor(0, lines.length);
      for (let i = 0, cell = line * lines.pitch; i < lines.length; i++, cell += lines.step)
        levels[cell] = Math.max(1, levels[cell] * factor);
    }
    return total;
  }

  private correctWindows(lines: Lines, reach: number): number {
    const { levels } = this;
    let total = 0;
    for (let line = 0; line < lines.count; line++) {
      this.sumAlong(lines, line);
      for (let i = 0, cell = line * lines.pitch; i < lines.length; i++, cell += lines.step) {
        const from = Math.max(0, i - reach);
        const to = Math.min(i + reach + 1, lines.length);
        const evidence = this.evidence(from, to);
        if (evidence === 0) continue;
        levels[cell] = Math.max(1, levels[cell] * this.factor(from, to));
        total += evidence;
      }
    }
    return total;
  }

  /** A cell's weight is the share of its expected residual that is noise rather than doubt about X. */
  private sumAlong({ length, pitch, step }: Lines, line: number): void {
    const { levels, sums } = this;
    const { powers } = this.cells;
    let misfits = 0;
    let weights = 0;
    let squares = 0;
    for (let at = 3, cell = line * pitch; at <= 3 * length; at += 3, cell += step) {
      const inverse = 1 / (levels[cell] + powers[2 * cell + 1]);
      const weight = levels[cell] * inverse;
      sums[at] = misfits += weight * powers[2 * cell] * inverse;
      sums[at + 1] = weights += weight;
      sums[at + 2] = squares += weight * weight;
    }
  }

  /** The log-likelihood that a new level gains over part of the line, or 0 if that is too little. */
  private evidence(from: number, to: number): number {
    const { sums } = this;
    const misfit = sums[3 * to] - sums[3 * from];
    const weight = sums[3 * to + 1] - sums[3 * from + 1];
    const squares = sums[3 * to + 2] - sums[3 * from + 2];
    // This bound saves the logarithm nearly always.
    if (this.valuesInACell * (misfit - weight) ** 2 * weight <= 2 * EVIDENCE * squares * Math.min(misfit, weight))
      return 0;
    const ratio = misfit / weight;
    const evidence = ((this.valuesInACell * weight * weight) / squares) * (ratio - 1 - Math.log(ratio));
    return evidence > EVIDENCE && evidence < Infinity ? evidence : 0;
  }

  /** By how much the level should change: one step of Fisher's scoring. */
  private factor(from: number, to: number): number {
    const { sums } = this;
    const surplus = sums[3 * to] - sums[3 * from] - (sums[3 * to + 1] - sums[3 * from + 1]);
    return 1 + surplus / (sums[3 * to + 2] - sums[3 * from + 2]);
  }
}
