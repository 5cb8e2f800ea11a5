import type { SampleBlock } from '../dsp/samples.js';
import { Arena } from '../kernels/arena.js';
import { storedValues, type SampleFormat, type Scaling } from './sample-format.js';

type Rows = [output: number, rowBytes: number];
type Call = [...Rows, input: number, count: number, channels: number, zero: number, scale: number];

/** The exports of src/kernels/assembly/deinterleave, which split I, Q pairs into a row of floats for each channel. */
interface Kernel {
  deinterleave(...call: [...Call, limit: number]): number;
  deinterleaveIntegers(...call: [...Call, width: number, unsigned: boolean]): void;
}

/** A chunk and its rows stay in the second-level cache. */
const CHUNK_VALUES = 32768;
/** The kernel takes up to this many samples at a time. */
const STEP = 4;
/** Floats between rows. Rows a power of two apart would compete for the same lines of the cache. */
const ROW_GAP = 80;
/** No radio gives such a value at any usual scale, and its powers would overflow single precision. */
const LARGEST_SAMPLE = 2 ** 32;
const UNSCALED = { zero: 0, scale: 1 };

/** Turns interleaved stored samples into one array per channel. Values that cannot be samples become 0. */
export class SampleDecoder {
  /** Bytes of one sample of every channel. */
  readonly sampleBytes: number;
  /** The most samples that one call takes. */
  readonly capacity: number;
  /** Where the caller puts the stored bytes. For 32-bit floats it is the memory of `floats`. */
  readonly bytes: Buffer;
  damagedValues = 0;
  private readonly floats: Float32Array;
  private readonly rowLength: number;
  private readonly rows: Float32Array;
  private readonly arena: Arena;
  private readonly kernel: Kernel;

  constructor(
    private readonly format: SampleFormat,
    private readonly channels: number,
    private readonly scaling: Scaling,
  ) {
    this.sampleBytes = 2 * channels * format.bytes;
    this.capacity = STEP * Math.floor(CHUNK_VALUES / (2 * STEP * channels));
    this.rowLength = 2 * this.capacity + ROW_GAP;
    const arena = (this.arena = new Arena((8 + format.bytes) * CHUNK_VALUES));
    this.floats = arena.allocate(Float32Array, CHUNK_VALUES);
    this.rows = arena.allocate(Float32Array, channels * this.rowLength);
    const stored = format.name.startsWith('cf32')
      ? this.floats
      : arena.allocate(Uint8Array, CHUNK_VALUES * format.bytes);
    this.bytes = Buffer.from(stored.buffer, stored.byteOffset, stored.byteLength);
    this.kernel = arena.load<Kernel>('deinterleave');
  }

  /** Decodes the first `count` samples of `bytes` into the block, from sample `offset` on. */
  decode(into: SampleBlock, offset: number, count: number): void {
    const { kernel, format, channels, floats, rows, rowLength } = this;
    const inPlace = count % STEP === 0 ? this.placeOf(into, offset) : undefined;
    const out = inPlace ?? [rows.byteOffset, 4 * rowLength];
    // The kernel reads the integers that radios give as they are stored. Other formats go through floats.
    if (format.bytes === 1 || format.name === 'ci16_le') {
      kernel.deinterleaveIntegers(
        ...this.call(out, this.bytes, count, this.scaling),
        format.bytes,
        format.kind === 'u',
      );
    } else {
      const scaling = this.toFloats(count);
      // The kernel takes two samples at a time, and must not count stale values as damaged.
      if (count % 2) floats.fill(0, 2 * channels * count, 2 * channels * (count + 1));
      this.damagedValues += kernel.deinterleave(...this.call(out, floats, count, scaling), LARGEST_SAMPLE);
    }
    if (inPlace) return;
    into.forEach((antenna, row) =>
      antenna.set(rows.subarray(row * rowLength, row * rowLength + 2 * count), 2 * offset),
    );
  }

  /** Where the kernel can write the block itself, if its arrays are evenly spaced in the kernel's memory. */
  private placeOf(into: SampleBlock, offset: number): Rows | undefined {
    const first = into[0].byteOffset;
    const rowBytes = into.length > 1 ? into[1].byteOffset - first : 0;
    const even = into.every((row, index) => this.arena.reaches(row) && row.byteOffset === first + index * rowBytes);
    return even && into.length === this.channels ? [first + 8 * offset, rowBytes] : undefined;
  }

  /** Fills `floats`, and gives the scaling that they still need. */
  private toFloats(count: number): Scaling {
    const { format, scaling, floats } = this;
    const values = storedValues(this.bytes.subarray(0, count * this.sampleBytes), format);
    if (format.bytes < 8 && !format.name.startsWith('cu32')) {
      if (!(values instanceof Float32Array)) floats.set(values);
      return scaling;
    }
    // These lose range or precision unless they are scaled before they are rounded.
    const { zero, scale } = scaling;
    for (let index = 0; index < values.length; index++) floats[index] = (values[index] - zero) * scale;
    return UNSCALED;
  }

  private call([output, rowBytes]: Rows, input: ArrayBufferView, count: number, { zero, scale }: Scaling): Call {
    return [output, rowBytes, input.byteOffset, count, this.channels, zero, scale];
  }
}
