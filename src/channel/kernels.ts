import type { DelayFilter } from '../dsp/fractional-delay.js';
import type { Oscillator } from '../dsp/oscillator.js';
import type { Arena } from '../kernels/arena.js';

interface Exports {
  convolve(out: number, input: number, stride: number, inputs: number, taps: number, length: number, n: number): void;
  blend(out: number, from: number, to: number, share: number, floats: number): void;
  addPaths(taps: number, gains: number, filters: number, count: number): void;
  analyse(out: number, samples: number, pitch: number, scratch: number, twiddles: number, size: number): void;
  applyResponses(out: number, spectra: number, responses: number, size: number, accumulate: boolean): void;
  synthesise(
    out: number,
    pitch: number,
    spectra: number,
    first: number,
    scratch: number,
    twiddles: number,
    size: number,
  ): void;
  fillGaussian(out: number, floats: number, state: number, deviation: number): void;
  addScaled(x: number, y: number, scale: number, floats: number): void;
  rotate(x: number, count: number, re: number, im: number, stepRe: number, stepIm: number, table: number): void;
}

/** Kernels work on whole runs of samples, so a row that they write needs this many to spare. */
export const OVERRUN_SAMPLES = 32;
/** A spectrum holds four antennas: in each bin, four real parts and then four imaginary parts. */
export const BIN_FLOATS = 8;

/** A sample in a row from `allocateRows`. Where a kernel takes several antennas, they are that row and the next ones. */
export interface Place {
  readonly row: Float32Array;
  readonly sample: number;
}

/** An FFT's twiddles, exp(-j 2 pi k / size), and scratch space of two spectra. */
export interface FftPlan {
  readonly size: number;
  readonly twiddles: Float32Array;
  readonly scratch: Float32Array;
}

function at({ row, sample }: Place): number {
  return row.byteOffset + 8 * sample;
}

/** The filters of a link's paths as `addPaths` takes them, all later by `latencySamples`. */
export function packPaths(paths: readonly DelayFilter[], latencySamples: number): number[] {
  return paths.flatMap(({ first, weights }) => {
    const even = weights.length % 2 === 0 ? [...weights] : [...weights, 0];
    return [latencySamples + first, even.length, 0, 0, ...even.flatMap((weight) => [weight, weight])];
  });
}

/** The typed face of src/kernels/assembly/channel. Every array must lie in the arena. */
export class ChannelKernels {
  private readonly exports: Exports;
  private readonly phasorTable: Float32Array;

  constructor(arena: Arena) {
    this.exports = arena.load<Exports>('channel');
    this.phasorTable = arena.allocate(Float32Array, 4 * OVERRUN_SAMPLES);
  }

  /** out[n] = the sum over `inputs` rows and their taps, [input][tap][re, im], of taps[i][k] from[i][n - k]. */
  convolve(out: Place, from: Place, inputs: number, taps: Float32Array, count: number): void {
    this.exports.convolve(
      at(out),
      at(from),
      from.row.byteLength,
      inputs,
      taps.byteOffset,
      taps.length / 2 / inputs,
      count,
    );
  }

  /** Adds each path's filter times its gain, a re, im pair, to the taps from `to` on. It may add 0 to one tap more. */
  addPaths(to: Place, gains: Float32Array, packedPaths: Float32Array): void {
    this.exports.addPaths(at(to), gains.byteOffset, packedPaths.byteOffset, gains.length / 2);
  }

  /** out = from + share (to - from) */
  blend(out: Float32Array, from: Float32Array, to: Float32Array, share: number): void {
    this.exports.blend(out.byteOffset, from.byteOffset, to.byteOffset, share, out.length);
  }

  /** The FFT of four rows. */
  analyse(spectrum: Float32Array, from: Place, { size, twiddles, scratch }: FftPlan): void {
    this.exports.analyse(
      spectrum.byteOffset,
      at(from),
      from.row.byteLength,
      scratch.byteOffset,
      twiddles.byteOffset,
      size,
    );
  }

  /** Sends the four antennas of `spectrum` to the four of `out`, through `responses`: a spectrum for each sender. */
  applyResponses(out: Float32Array, spectrum: Float32Array, responses: Float32Array, accumulate: boolean): void {
    this.exports.applyResponses(
      out.byteOffset,
      spectrum.byteOffset,
      responses.byteOffset,
      out.length / BIN_FLOATS,
      accumulate,
    );
  }

  /** Writes the unscaled inverse FFT to four rows, less its first `dropped` samples (even, not 0). Spoils `spectrum`. */
  synthesise(out: Place, spectrum: Float32Array, dropped: number, { size, twiddles, scratch }: FftPlan): void {
    this.exports.synthesise(
      at(out),
      out.row.byteLength,
      spectrum.byteOffset,
      dropped,
      scratch.byteOffset,
      twiddles.byteOffset,
      size,
    );
  }

  /** Values of unit variance, a multiple of 8 of them, from a generator's 16 words of state. */
  fillGaussian(out: Float32Array, state: Uint32Array): void {
    this.exports.fillGaussian(out.byteOffset, out.length, state.byteOffset, 1);
  }

  /** to += scale from, over `count` samples. */
  addScaled(to: Place, from: Place, scale: number, count: number): void {
    this.exports.addScaled(at(to), at(from), scale, 2 * count);
  }

  /** As `oscillator.mix`. */
  mix(samples: Float32Array, oscillator: Oscillator): void {
    const step = 2 * Math.PI * oscillator.frequency;
    const start = 2 * Math.PI * oscillator.advance(samples.length / 2);
    if (step === 0 && start === 0) return;
    this.exports.rotate(
      samples.byteOffset,
      samples.length / 2,
      Math.cos(start),
      Math.sin(start),
      Math.cos(step),
      Math.sin(step),
      this.phasorTable.byteOffset,
    );
  }
}
