/** Complex baseband samples: one array per antenna, all of one length, with I and Q interleaved. Full scale is 1. */
export type SampleBlock = readonly Float32Array[];

export function createBlock(antennas: number, samples: number): SampleBlock {
  return Array.from({ length: antennas }, () => new Float32Array(2 * samples));
}

/** Complex samples per antenna. */
export function blockLength(block: SampleBlock): number {
  return block[0].length / 2;
}

/** A view of samples `start` up to `end`, not a copy. */
export function sliceBlock(block: SampleBlock, start: number, end = blockLength(block)): SampleBlock {
  return block.map((antenna) => antenna.subarray(2 * start, 2 * end));
}

export function concatBlocks(blocks: readonly SampleBlock[]): SampleBlock {
  const joined = createBlock(
    blocks[0].length,
    blocks.reduce((sum, block) => sum + blockLength(block), 0),
  );
  let offset = 0;
  for (const block of blocks) {
    block.forEach((antenna, index) => joined[index].set(antenna, offset));
    offset += block[0].length;
  }
  return joined;
}

export function toDb(powerRatio: number): number {
  return 10 * Math.log10(powerRatio);
}

export function fromDb(db: number): number {
  return 10 ** (db / 10);
}

/** Exchanges I and Q in place, which mirrors the spectrum. */
export function swapIq(block: SampleBlock): void {
  for (const antenna of block) {
    for (let index = 0; index < antenna.length; index += 2) {
      const inPhase = antenna[index];
      antenna[index] = antenna[index + 1];
      antenna[index + 1] = inPhase;
    }
  }
}
