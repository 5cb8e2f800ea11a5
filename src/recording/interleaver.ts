import { blockLength, type SampleBlock } from '../dsp/samples.js';
import { arrayTypeOf, nominalScaling, type NumberArray, type SampleFormat } from './sample-format.js';

const CHUNK_SAMPLES = 8192;

/** Lays a block out in a stored format, one sample of each antenna in turn. Integers are rounded, and clip at ±1. */
export class Interleaver {
  private readonly chunk: NumberArray;

  constructor(
    private readonly antennas: number,
    private readonly format: SampleFormat,
  ) {
    this.chunk = new (arrayTypeOf(format))(2 * antennas * CHUNK_SAMPLES);
  }

  /** Of one sample on all antennas. */
  get sampleBytes(): number {
    return 2 * this.antennas * this.format.bytes;
  }

  /** Gives the block's bytes a chunk at a time. A chunk is valid until the next is asked for. */
  *chunks(block: SampleBlock): Generator<Buffer> {
    const { antennas, chunk, format } = this;
    for (let start = 0; start < blockLength(block); start += CHUNK_SAMPLES) {
      const end = Math.min(start + CHUNK_SAMPLES, blockLength(block));
      block.forEach((samples, antenna) => this.place(samples.subarray(2 * start, 2 * end), antenna));
      const bytes = Buffer.from(chunk.buffer, 0, 2 * antennas * (end - start) * format.bytes);
      yield format.bigEndian && format.bytes > 1 ? bytes[`swap${8 * format.bytes}` as 'swap16']() : bytes;
    }
  }

  private place(samples: Float32Array, antenna: number): void {
    const { chunk, format } = this;
    const stride = 2 * this.antennas;
    if (format.kind === 'f') {
      for (let from = 0, to = 2 * antenna; from < samples.length; from += 2, to += stride) {
        chunk[to] = samples[from];
        chunk[to + 1] = samples[from + 1];
      }
      return;
    }
    const { zero, scale } = nominalScaling(format);
    const half = 1 / scale;
    const [least, most] = format.kind === 'u' ? [0, 2 * half - 1] : [-half, half - 1];
    for (let from = 0, to = 2 * antenna; from < samples.length; from += 2, to += stride) {
      chunk[to] = Math.min(most, Math.max(least, Math.floor(samples[from] * half + zero + 0.5)));
      chunk[to + 1] = Math.min(most, Math.max(least, Math.floor(samples[from + 1] * half + zero + 0.5)));
    }
  }
}
