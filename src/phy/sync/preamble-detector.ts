import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ELEMENT_BYTES, ELEMENT_FLOATS, type Workspace } from '../workspace.js';

/** A cell is an eighth of the FFT size: the grid on which preambles are sought. */
const PREAMBLE_CELLS = 48;
/** Of 32 for a clean preamble. Noise of any power or spatial colour passes in about one cell of 2,000. */
const THRESHOLD = 7;
/** A peak must stand for this long, which covers the pattern's last side lobe. */
const HOLD_CELLS = 42;
/** Noise passes this once in 10^7 steps; a steady tone 10 dB under the rest passes it. */
const STEADY_THRESHOLD = 16;

export interface Candidate {
  /** Within about an eighth of the FFT size. */
  readonly position: number;
  /** In cycles per sample, modulo two subcarriers. */
  readonly carrierOffset: number;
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
  private readonly cellsRe: Float32Array;
  private readonly cellsIm: Float32Array;
  private readonly scores: Float32Array;
  private readonly scratchAt: number;
  private peak: Candidate | undefined;
  private peakScore = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    stepSamples: number,
  ) {
    this.cellSamples = layout.fftSize / 8;
    this.stepCells = stepSamples / this.cellSamples;
    this.cellsRe = workspace.floats(PREAMBLE_CELLS + this.stepCells);
    this.cellsIm = workspace.floats(PREAMBLE_CELLS + this.stepCells);
    this.scores = workspace.floats(3 * this.stepCells);
    this.scratchAt = workspace.floats((layout.fftSize / 2 + 4) * ELEMENT_FLOATS).byteOffset;
  }

  reset(): void {
    this.cellsRe.fill(0);
    this.cellsIm.fill(0);
    this.candidates.length = 0;
    this.peak = undefined;
    this.peakScore = 0;
  }

  /** Correlates one step of samples. It may be repeated for the same step, until `scan`. */
  correlate(samplesAt: number): void {
    const { kernels, groups, stride } = this.workspace;
    const reAt = this.cellsRe.fill(0, PREAMBLE_CELLS).byteOffset + 4 * PREAMBLE_CELLS;
    const imAt = this.cellsIm.fill(0, PREAMBLE_CELLS).byteOffset + 4 * PREAMBLE_CELLS;
    for (let group = 0; group < groups; group++) {
      kernels.correlateSegments(
        reAt,
        imAt,
        samplesAt + group * ELEMENT_BYTES,
        stride,
        this.layout.fftSize / 2,
        this.stepCells / 4,
        this.scratchAt,
      );
    }
  }

  /** Whether the step repeats all the way through, as it does with a tone. */
  seesSteadySignal(): boolean {
    const { cellsRe, cellsIm } = this;
    let re = 0;
    let im = 0;
    let energy = 0;
    for (let cell = PREAMBLE_CELLS; cell < cellsRe.length; cell++) {
      re += cellsRe[cell];
      im += cellsIm[cell];
      energy += cellsRe[cell] * cellsRe[cell] + cellsIm[cell] * cellsIm[cell];
    }
    return re * re + im * im > STEADY_THRESHOLD * energy;
  }

  /** Adds the candidates that the step starting at `stepPosition` settles. */
  scan(stepPosition: number): void {
    const { cellsRe, cellsIm, scores, stepCells, cellSamples } = this;
    this.workspace.kernels.scorePreambles(
      scores.byteOffset,
      cellsRe.byteOffset,
      cellsIm.byteOffset,
      stepCells,
      THRESHOLD,
    );
    const first = stepPosition - PREAMBLE_CELLS * cellSamples;
    for (let cell = 0; cell < stepCells; cell++) {
      const score = scores[2 * stepCells + cell];
      if (score === 0) continue;
      const position = first + cell * cellSamples;
      this.settle(position);
      if (score <= this.peakScore) continue;
      this.peakScore = score;
      this.peak = {
        position,
        carrierOffset: Math.atan2(scores[stepCells + cell], scores[cell]) / (Math.PI * this.layout.fftSize),
      };
    }
    this.settle(first + stepCells * cellSamples);
    cellsRe.copyWithin(0, stepCells);
    cellsIm.copyWithin(0, stepCells);
  }

  private settle(position: number): void {
    if (!this.peak || position - this.peak.position <= HOLD_CELLS * this.cellSamples) return;
    this.candidates.push(this.peak);
    this.peak = undefined;
    this.peakScore = 0;
  }
}
