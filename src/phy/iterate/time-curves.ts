import { MAX_CURVES } from '../kernels/patch-fitter.js';

/** Curves are added until no symbol has more than this share of the channel's power left out. */
const LEFT_OUT = 2e-5;
/** Products of smaller values would be subnormal in single precision, and very slow. */
const ROUNDED_ZERO = 1e-9;

function sinc(x: number): number {
  return x === 0 ? 1 : Math.sin(x) / x;
}

/**
 * Curves whose sum, with independent factors of unit variance, is a process of unit power with a flat spectrum up to
 * `cyclesPerSymbol`. They are the columns of a pivoted Cholesky factor of its covariance, so the largest come first.
 */
export function timeCurves(symbols: number, cyclesPerSymbol: number): Float64Array[] {
  const left = new Float64Array(symbols).fill(1);
  const curves: Float64Array[] = [];
  for (let pivot = symbols >> 1; curves.length < MAX_CURVES && left[pivot] > LEFT_OUT;) {
    const curve = left.map((_, symbol) => sinc(2 * Math.PI * cyclesPerSymbol * (symbol - pivot)));
    for (const earlier of curves) {
      for (let symbol = 0; symbol < symbols; symbol++) curve[symbol] -= earlier[symbol] * earlier[pivot];
    }
    const scale = 1 / Math.sqrt(left[pivot]);
    for (let symbol = 0; symbol < symbols; symbol++) {
      curve[symbol] = Math.abs(curve[symbol]) > ROUNDED_ZERO ? scale * curve[symbol] : 0;
      left[symbol] -= curve[symbol] ** 2;
    }
    curves.push(curve);
    pivot = left.reduce((best, value, symbol) => (value > left[best] ? symbol : best), 0);
  }
  return curves;
}
