import { projectOut } from '../../dsp/linear-algebra.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import { ELEMENT_FLOATS, type Workspace } from '../workspace.js';

/** The band is fitted in runs of this many tones, whatever the FFT size. */
export const BAND_TONES = 52;
/** A channel that fits a prefix of a quarter symbol has nothing at this order and above: only noise is left. */
export const FIRST_NOISE_ORDER = 36;

/** Orthonormal polynomials on points that are symmetric about 0, [order][point]. */
function orthonormalPolynomials(points: Float64Array): Float64Array[] {
  const basis: Float64Array[] = [points.map(() => 1 / Math.sqrt(points.length))];
  while (basis.length < points.length) {
    const next = basis[basis.length - 1].map((value, i) => value * points[i]);
    // An even polynomial is orthogonal to every odd one already.
    const norm = projectOut(next, basis.filter((_, order) => (order + basis.length) % 2 === 0).reverse());
    basis.push(next.map((value) => value / norm));
  }
  return basis;
}

/** By the points, which depend only on the FFT size. The doctor builds hundreds of receivers. */
const knownPolynomials = new Map<string, Float64Array[]>();

function polynomialsOn(points: Float64Array): Float64Array[] {
  const key = points.join();
  const basis = knownPolynomials.get(key) ?? orthonormalPolynomials(points);
  knownPolynomials.set(key, basis);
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
  private readonly algebra: RowAlgebra;

  constructor(workspace: Workspace, layout: OfdmLayout) {
    this.bands = layout.tones / BAND_TONES;
    this.algebra = new RowAlgebra(workspace);
    this.polynomials = workspace.floats(BAND_TONES * (BAND_TONES + ELEMENT_FLOATS));
    const first = layout.subcarriers.subarray(0, BAND_TONES);
    const middle = (first[0] + first[BAND_TONES - 1]) / 2;
    polynomialsOn(Float64Array.from(first, (k) => k - middle)).forEach((polynomial, order) => {
      this.polynomials.set(polynomial, order * BAND_TONES);
    });
  }

  /** Writes the orders from `firstOrder` up, a multiple of four, and leaves the others as they are. */
  expand(coefficients: Float32Array, response: Float32Array, width: number, firstOrder = 0): void {
    this.algebra.expandBands(coefficients, response, this, width, firstOrder);
  }
}
