import { allocateRows, rowFloats } from '../dsp/rows.js';
import type { SampleBlock } from '../dsp/samples.js';
import { withRead, type SampleSource } from '../dsp/stream.js';
import { Arena, withQuickAddress } from '../kernels/arena.js';

/** A source that says where the block that it fills should lie. */
export interface PlacedSource extends SampleSource {
  readonly createBlock?: (antennas: number, samples: number) => SampleBlock;
}

function createKernelBlock(antennas: number, samples: number): SampleBlock {
  const rows = allocateRows(new Arena(4 * antennas * rowFloats(samples)), antennas, samples);
  return rows.map((row) => withQuickAddress(row.subarray(0, 2 * samples)));
}

/**
 * The same source, read straight into the kernels' memory, which saves two copies of each sample. The block's `buffer`
 * is then all of that memory, so a program's own source or observer must not be given it.
 */
export function inKernelMemory(source: SampleSource): PlacedSource {
  return { ...withRead(source, (into) => source.read(into)), createBlock: createKernelBlock };
}
