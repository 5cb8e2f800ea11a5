import type { SampleBlock } from '../dsp/samples.js';
import { DeinterleaveKernel } from './deinterleave-kernel.js';
import { storedValues, type SampleFormat, type Scaling } from './sample-format.js';

const UNSCALED = { zero: 0, scale: 1 };

/** Turns interleaved stored samples into one array per channel. Values that cannot be samples become 0. */
export class SampleDecoder {
  /** Bytes of one sample of every channel. */
  readonly sampleBytes: number;
  /** The most samples that one call takes. */
  readonly capacity: number;
  /** Where the caller puts the stored bytes. */
  readonly bytes: Buffer;
  damagedValues = 0;
  private readonly kernel: DeinterleaveKernel;

  constructor(
    private readonly format: SampleFormat,
    channels: number,
    private readonly scaling: Scaling,
  ) {
    this.sampleBytes = 2 * channels * format.bytes;
    this.kernel = new DeinterleaveKernel(format, channels);
    this.capacity = this.kernel.capacity;
    this.bytes = this.kernel.stored;
  }

  /** Decodes the first `count` samples of `bytes` into the block, from sample `offset` on. */
  decode(into: SampleBlock, offset: number, count: number): void {
    const { kernel } = this;
    if (kernel.takesIntegers) kernel.splitIntegers(count, this.scaling);
    else this.damagedValues += kernel.splitFloats(count, this.toFloats(count));
    into.forEach((antenna, channel) => antenna.set(kernel.row(channel, count), 2 * offset));
  }

  /** Fills the kernel's floats, and gives the scaling that they still need. */
  private toFloats(count: number): Scaling {
    const { format, scaling } = this;
    const { floats } = this.kernel;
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
}
