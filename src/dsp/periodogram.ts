import { Fft } from './fft.js';

/** Sums the power spectra of segments under a Hann window, scaled so that each adds 1 for a full-scale tone. */
export class Periodogram {
  /** From minus half the sample rate up. Fill it with zeros to start again. */
  readonly power: Float64Array;
  private readonly fft: Fft;
  private readonly window: Float64Array;
  private readonly segment: Float64Array;
  private readonly bins: Float64Array;

  constructor(readonly size: number) {
    this.fft = new Fft(size);
    this.window = Float64Array.from({ length: size }, (_, n) => (1 - Math.cos((2 * Math.PI * n) / size)) / size);
    [this.power, this.segment, this.bins] = [size, 2 * size, 2 * size].map((length) => new Float64Array(length));
  }

  /** Adds the segment of these I, Q pairs that begins at sample `start`. */
  add(samples: Float32Array, start = 0): void {
    const { size, segment, window, bins, power } = this;
    for (let i = 0; i < segment.length; i++) segment[i] = samples[2 * start + i] * window[i >> 1];
    this.fft.forward(segment, bins);
    for (let k = 0; k < size; k++)
      power[k ^ (size / 2)] += bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1];
  }
}
