import { projectOut } from '../../dsp/linear-algebra.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { BlockMatrix } from '../kernels/algebra.js';
import type { Workspace } from '../workspace.js';

/** The band is fitted in runs of this many tones, whatever the FFT size. */
export const BAND_TONES = 52;
/** A channel that fits a prefix of a quarter symbol has nothing at this order and above: only noise is left. */
export const FIRST_NOISE_ORDER = 36;

/** Orthonormal polynomials on these points, [order][point]. */
function orthonormalPolynomials(points: Float64Array): Float64Array[] {
  const basis: Float64Array[] = [points.map(() => 1 / Math.sqrt(points.length))];
  while (basis.length < points.length) {
    const next = basis[basis.length - 1].map((value, i) => value * points[i]);
    // Twice, because rounding undoes a single pass at high orders.
    projectOut(next, [...basis, ...basis]);
    const norm = Math.hypot(...next);
    basis.push(next.map((value) => value / norm));
  }
  return basis;
}

/**
 * Expands a frequency response in orthonormal polynomials. The longer the delay spread, the more orders it takes,
 * while noise spreads evenly over all. Responses are [tone][width] elements and coefficients [band][order][width].
 */
export class BandBasis {
  readonly bands: number;
  /** [order][tone of the band] */
  readonly polynomials: Float32Array;
  private readonly toOrders: BlockMatrix;
  private readonly toTones: BlockMatrix;

  constructor(workspace: Workspace, layout: OfdmLayout) {
    this.bands = layout.tones / BAND_TONES;
    this.toOrders = new BlockMatrix(workspace, BAND_TONES, this.bands);
    this.toTones = new BlockMatrix(workspace, BAND_TONES, this.bands);
    this.polynomials = this.toTones.entries;
    const first = layout.subcarriers.subarray(0, BAND_TONES);
    const middle = (first[0] + first[BAND_TONES - 1]) / 2;
    orthonormalPolynomials(Float64Array.from(first, (k) => k - middle)).forEach((polynomial, order) => {
      this.polynomials.set(polynomial, order * BAND_TONES);
      polynomial.forEach((value, tone) => (this.toOrders.entries[tone * BAND_TONES + order] = value));
    });
  }

  /** Writes the orders from `firstOrder` up, a multiple of four, and leaves the others as they are. */
  expand(coefficients: Float32Array, response: Float32Array, width: number, firstOrder = 0): void {
    this.toOrders.multiply(coefficients, response, width, firstOrder, BAND_TONES);
  }

  /** The response of the first `orders` coefficients. */
  rebuild(response: Float32Array, coefficients: Float32Array, width: number, orders: number): void {
    this.toTones.multiply(response, coefficients, width, 0, orders);
  }
}
