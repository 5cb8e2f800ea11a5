// The wrappers of src/kernels/assembly/ofdm/stream.ts. Samples are [sample][group], in the workspace.
import { ELEMENT_BYTES, ELEMENT_FLOATS, type Workspace } from '../workspace.js';
import type { SampleCorrection } from './receive.js';

interface StreamKernels {
  correlateSegments(
    re: number,
    im: number,
    x: number,
    stride: number,
    length: number,
    used: number,
    segments: number,
    scratch: number,
  ): void;
  scorePreambles(out: number, cellsRe: number, cellsIm: number, count: number, threshold: number, runs: number): number;
  measureSteadiness(cellsRe: number, cellsIm: number, count: number, scratch: number): number;
  mixDown(out: number, x: number, stride: number, count: number, mean: number, phasors: number): void;
  subtractTone(x: number, stride: number, count: number, amplitude: number, phasors: number): void;
}

export const CELLS_PER_SEGMENT = 4;

/** Correlates the stream with itself one segment earlier, in cells summed over the antennas, and scores the cells. */
export class SegmentCorrelator {
  /** The `kept` cells from before a step, then the step's. */
  readonly re: Float32Array;
  readonly im: Float32Array;
  /** For a preamble that starts at each cell: the real parts of its sums, the imaginary parts, then the scores. */
  readonly scores: Float32Array;
  private readonly scratch: Float32Array;
  private readonly kernels: StreamKernels;

  constructor(
    private readonly workspace: Workspace,
    private readonly size: { segmentSamples: number; kept: number; stepCells: number },
  ) {
    this.kernels = workspace.exportsOf<StreamKernels>();
    [this.re, this.im] = [0, 0].map(() => workspace.floats(size.kept + size.stepCells));
    this.scores = workspace.floats(3 * size.stepCells);
    const segmentFloats = (size.segmentSamples + CELLS_PER_SEGMENT) * ELEMENT_FLOATS;
    this.scratch = workspace.floats(Math.max(segmentFloats, 3 * this.re.length));
  }

  /** Adds to the cells of segments `first` up to `end`, from this `share` of each cell's samples. It reads one segment back. */
  correlate(samples: Float32Array, first: number, end: number, share: 1 | 0.5): void {
    const { stride } = this.workspace;
    const { segmentSamples, kept } = this.size;
    const cell = 4 * (kept + first * CELLS_PER_SEGMENT);
    for (let offset = 0; offset < stride && first < end; offset += ELEMENT_BYTES) {
      this.kernels.correlateSegments(
        this.re.byteOffset + cell,
        this.im.byteOffset + cell,
        samples.byteOffset + first * segmentSamples * stride + offset,
        stride,
        segmentSamples,
        (share * segmentSamples) / CELLS_PER_SEGMENT,
        end - first,
        this.scratch.byteOffset,
      );
    }
  }

  /** The squared magnitude of the sum of the step's cells, over their energy. NaN for silence. */
  measureSteadiness(): number {
    const { re, im, size, scratch } = this;
    const first = 4 * size.kept;
    return this.kernels.measureSteadiness(
      re.byteOffset + first,
      im.byteOffset + first,
      size.stepCells,
      scratch.byteOffset,
    );
  }

  /** Fills `scores`, and says whether any is above 0. */
  score(threshold: number): boolean {
    const { scores, re, im, size, scratch } = this;
    return (
      this.kernels.scorePreambles(
        scores.byteOffset,
        re.byteOffset,
        im.byteOffset,
        size.stepCells,
        threshold,
        scratch.byteOffset,
      ) !== 0
    );
  }
}

/** Measures and subtracts a tone, one piece of `length` samples at a time. */
export class ToneMixer {
  /** The tone through one piece, as re, im pairs; the caller fills it. */
  readonly phasors: Float32Array;
  private readonly kernels: StreamKernels;

  constructor(
    private readonly workspace: Workspace,
    longestPiece: number,
  ) {
    this.kernels = workspace.exportsOf<StreamKernels>();
    this.phasors = workspace.floats(2 * longestPiece);
  }

  /** Each row of `sums` becomes one piece's sum of (x - DC) conj(phasors). */
  measure(sums: Float32Array, samples: Float32Array, length: number, correction: SampleCorrection): void {
    const { groups, stride } = this.workspace;
    for (let group = 0; group < groups; group++) {
      const dcAt = correction.dcOf(group).byteOffset;
      for (let row = 0; row < sums.byteLength; row += stride) {
        const from = samples.byteOffset + row * length + group * ELEMENT_BYTES;
        this.kernels.mixDown(
          sums.byteOffset + row + group * ELEMENT_BYTES,
          from,
          stride,
          length,
          dcAt,
          this.phasors.byteOffset,
        );
      }
    }
  }

  /** x -= amplitude phasors, in one piece. `amplitudes` is a row. */
  subtract(samples: Float32Array, piece: number, length: number, amplitudes: Float32Array): void {
    const { stride } = this.workspace;
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      const at = samples.byteOffset + piece * length * stride + offset;
      this.kernels.subtractTone(at, stride, length, amplitudes.byteOffset + offset, this.phasors.byteOffset);
    }
  }
}
