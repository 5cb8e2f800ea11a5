import type { Cells } from '../kernels/cells.js';
import { MAX_TERMS, PATCH_TONES, PatchFitter, type Patch } from '../kernels/patch-fitter.js';
import type { ChannelEstimator } from '../receive/channel-estimator.js';
import { timeCurves } from './time-curves.js';

/** The speeds that are tried double from about this many Doppler cycles in a frame... */
const SLOWEST_CYCLES = 0.06;
/** ...up to this many in a symbol. Beyond it the subcarriers leak into each other, and the pilots are too few. */
const FASTEST = 1 / 16;
/** A patch lasts at most this many cycles, which keeps its curves few. */
const PATCH_CYCLES = 2.5;
/** Where patches follow each other, this share at each end of one only steadies the fit of its middle. */
const PATCH_MARGIN = 0.2;
/** A faster channel is believed if its log-likelihood is higher by this, and by a share that rounding cannot reach. */
const EVIDENCE_MARGIN = 5;
const ROUNDING_SHARE = 3e-5;
/** The whole frame shows weaker paths than the training does, so orders beyond the training's get a falling prior. */
const EXTRA_ORDERS = 4;
const EXTRA_ORDER_FALL = 0.3;
/** No order below the training's last is ruled out: its prior is at least this share of the noise. */
const LEAST_ORDER_POWER = 0.1;
/** A term is left out if all the frame's cells together would show it at less than this SNR. */
const LEAST_TERM_SNR = 0.1;

/** How fast H moves, and the log-likelihood of the cells at that speed. */
export interface Movement {
  /** The highest Doppler shift in cycles per symbol. */
  readonly speed: number;
  readonly evidence: number;
}

/**
 * Estimates H in every cell from whatever is known of X, with each cell weighted by its noise. It is a Wiener filter
 * over frequency and time: the spread in delay comes from the training, and the speed is chosen by likelihood.
 */
export class ChannelFit {
  private readonly fitter: PatchFitter;
  /** Each order's prior power over the noise, for the antenna where that is highest. */
  private orderSnrs: number[] = [];
  /** By speed, for frames of `curveSymbols`. */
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

  /** The likeliest speed from `from` up to `most`. It climbs two rungs at a time while that helps, then tries one back. */
  findMovement(from = 0, most = FASTEST): Movement {
    let best = this.movementAt(from);
    for (let last = best; last.speed < most;) {
      const next = this.movementAt(Math.min(2 * this.after(last.speed), most));
      if (isLikelier(next, best, EVIDENCE_MARGIN)) best = next;
      if (!isLikelier(next, last, 0)) break;
      last = next;
    }
    const slower = best.speed > 2 * from ? this.movementAt(best.speed / 2) : best;
    return isLikelier(best, slower, 0) ? best : slower;
  }

  /** Whether the cells plainly favour the next speed but one over this. */
  outruns(movement: Movement): boolean {
    const faster = 2 * this.after(movement.speed);
    return isLikelier(this.movementAt(Math.min(faster, FASTEST)), movement, EVIDENCE_MARGIN);
  }

  /** The rung above this speed. */
  after(speed: number): number {
    return Math.min(speed > 0 ? 2 * speed : 2 ** Math.round(Math.log2(SLOWEST_CYCLES / this.cells.symbols)), FASTEST);
  }

  /** Replaces H. Each transmit antenna's is fitted to what the others leave. */
  update(speed: number): void {
    const { symbols } = this.cells;
    const length = this.prepare(speed);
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

  /** Patches must not overlap here, so that every speed is judged on each cell once. */
  movementAt(speed: number): Movement {
    const { symbols } = this.cells;
    const length = this.prepare(speed);
    let evidence = 0;
    for (let first = 0; first < symbols; first += length) {
      if (first + length > symbols) this.setTerms(timeCurves(symbols - first, speed));
      for (const patch of this.patchesAt(first)) evidence += this.fitter.fit(patch);
    }
    return { speed, evidence };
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
  private prepare(speed: number): number {
    const { symbols } = this.cells;
    const length = Math.ceil(symbols / Math.max(1, Math.ceil((symbols * speed) / PATCH_CYCLES)));
    let curves = this.curves.get(speed);
    if (!curves) this.curves.set(speed, (curves = timeCurves(length, speed)));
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

function isLikelier(one: Movement, other: Movement, margin: number): boolean {
  return one.evidence > other.evidence + margin + ROUNDING_SHARE * Math.abs(other.evidence);
}
