import type { Cells } from '../kernels/cells.js';

/** The log-likelihood by which a new level must beat the old. Plain noise then raises none in most frames. */
const THRESHOLD = 9;
/** A signal or an interferer may reach all antennas alike, so a cell counts as at most this many independent values. */
const MOST_VALUES_IN_A_CELL = 2;
/** How far the short windows reach on each side, in symbols and in tones. */
const TIME_REACH = 5;
const TONE_REACH = 3;
const STRIDE = 2;
const ROUNDS = 2;
/** The running sums for each place on a line, and where those over the raised cells alone begin. */
const SUMS = 6;
const RAISED = 3;

/** A way to cut the cells into lines. */
interface Lines {
  readonly count: number;
  readonly length: number;
  /** In cells, from one line to the next and along a line. */
  readonly pitch: number;
  readonly step: number;
}

/**
 * Estimates each cell's noise level L, in units of the floor. The power R of a cell's residual has the mean L + V, where
 * V is the variance that the uncertainty of X adds. Over a set of cells, with w = L / (L + V),
 *
 *     r = sum(w R / (L + V)) / sum(w),    n = m sum(w)^2 / sum(w^2)
 *
 * is the ratio of the power found to that expected, from n independent values (m in each cell). A generalised
 * likelihood-ratio test accepts a new level if n (r - 1 - ln r) exceeds a threshold. One step of Fisher's scoring then
 * multiplies L by 1 + (r - 1) sum(w) / sum(w^2).
 *
 * Interference comes in rectangles: short and wide, or narrow and long. So the sets are whole symbols and whole tones,
 * and then short windows along each.
 */
export class NoiseLevels {
  /** Noise over the floor: 1 + excess. */
  private readonly levels: Float32Array;
  /** Along one line, running sums of weight times misfit, of weight, and of squared weight. */
  private readonly sums: Float64Array;
  private readonly valuesInACell: number;
  /** By how much the last test would change the level. */
  private factor = NaN;

  constructor(private readonly cells: Cells) {
    this.levels = new Float32Array(cells.excess.length);
    this.sums = new Float64Array(SUMS * (Math.max(cells.room.symbols, cells.layout.tones) + 1));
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
      const changes = [this.correctWindows(columns, TIME_REACH), this.correctWindows(rows, TONE_REACH)];
      if (!changes.includes(true)) break;
      found = true;
    }
    for (let cell = 0; cell < count; cell++) excess[cell] = levels[cell] - 1;
    return found;
  }

  /** Returns the log-likelihood that the changes gain. */
  private correctLines(lines: Lines, apply: boolean): number {
    const { levels } = this;
    let total = 0;
    for (let line = 0; line < lines.count; line++) {
      this.sumAlong(lines, line);
      const gained = this.test(0, lines.length);
      total += gained;
      for (let i = 0, cell = line * lines.pitch; apply && gained > 0 && i < lines.length; i++, cell += lines.step)
        levels[cell] = Math.max(1, levels[cell] * this.factor);
    }
    return total;
  }

  /** Tells whether anything changed. */
  private correctWindows(lines: Lines, reach: number): boolean {
    const { levels } = this;
    const { length, step } = lines;
    let changed = false;
    for (let line = 0; line < lines.count; line++) {
      this.sumAlong(lines, line);
      // Neighbouring windows share nearly all their cells, so each one serves a few.
      for (let first = 0; first < length; first += STRIDE) {
        const end = Math.min(first + STRIDE, length);
        if (this.test(Math.max(0, first - reach), Math.min(end + reach, length)) === 0) continue;
        changed = true;
        for (let cell = line * lines.pitch + first * step, i = first; i < end; i++, cell += step)
          levels[cell] = Math.max(1, levels[cell] * this.factor);
      }
    }
    return changed;
  }

  /** A cell's weight is the share of its expected residual that is noise rather than the variance of X. */
  private sumAlong({ length, pitch, step }: Lines, line: number): void {
    const { levels, sums } = this;
    const { powers } = this.cells;
    let [misfits, weights, squares, raisedMisfits, raisedWeights, raisedSquares] = [0, 0, 0, 0, 0, 0];
    for (let at = SUMS, cell = line * pitch; at <= SUMS * length; at += SUMS, cell += step) {
      const level = levels[cell];
      const inverse = 1 / (level + powers[2 * cell + 1]);
      const weight = level * inverse;
      const misfit = weight * powers[2 * cell] * inverse;
      sums[at] = misfits += misfit;
      sums[at + 1] = weights += weight;
      sums[at + 2] = squares += weight * weight;
      if (level > 1) {
        raisedMisfits += misfit;
        raisedWeights += weight;
        raisedSquares += weight * weight;
      }
      sums[at + RAISED] = raisedMisfits;
      sums[at + RAISED + 1] = raisedWeights;
      sums[at + RAISED + 2] = raisedSquares;
    }
  }

  /**
   * The log-likelihood that a new level gains over part of the line, or 0 if that is too little. It also sets `factor`.
   * Cells on the floor cannot go lower, so they are left out of a test for a lower level.
   */
  private test(from: number, to: number): number {
    const { sums } = this;
    const rising = sums[SUMS * to] - sums[SUMS * from] > sums[SUMS * to + 1] - sums[SUMS * from + 1];
    const first = SUMS * from + (rising ? 0 : RAISED);
    const last = SUMS * to + (rising ? 0 : RAISED);
    const misfit = sums[last] - sums[first];
    const weight = sums[last + 1] - sums[first + 1];
    const squares = sums[last + 2] - sums[first + 2];
    // This bound saves the logarithm nearly always.
    if (this.valuesInACell * (misfit - weight) ** 2 * weight <= 2 * THRESHOLD * squares * Math.min(misfit, weight))
      return 0;
    const ratio = misfit / weight;
    const gained = ((this.valuesInACell * weight * weight) / squares) * (ratio - 1 - Math.log(ratio));
    this.factor = 1 + (misfit - weight) / squares;
    return gained > THRESHOLD && gained < Infinity ? gained : 0;
  }
}
