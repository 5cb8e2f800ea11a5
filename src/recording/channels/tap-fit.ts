import { Matrix, solve } from 'ml-matrix';
import { maxBy } from '../../dsp/statistics.js';

/** The regularisation for each subcarrier. It keeps the fit small in the guard bands, where nothing was measured. */
const RIDGE = 1e-4;
/**
 * The fit is tried with the mean delay at each of these shares of the taps, and the best is kept. A profile with a long
 * tail fits best with it early, and a symmetric one with it in the middle.
 */
const CENTRES = [1 / 4, 3 / 8, 1 / 2];
/** Fewer could not hold the ringing of a delay between two samples, however short the prefix. */
const MIN_TAPS = 16;
/** The fit's cost grows with this times the number of subcarriers. */
export const MAX_TAPS = 128;

/** How many taps a saved channel has. */
export function tapCount({ fftSize, prefix }: { fftSize: number; prefix: number }): number {
  return Math.min(Math.max(prefix, MIN_TAPS), fftSize / 2, MAX_TAPS);
}

/** From the mean step in phase between neighbouring subcarriers, which are as far apart as the first two. */
export function meanDelaySamples(responses: Float32Array, subcarriers: readonly number[], fftSize: number): number {
  const step = subcarriers[1] - subcarriers[0] || 1;
  let [re, im] = [0, 0];
  for (let at = 0; at + 2 < responses.length; at += 2) {
    const index = (at / 2) % subcarriers.length;
    if (subcarriers[index + 1] !== subcarriers[index] + step) continue;
    re += responses[at + 2] * responses[at] + responses[at + 3] * responses[at + 1];
    im += responses[at + 3] * responses[at] - responses[at + 2] * responses[at + 1];
  }
  return (-Math.atan2(im, re) * fftSize) / (2 * Math.PI * step);
}

/**
 * Turns frequency responses into impulse responses at the sample rate: H[k] = Σ h[l] exp(-j 2π k (l + d) / N),
 * by ridge regression on the subcarriers in use. The whole-sample delay d is common to all links and is dropped,
 * since it says only where the receiver put its FFT window.
 */
export class TapFitter {
  /** Real form of the map from a response to taps, [2 taps][2 subcarriers]. */
  private readonly toTaps: Float64Array;
  /** And of the map back, [2 subcarriers][2 taps]. */
  private readonly toResponse: Float64Array;

  constructor(
    private readonly fftSize: number,
    private readonly subcarriers: readonly number[],
    readonly taps: number,
  ) {
    const fourier = new Matrix(2 * subcarriers.length, 2 * taps);
    subcarriers.forEach((subcarrier, row) => {
      for (let tap = 0; tap < taps; tap++) {
        const angle = (-2 * Math.PI * subcarrier * tap) / fftSize;
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        fourier.set(2 * row, 2 * tap, cos).set(2 * row, 2 * tap + 1, -sin);
        fourier.set(2 * row + 1, 2 * tap, sin).set(2 * row + 1, 2 * tap + 1, cos);
      }
    });
    const adjoint = fourier.transpose();
    const gram = adjoint.mmul(fourier).add(Matrix.eye(2 * taps, 2 * taps, RIDGE * subcarriers.length));
    this.toTaps = Float64Array.from(solve(gram, adjoint).to1DArray());
    this.toResponse = Float64Array.from(fourier.to1DArray());
  }

  /** From [link][subcarrier][re, im] to [link][tap][re, im]. */
  fit(responses: Float32Array): Float32Array {
    return this.fitWithError(responses).taps;
  }

  /** `error` is the energy of what the taps miss of the responses. */
  fitWithError(responses: Float32Array): { taps: Float32Array; error: number } {
    const meanDelay = meanDelaySamples(responses, this.subcarriers, this.fftSize);
    const fits = CENTRES.map((centre) => this.fitFrom(responses, Math.round(meanDelay - centre * this.taps)));
    return maxBy(fits, ({ error }) => -error);
  }

  private fitFrom(responses: Float32Array, delay: number): { taps: Float32Array; error: number } {
    const width = 2 * this.subcarriers.length;
    const links = responses.length / width;
    const angles = this.subcarriers.map((subcarrier) => (2 * Math.PI * subcarrier * delay) / this.fftSize);
    const [cos, sin] = [angles.map(Math.cos), angles.map(Math.sin)];
    const taps = new Float32Array(links * 2 * this.taps);
    const [advanced, fitted] = [new Float32Array(width), new Float32Array(width)];
    let error = 0;
    for (let link = 0; link < links; link++) {
      for (let k = 0; 2 * k < width; k++) {
        const [re, im] = [responses[link * width + 2 * k], responses[link * width + 2 * k + 1]];
        advanced[2 * k] = re * cos[k] - im * sin[k];
        advanced[2 * k + 1] = re * sin[k] + im * cos[k];
      }
      const linkTaps = taps.subarray(link * 2 * this.taps, (link + 1) * 2 * this.taps);
      multiply(linkTaps, this.toTaps, advanced);
      multiply(fitted, this.toResponse, linkTaps);
      for (let i = 0; i < width; i++) error += (fitted[i] - advanced[i]) ** 2;
    }
    return { taps, error };
  }
}

function multiply(product: Float32Array, matrix: Float64Array, vector: Float32Array): void {
  for (let row = 0, at = 0; row < product.length; row++) {
    let sum = 0;
    for (let column = 0; column < vector.length; column++) sum += matrix[at++] * vector[column];
    product[row] = sum;
  }
}
