import type { SampleBlock } from '../dsp/samples.js';
import { Arena } from '../kernels/arena.js';
import { storedValues, type SampleFormat, type Scaling } from './sample-format.js';

interface Kernel {
  deinterleave(...parameters: number[]): number;
}

/** A chunk and its rows stay in the second-level cache. */
const CHUNK_VALUES = 32768;
/** No radio gives such a value at any usual scale, and its powers would overflow single precision. */
const LARGEST_SAMPLE = 2 ** 32;

/** Turns interleaved stored samples into one array per channel. Values that cannot be samples become 0. */
export class SampleDecoder {
  /** Bytes of one sample of every channel. */
  readonly sampleBytes: number;
  /** The most samples that one call takes. */
  readonly capacity: number;
  /** Where the caller puts the stored bytes. */
  readonly bytes: Buffer;
  damagedValues = 0;
  private readonly floats: Float32Array;
  private readonly rows: Float32Array;
  private readonly kernel: Kernel;

  constructor(
    private readonly format: SampleFormat,
    private readonly channels: number,
    private readonly scaling: Scaling,
  ) {
    this.sampleBytes = 2 * channels * format.bytes;
    this.capacity = 2 * Math.floor(CHUNK_VALUES / (4 * channels));
    const arena = new Arena((8 + format.bytes) * CHUNK_VALUES);
    this.floats = arena.allocate(Float32Array, CHUNK_VALUES);
    this.rows = arena.allocate(Float32Array, CHUNK_VALUES);
    this.kernel = arena.load<Kernel>('deinterleave');
    const stored = format.name.startsWith('cf32')
      ? this.floats
      : arena.allocate(Uint8Array, CHUNK_VALUES * format.bytes);
    this.bytes = Buffer.from(stored.buffer, stored.byteOffset, stored.byteLength);
  }

  /** Decodes the first `count` samples of `bytes` into the block, from sample `offset` on. */
  decode(into: SampleBlock, offset: number, count: number): void {
    const { floats, rows, channels, format } = this;
    let { zero, scale } = this.scaling;
    const values = storedValues(this.bytes.subarray(0, count * this.sampleBytes), format);
    if (format.bytes === 8 || format.name.startsWith('cu32')) {
      // These lose range or precision unless they are scaled before they are rounded.
      for (let index = 0; index < values.length; index++) floats[index] = (values[index] - zero) * scale;
      [zero, scale] = [0, 1];
    } else if (!(values instanceof Float32Array)) floats.set(values);
    if (count % 2) floats.fill(0, values.length, values.length + 2 * channels);

    const rowLength = 2 * this.capacity;
    const places = [rows.byteOffset, 4 * rowLength, floats.byteOffset];
    this.damagedValues += this.kernel.deinterleave(...places, count, channels, zero, scale, LARGEST_SAMPLE);
    into.forEach((antenna, row) =>
      antenna.set(rows.subarray(row * rowLength, row * rowLength + 2 * count), 2 * offset),
    );
  }
}
