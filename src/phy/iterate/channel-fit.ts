import type { Cells } from '../kernels/cells.js';
import { MAX_CURVES, MAX_TERMS, PATCH_TONES, PatchFitter, type Patch } from '../kernels/patch-fitter.js';
import type { ChannelEstimator } from '../receive/channel-estimator.js';

/** The Doppler shifts that are tried go in octaves, from about this many cycles in a frame... */
const SLOWEST_CYCLES = 0.06;
/** ...up to this many in a symbol. Beyond it the subcarriers leak into each other, and the pilots are too few. */
const FASTEST = 1 / 16;
/** A patch lasts at most this many cycles, which keeps its curves few. */
const PATCH_CYCLES = 2.5;
/** Where patches follow each other, this share at each end of one only steadies the fit of its middle. */
const PATCH_MARGIN = 0.2;
/** A faster channel is accepted if its log-likelihood is higher by this, and by a share that rounding cannot reach. */
const LIKELIHOOD_MARGIN = 5;
const ROUNDING_SHARE = 3e-5;
/** The whole frame shows weaker paths than the training does, so orders beyond the training's get a falling prior. */
const EXTRA_ORDERS = 4;
const EXTRA_ORDER_FALL = 0.3;
/** No order below the training's last is ruled out: its prior is at least this share of the noise. */
const LEAST_ORDER_POWER = 0.1;
/** A term is left out if all the frame's cells together would show it at less than this SNR. */
const LEAST_TERM_SNR = 0.1;
/** Curves are added until no symbol has more than this share of the channel's power left out. */
const LEFT_OUT = 2e-5;
/** Products of smaller values would be subnormal in single precision, and very slow. */
const ROUNDED_ZERO = 1e-9;

/** A hypothesis of how fast H changes, and the log-likelihood of the cells under it, less that of H = 0. */
export interface DopplerFit {
  /** The highest Doppler shift in cycles per symbol. */
  readonly doppler: number;
  readonly logLikelihood: number;
}

/**
 * Estimates H in every cell: a two-dimensional Wiener (linear MMSE) filter, as a basis expansion. For each link,
 *
 *     H[t][k] = sum over i, j of c[i][j] u_i[t] p_j[k],    c ~ CN(0, I)
 *
 * The p_j are the polynomials of `BandBasis`, scaled by the power that the training showed in each. The u_i span a flat
 * Doppler spectrum up to f. Let A map c to X H in the cells, and W hold each cell's inverse variance of noise and of X H:
 *
 *     c = G^-1 b,    G = I + A^H W A,    b = A^H W Y,    ln p(Y | f) = b^H G^-1 b - ln det G + constant
 *
 * The Doppler shift f is chosen by that marginal likelihood. A patch is a stretch of symbols and tones fitted as one.
 */
export class ChannelFit {
  private readonly fitter: PatchFitter;
  /** Each order's prior power over the noise, for the antenna where that is highest. */
  private orderSnrs: number[] = [];
  /** By Doppler shift, for frames of `curveSymbols`. */
  private readonly curves = new Map<number, Float64Array[]>();
  private curveSymbols = 0;

  constructor(private readonly cells: Cells) {
    this.fitter = new PatchFitter(cells);
  }

  /** Takes the prior over frequency from the training. */
  begin({ smoother, basis }: ChannelEstimator): void {
    const { cells } = this;
    if (cells.symbols !== this.curveSymbols) this.curves.clear();
    this.curveSymbols = cells.symbols;
    this.orderSnrs = new Array<number>(Math.min(smoother.orders + EXTRA_ORDERS, PATCH_TONES)).fill(0);
    for (let rx = 0; rx < cells.antennas; rx++) {
      const noise = smoother.signal[rx] > 0 ? smoother.noise[rx] : 0;
      for (let order = 0; order < this.orderSnrs.length; order++) {
        const beyond = order + 1 - smoother.orders;
        const power =
          noise * (beyond > 0 ? EXTRA_ORDER_FALL ** beyond : Math.max(smoother.orderSnr(order, rx), LEAST_ORDER_POWER));
        this.fitter.setShape(order, rx, basis.polynomials.subarray(order * PATCH_TONES), Math.sqrt(power));
        this.orderSnrs[order] = Math.max(this.orderSnrs[order], power / cells.floor[rx]);
      }
    }
  }

  /** The likeliest Doppler shift from `from` to `most`. It rises by two octaves while that helps, then tries one back. */
  findDoppler(from = 0, most = FASTEST): DopplerFit {
    let best = this.fitAt(from);
    for (let last = best; last.doppler < most;) {
      const next = this.fitAt(Math.min(2 * this.octaveAbove(last.doppler), most));
      if (isLikelier(next, best, LIKELIHOOD_MARGIN)) best = next;
      if (!isLikelier(next, last, 0)) break;
      last = next;
    }
    const slower = best.doppler > 2 * from ? this.fitAt(best.doppler / 2) : best;
    return isLikelier(best, slower, 0) ? best : slower;
  }

  /** Whether the cells are significantly likelier at a Doppler shift two octaves above this one. */
  prefersFaster(slower: DopplerFit): boolean {
    const faster = 2 * this.octaveAbove(slower.doppler);
    return isLikelier(this.fitAt(Math.min(faster, FASTEST)), slower, LIKELIHOOD_MARGIN);
  }

  /** The next Doppler shift to try above this one. */
  octaveAbove(doppler: number): number {
    return Math.min(
      doppler > 0 ? 2 * doppler : 2 ** Math.round(Math.log2(SLOWEST_CYCLES / this.cells.symbols)),
      FASTEST,
    );
  }

  /** Replaces H. Each transmit antenna's is fitted to what the others leave. */
  update(doppler: number): void {
    const { symbols } = this.cells;
    const length = this.prepare(doppler);
    const margin = Math.floor(PATCH_MARGIN * length);
    for (let from = 0; from < symbols;) {
      const firstSymbol = Math.max(0, Math.min(from - margin, symbols - length));
      const end = firstSymbol + length < symbols ? firstSymbol + length - margin : symbols;
      for (const patch of this.patchesAt(firstSymbol)) {
        this.fitter.fit(patch);
        this.fitter.keep(patch, from, end - from);
      }
      from = end;
    }
  }

  /** Patches must not overlap here, so that every Doppler shift is judged on each cell once. */
  fitAt(doppler: number): DopplerFit {
    const { symbols } = this.cells;
    const length = this.prepare(doppler);
    let logLikelihood = 0;
    for (let first = 0; first < symbols; first += length) {
      if (first + length > symbols) this.setTerms(timeCurves(symbols - first, doppler));
      for (const patch of this.patchesAt(first)) logLikelihood += this.fitter.fit(patch);
    }
    return { doppler, logLikelihood };
  }

  private *patchesAt(firstSymbol: number): Generator<Patch> {
    const { groups, txAntennas, layout } = this.cells;
    for (let group = 0; group < groups; group++) {
      for (let band = 0; band < layout.tones / PATCH_TONES; band++) {
        for (let tx = 0; tx < txAntennas; tx++) yield { group, tx, firstSymbol, band };
      }
    }
  }

  /** Returns the length of a patch. */
  private prepare(doppler: number): number {
    const { symbols } = this.cells;
    const length = Math.ceil(symbols / Math.max(1, Math.ceil((symbols * doppler) / PATCH_CYCLES)));
    let curves = this.curves.get(doppler);
    if (!curves) this.curves.set(doppler, (curves = timeCurves(length, doppler)));
    this.setTerms(curves);
    return length;
  }

  /** Keeps the strongest terms. */
  private setTerms(curves: readonly Float64Array[]): void {
    const { orderSnrs } = this;
    const snrs = new Float32Array(curves.length * orderSnrs.length);
    curves.forEach((curve, index) => {
      let energy = 0;
      for (let symbol = 0; symbol < curve.length; symbol++) energy += curve[symbol] ** 2 / this.cells.txAntennas;
      for (let order = 0; order < orderSnrs.length; order++)
        snrs[index * orderSnrs.length + order] = orderSnrs[order] * energy;
    });
    const weakest = Math.max(
      LEAST_TERM_SNR,
      snrs.length > MAX_TERMS ? snrs.toSorted()[snrs.length - MAX_TERMS - 1] : 0,
    );
    this.fitter.setCurves(curves);
    for (let i = 0; i < snrs.length; i++) {
      if (snrs[i] > weakest) this.fitter.addTerm(i % orderSnrs.length, Math.floor(i / orderSnrs.length));
    }
  }
}

function isLikelier(one: DopplerFit, other: DopplerFit, margin: number): boolean {
  return one.logLikelihood > other.logLikelihood + margin + ROUNDING_SHARE * Math.abs(other.logLikelihood);
}

function sinc(x: number): number {
  return x === 0 ? 1 : Math.sin(x) / x;
}

/**
 * Curves whose sum, with independent factors of unit variance, is a process of unit power with a flat spectrum up to
 * `cyclesPerSymbol`. They are the columns of a pivoted Cholesky factor of its covariance, so the largest come first.
 */
function timeCurves(symbols: number, cyclesPerSymbol: number): Float64Array[] {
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
