// The wrapper of src/kernels/assembly/ofdm/intake.ts.
import { allocateRows } from '../../dsp/rows.js';
import type { SampleBlock } from '../../dsp/samples.js';
import { ELEMENT_BYTES, type Workspace } from '../workspace.js';

interface IntakeKernels {
  interleaveAntennas(out: number, stride: number, count: number, a: number, b: number, c: number, d: number): void;
}

/** Turns each antenna's I, Q pairs into samples as [sample][group]. Pairs in the kernels' memory are read where they lie. */
export class AntennaIntake {
  private readonly kernels: IntakeKernels;
  /** For pairs from elsewhere. The rows beyond the last antenna stay zero. */
  private readonly copies: readonly Float32Array[];
  /** Where each row is read. */
  private readonly addresses: Int32Array;

  /** @param most samples in one call */
  constructor(
    private readonly workspace: Workspace,
    most: number,
  ) {
    this.kernels = workspace.exportsOf<IntakeKernels>();
    this.copies = allocateRows(workspace.arena, 4 * workspace.groups, most);
    this.addresses = Int32Array.from(this.copies, (row) => row.byteOffset);
  }

  /** Writes `count` samples from sample `first` of `out` on, and may spoil one more. Values that are not finite become 0. */
  take(out: Float32Array, first: number, block: SampleBlock, offset: number, count: number): void {
    const { addresses: at, copies } = this;
    const { arena, groups, stride } = this.workspace;
    for (let antenna = 0; antenna < block.length; antenna++) {
      const pairs = block[antenna];
      const inPlace = pairs instanceof Float32Array && arena.reaches(pairs);
      if (!inPlace) copies[antenna].set(pairs.subarray(2 * offset, 2 * (offset + count)));
      at[antenna] = inPlace ? pairs.byteOffset + 8 * offset : copies[antenna].byteOffset;
    }
    for (let group = 0, row = 0; group < groups; group++, row += 4) {
      const to = out.byteOffset + first * stride + group * ELEMENT_BYTES;
      this.kernels.interleaveAntennas(to, stride, count, at[row], at[row + 1], at[row + 2], at[row + 3]);
    }
  }
}
