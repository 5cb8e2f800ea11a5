import { ChannelKernels, OVERRUN_SAMPLES } from '../src/channel/kernels.js';
import { delayFilter } from '../src/dsp/fractional-delay.js';
import type { SampleBlock } from '../src/dsp/samples.js';
import { Arena } from '../src/kernels/arena.js';

const CHUNK_FLOATS = 4096;

/**
 * Delays each antenna by a fixed amount, in place, and all by the same few samples more so that no filter looks ahead.
 * With fixed taps it is several times as quick as the resampler, which a radio's stream needs.
 */
export class DelayLines {
  /** So many zeros bring out all that was put in. */
  readonly tailSamples: number;
  private readonly kernels: ChannelKernels;
  private readonly output: Float32Array;
  private readonly lines: readonly { input: Float32Array; taps: Float32Array; newest: number }[];

  constructor(delaysSamples: readonly number[]) {
    const filters = delaysSamples.map(delayFilter);
    const latency = -Math.min(...filters.map(({ first }) => first));
    this.tailSamples = latency + Math.max(...filters.map(({ first, weights }) => first + weights.length - 1));
    const floats = 2 * this.tailSamples + CHUNK_FLOATS + 2 * OVERRUN_SAMPLES;
    const arena = new Arena(4 * floats * (2 * filters.length + 1));
    this.kernels = new ChannelKernels(arena);
    this.output = arena.allocate(Float32Array, floats);
    this.lines = filters.map(({ first, weights }) => {
      const [input, taps] = [floats, 2 * weights.length].map((length) => arena.allocate(Float32Array, length));
      weights.forEach((weight, tap) => (taps[2 * tap] = weight));
      return { input, taps, newest: this.tailSamples - latency - first };
    });
  }

  process(block: SampleBlock): void {
    const { kernels, output } = this;
    const history = 2 * this.tailSamples;
    this.lines.forEach(({ input, taps, newest }, antenna) => {
      for (let start = 0; start < block[antenna].length; start += CHUNK_FLOATS) {
        const chunk = block[antenna].subarray(start, start + CHUNK_FLOATS);
        input.set(chunk, history);
        kernels.convolve({ row: output, sample: 0 }, { row: input, sample: newest }, 1, taps, chunk.length / 2);
        chunk.set(output.subarray(0, chunk.length));
        input.copyWithin(0, chunk.length, chunk.length + history);
      }
    });
  }
}
