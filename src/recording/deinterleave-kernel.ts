import { Arena } from '../kernels/arena.js';
import type { SampleFormat, Scaling } from './sample-format.js';

type Call = [
  output: number,
  rowBytes: number,
  input: number,
  count: number,
  channels: number,
  zero: number,
  scale: number,
];

interface Exports {
  deinterleave(...call: [...Call, limit: number]): number;
  deinterleaveIntegers(...call: [...Call, width: number, unsigned: boolean]): void;
}

/** A chunk and its rows stay in the second-level cache. */
const CHUNK_VALUES = 32768;
/** The kernels take up to this many samples at a time. */
const STEP = 4;
/** Floats between rows. Rows a power of two apart would compete for the same lines of the cache. */
const ROW_GAP = 80;
/** No radio gives such a value at any usual scale, and its powers would overflow single precision. */
const LARGEST_SAMPLE = 2 ** 32;

/** Splits interleaved I, Q pairs into a row of floats for each channel, as (value - zero) * scale. */
export class DeinterleaveKernel {
  /** The most samples of each channel that one call takes. */
  readonly capacity: number;
  /** The input of `splitFloats`. */
  readonly floats: Float32Array;
  /** Room for a chunk of the format; the input of `splitIntegers`. For 32-bit floats it is `floats`. */
  readonly stored: Buffer;
  private readonly rowLength: number;
  private readonly rows: Float32Array;
  private readonly exports: Exports;

  constructor(
    private readonly format: SampleFormat,
    private readonly channels: number,
  ) {
    this.capacity = STEP * Math.floor(CHUNK_VALUES / (2 * STEP * channels));
    this.rowLength = 2 * this.capacity + ROW_GAP;
    const arena = new Arena((8 + format.bytes) * CHUNK_VALUES);
    this.floats = arena.allocate(Float32Array, CHUNK_VALUES);
    this.rows = arena.allocate(Float32Array, channels * this.rowLength);
    const stored = format.name.startsWith('cf32')
      ? this.floats
      : arena.allocate(Uint8Array, CHUNK_VALUES * format.bytes);
    this.stored = Buffer.from(stored.buffer, stored.byteOffset, stored.byteLength);
    this.exports = arena.load<Exports>('deinterleave');
  }

  /** Whether `splitIntegers` reads the format as it is stored. */
  get takesIntegers(): boolean {
    return this.format.bytes === 1 || this.format.name === 'ci16_le';
  }

  splitIntegers(count: number, scaling: Scaling): void {
    const { bytes, kind } = this.format;
    this.exports.deinterleaveIntegers(...this.call(this.stored, count, scaling), bytes, kind === 'u');
  }

  /** Values that cannot be samples become 0, and it returns how many there were. */
  splitFloats(count: number, scaling: Scaling): number {
    const end = 2 * this.channels * count;
    if (count % 2) this.floats.fill(0, end, end + 2 * this.channels);
    return this.exports.deinterleave(...this.call(this.floats, count, scaling), LARGEST_SAMPLE);
  }

  /** The result for one channel, valid until the next call. */
  row(channel: number, count: number): Float32Array {
    return this.rows.subarray(channel * this.rowLength, channel * this.rowLength + 2 * count);
  }

  private call(input: ArrayBufferView, count: number, { zero, scale }: Scaling): Call {
    return [this.rows.byteOffset, 4 * this.rowLength, input.byteOffset, count, this.channels, zero, scale];
  }
}
