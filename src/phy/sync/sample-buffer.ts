import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import { AntennaIntake } from '../kernels/intake.js';
import type { Workspace } from '../workspace.js';

/** Old samples are dropped in runs of at least this many: few copies, and a working set that stays in cache. */
const DROP_SAMPLES = 16384;

/**
 * The recent stream, as [sample][group] elements. It grows by whole steps on a fixed grid, which is what makes
 * everything after it independent of how the caller cuts the stream.
 */
export class SampleBuffer {
  /** The position just after the last step. */
  end = 0;
  /** Samples waiting for the next step. */
  waiting = 0;
  private first = 0;
  private readonly elements: Float32Array;
  private readonly intake: AntennaIntake;

  constructor(
    private readonly workspace: Workspace,
    readonly stepSamples: number,
  ) {
    this.elements = workspace.rows(2 * MAX_FRAME_SAMPLES + 8 * stepSamples);
    this.intake = new AntennaIntake(workspace, stepSamples);
    this.restart(0);
  }

  /** Begins a new stream at `position`, with silence before it. */
  restart(position: number): void {
    this.end = position;
    this.first = position - this.stepSamples;
    this.waiting = 0;
    this.elements.fill(0, 0, this.floatsIn(this.stepSamples));
  }

  /** Takes samples from `offset` on until a step is full, and returns how many. */
  take(block: SampleBlock, offset: number): number {
    const count = Math.min(blockLength(block) - offset, this.stepSamples - this.waiting);
    this.intake.take(this.elements, (this.end - this.first + this.waiting) | 0, block, offset, count);
    this.waiting += count;
    return count;
  }

  /** Appends the waiting samples, with zeros to fill the step. Samples before `keepFrom` may go. */
  step(keepFrom: number): void {
    const { elements, stepSamples } = this;
    const filled = this.floatsIn((this.end - this.first + this.waiting) | 0);
    if (this.waiting < stepSamples) elements.fill(0, filled, filled + this.floatsIn(stepSamples - this.waiting));
    if (keepFrom - this.first >= Math.max(DROP_SAMPLES, this.end - keepFrom)) {
      const end = this.floatsIn(this.end + stepSamples - this.first);
      elements.copyWithin(0, this.floatsIn(keepFrom - this.first), end);
      this.first = keepFrom;
    }
    this.end += stepSamples;
    this.waiting = 0;
  }

  /** It holds until the next step. */
  view(position: number, count: number): Float32Array {
    // Positions outgrow 32 bits within minutes; the difference does not.
    const from = this.floatsIn((position - this.first) | 0);
    return this.elements.subarray(from, from + this.floatsIn(count));
  }

  private floatsIn(samples: number): number {
    return (samples * this.workspace.stride) / 4;
  }
}
