import { blockLength, type SampleBlock } from '../dsp/samples.js';

const CHUNK_SAMPLES = 8192;

/** Lays a block out as cf32_le, one sample of each antenna in turn. */
export class Interleaver {
  private readonly chunk: Float32Array;

  constructor(private readonly antennas: number) {
    this.chunk = new Float32Array(2 * antennas * CHUNK_SAMPLES);
  }

  /** Hands over the block a chunk at a time. A chunk is valid only during the call. */
  process(block: SampleBlock, onChunk: (chunk: Float32Array) => void): void {
    const { antennas, chunk } = this;
    if (block.length !== antennas) throw new RangeError(`expected ${antennas} antennas, not ${block.length}`);
    const stride = 2 * antennas;
    for (let start = 0; start < blockLength(block); start += CHUNK_SAMPLES) {
      const end = Math.min(start + CHUNK_SAMPLES, blockLength(block));
      for (let antenna = 0; antenna < antennas; antenna++) {
        const samples = block[antenna];
        for (let from = 2 * start, to = 2 * antenna; from < 2 * end; from += 2, to += stride) {
          chunk[to] = samples[from];
          chunk[to + 1] = samples[from + 1];
        }
      }
      onChunk(chunk.subarray(0, stride * (end - start)));
    }
  }
}
