import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import { ELEMENT_BYTES, type Workspace } from '../workspace.js';

/** Old samples are dropped in runs of at least this many: few copies, and a working set that stays in cache. */
const DROP_SAMPLES = 4096;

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
  private readonly elementsAt: number;
  private readonly inbox: Float32Array;
  private readonly inboxPitch: number;

  constructor(
    private readonly workspace: Workspace,
    readonly stepSamples: number,
  ) {
    this.elements = workspace.rows(2 * MAX_FRAME_SAMPLES + 8 * stepSamples);
    this.elementsAt = this.elements.byteOffset;
    // The spare floats keep the antennas out of each other's cache lines.
    this.inboxPitch = 2 * stepSamples + 48;
    this.inbox = workspace.floats(4 * workspace.groups * this.inboxPitch);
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
    for (let antenna = 0; antenna < block.length; antenna++) {
      this.inbox.set(
        block[antenna].subarray(2 * offset, 2 * (offset + count)),
        antenna * this.inboxPitch + 2 * this.waiting,
      );
    }
    this.waiting += count;
    return count;
  }

  /** Appends the waiting samples, with zeros to fill the step. Samples before `keepFrom` may go. */
  step(keepFrom: number): void {
    const { kernels, groups, stride, antennas } = this.workspace;
    const { inbox, inboxPitch, stepSamples } = this;
    if (keepFrom - this.first >= Math.max(DROP_SAMPLES, this.end - keepFrom)) {
      this.elements.copyWithin(0, this.floatsIn(keepFrom - this.first), this.floatsIn(this.end - this.first));
      this.first = keepFrom;
    }
    for (let antenna = 0; antenna < antennas && this.waiting < stepSamples; antenna++) {
      inbox.fill(0, antenna * inboxPitch + 2 * this.waiting, (antenna + 1) * inboxPitch);
    }
    for (let group = 0; group < groups; group++) {
      const groupAt = inbox.byteOffset + 16 * group * inboxPitch;
      kernels.interleaveAntennas(
        this.at(this.end) + group * ELEMENT_BYTES,
        stride,
        groupAt,
        4 * inboxPitch,
        stepSamples,
      );
    }
    this.end += stepSamples;
    this.waiting = 0;
  }

  /** The kernels' pointer to a sample; it holds until the next step. */
  at(position: number): number {
    // Positions outgrow 32 bits within minutes; the difference does not.
    return this.elementsAt + ((position - this.first) | 0) * this.workspace.stride;
  }

  view(position: number, count: number): Float32Array {
    const from = this.floatsIn(position - this.first);
    return this.elements.subarray(from, from + this.floatsIn(count));
  }

  private floatsIn(samples: number): number {
    return (samples * this.workspace.stride) / 4;
  }
}
