import FFT from 'fft.js';

type Interleaved = Float32Array | Float64Array;

/** The discrete Fourier transform of one size, a power of two. Arrays hold re, im pairs and must not overlap. */
export class Fft {
  private readonly plan: FFT;

  constructor(readonly size: number) {
    if (size < 2 || !Number.isInteger(Math.log2(size))) {
      throw new RangeError(`an FFT's size must be a power of two, not ${size}`);
    }
    this.plan = new FFT(size);
  }

  /** X[k] = sum of x[n] exp(-j 2 pi k n / size) */
  forward(input: Interleaved, output: Interleaved = new Float64Array(2 * this.size)): Interleaved {
    this.checkLengths(input, output);
    this.plan.transform(output, input);
    return output;
  }

  /** Undoes `forward`, so it includes the division by the size. */
  inverse(input: Interleaved, output: Interleaved = new Float64Array(2 * this.size)): Interleaved {
    this.checkLengths(input, output);
    this.plan.inverseTransform(output, input);
    return output;
  }

  private checkLengths(input: Interleaved, output: Interleaved): void {
    if (input.length !== 2 * this.size || output.length !== 2 * this.size) {
      throw new RangeError(`an FFT of ${this.size} points got ${input.length / 2} in and ${output.length / 2} out`);
    }
  }
}
