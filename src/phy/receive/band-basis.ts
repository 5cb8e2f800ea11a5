import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ELEMENT_BYTES, type Workspace } from '../workspace.js';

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
    for (const lower of [...basis, ...basis]) {
      const overlap = next.reduce((sum, value, i) => sum + value * lower[i], 0);
      lower.forEach((value, i) => (next[i] -= overlap * value));
    }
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
  private readonly byToneAt: number;
  private readonly byOrderAt: number;

  constructor(
    private readonly workspace: Workspace,
    layout: OfdmLayout,
  ) {
    this.bands = layout.tones / BAND_TONES;
    const first = layout.subcarriers.subarray(0, BAND_TONES);
    const middle = (first[0] + first[BAND_TONES - 1]) / 2;
    const basis = orthonormalPolynomials(Float64Array.from(first, (k) => k - middle));
    const byTone = workspace.floats(BAND_TONES ** 2);
    const byOrder = workspace.floats(BAND_TONES ** 2);
    basis.forEach((polynomial, order) => {
      byOrder.set(polynomial, order * BAND_TONES);
      polynomial.forEach((value, tone) => (byTone[tone * BAND_TONES + order] = value));
    });
    this.byToneAt = byTone.byteOffset;
    this.byOrderAt = byOrder.byteOffset;
  }

  /** Writes orders `from` up to `to`, both multiples of four, and leaves the others as they are. */
  expand(coefficients: Float32Array, response: Float32Array, width: number, from: number, to: number): void {
    const line = width * ELEMENT_BYTES;
    for (let band = 0, offset = 0; band < this.bands; band++, offset += BAND_TONES * line) {
      const outAt = coefficients.byteOffset + offset + from * line;
      this.workspace.kernels.multiplyReal(
        outAt,
        this.byToneAt + 4 * from,
        4 * BAND_TONES,
        response.byteOffset + offset,
        to - from,
        BAND_TONES,
        width,
      );
    }
  }

  /** The response of the first `orders` coefficients. */
  rebuild(response: Float32Array, coefficients: Float32Array, width: number, orders: number): void {
    for (let band = 0, offset = 0; band < this.bands; band++, offset += BAND_TONES * width * ELEMENT_BYTES) {
      this.workspace.kernels.multiplyReal(
        response.byteOffset + offset,
        this.byOrderAt,
        4 * BAND_TONES,
        coefficients.byteOffset + offset,
        BAND_TONES,
        orders,
        width,
      );
    }
  }
}
