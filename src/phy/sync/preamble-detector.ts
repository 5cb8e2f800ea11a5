import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { CELLS_PER_SEGMENT, SegmentCorrelator } from '../kernels/stream.js';
import type { Workspace } from '../workspace.js';

/** A cell is an eighth of the FFT size: the grid on which preambles are sought. */
const PREAMBLE_CELLS = 48;
/** Of 32 for a clean preamble. Noise of any power or spatial colour passes in about one cell of 2,000. */
const THRESHOLD = 7;
/** Inside a known frame nearly every candidate is false, and one cell of 50,000 passes this. */
const BUSY_THRESHOLD = 9.5;
/** A peak must stand for this long, which covers the pattern's last side lobe. */
const HOLD_CELLS = 42;
/** Noise passes this once in 10^7 steps; a steady tone 10 dB under the rest passes it. */
const STEADY_THRESHOLD = 16;

export interface Candidate {
  /** Within about an eighth of the FFT size. */
  readonly position: number;
  /** In cycles per sample, modulo two subcarriers. */
  readonly carrierOffset: number;
  /** How plainly it repeats, on the scale of `THRESHOLD`. */
  readonly score: number;
}

/**
 * Finds where a preamble may start. Its four symbols repeat after half an FFT with signs + - - +. The signs sum to
 * zero, so DC, tones and anything else that repeats steadily cancels.
 */
export class PreambleDetector {
  /** In order of position; the caller takes them away. */
  readonly candidates: Candidate[] = [];
  private readonly cellSamples: number;
  private readonly stepCells: number;
  private readonly cells: SegmentCorrelator;
  private peak: Candidate | undefined;
  private peakScore = 0;

  constructor(
    workspace: Workspace,
    private readonly layout: OfdmLayout,
    stepSamples: number,
  ) {
    this.cellSamples = layout.fftSize / 8;
    this.stepCells = stepSamples / this.cellSamples;
    const size = { segmentSamples: layout.fftSize / 2, kept: PREAMBLE_CELLS, stepCells: this.stepCells };
    this.cells = new SegmentCorrelator(workspace, size);
  }

  reset(): void {
    this.cells.re.fill(0);
    this.cells.im.fill(0);
    this.candidates.length = 0;
    this.peak = undefined;
    this.peakScore = 0;
  }

  /**
   * Correlates one step of samples. It may be repeated for the same step, until `scan`.
   * The first `busySamples` lie inside a known frame. Only a collision or a loss of samples can put a preamble there,
   * so half of them are enough: that saves time, and a header needs more signal than this search does.
   */
  correlate(samples: Float32Array, busySamples: number): void {
    const { cells } = this;
    const busySegments = Math.floor(busySamples / (CELLS_PER_SEGMENT * this.cellSamples));
    cells.re.fill(0, PREAMBLE_CELLS);
    cells.im.fill(0, PREAMBLE_CELLS);
    cells.correlate(samples, 0, busySegments, 0.5);
    cells.correlate(samples, busySegments, this.stepCells / CELLS_PER_SEGMENT, 1);
  }

  /** The candidates in a stretch by itself, no longer than a step. It reads half an FFT before the stretch. */
  searchOnce(samples: Float32Array, count: number, position: number): readonly Candidate[] {
    this.reset();
    this.cells.correlate(samples, 0, Math.floor(count / (CELLS_PER_SEGMENT * this.cellSamples)), 1);
    this.scan(position);
    this.settle(Infinity);
    return this.candidates;
  }

  /** Whether the step repeats all the way through, as it does with a tone. */
  seesSteadySignal(): boolean {
    return this.cells.measureSteadiness() > STEADY_THRESHOLD;
  }

  /** Adds the candidates that the step starting at `stepPosition` settles. It is `busy` if a known frame fills it. */
  scan(stepPosition: number, busy = false): void {
    const { stepCells, cellSamples } = this;
    const { re: cellsRe, im: cellsIm, scores } = this.cells;
    const scored = this.cells.score(busy ? BUSY_THRESHOLD : THRESHOLD) ? stepCells : 0;
    const first = stepPosition - PREAMBLE_CELLS * cellSamples;
    for (let cell = 0; cell < scored; cell++) {
      const score = scores[2 * stepCells + cell];
      if (score === 0) continue;
      const position = first + cell * cellSamples;
      this.settle(position);
      if (score <= this.peakScore) continue;
      this.peakScore = score;
      this.peak = {
        position,
        carrierOffset: Math.atan2(scores[stepCells + cell], scores[cell]) / (Math.PI * this.layout.fftSize),
        score: score / this.energyAt(cell),
      };
    }
    this.settle(first + stepCells * cellSamples);
    cellsRe.copyWithin(0, stepCells);
    cellsIm.copyWithin(0, stepCells);
  }

  /** Of the cells that repeat in a preamble: the last eight of each symbol's twelve. */
  private energyAt(first: number): number {
    const { re, im } = this.cells;
    let energy = 0;
    for (let cell = 0; cell < PREAMBLE_CELLS; cell++)
      if (cell % (3 * CELLS_PER_SEGMENT) >= CELLS_PER_SEGMENT) energy += re[first + cell] ** 2 + im[first + cell] ** 2;
    return energy;
  }

  private settle(position: number): void {
    if (!this.peak || position - this.peak.position <= HOLD_CELLS * this.cellSamples) return;
    this.candidates.push(this.peak);
    this.peak = undefined;
    this.peakScore = 0;
  }
}
