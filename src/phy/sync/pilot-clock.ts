import { phasor } from '../../dsp/complex.js';
import { range } from '../../dsp/statistics.js';
import { KNOWN_IM, KNOWN_RE, pilotValue } from '../frame/known-symbols.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { Grid } from '../receive/grid.js';
import { LineFit } from '../receive/phase-series.js';
import { IM, type Workspace } from '../workspace.js';
import { ClockFit, trackedClock, type ClockEstimate } from './sample-clock.js';

/** Later symbols of a frame whose clock is off may have drifted out of their windows, and so many are precise enough. */
const MOST_SYMBOLS = 96;
/** Each round compares symbols this many times as far apart as the one before. */
const LAG_GROWTH = 4;
/** An offset is believed at this many standard errors. */
const SIGMAS = 4;
/** Fewer products of one pilot cannot show their own scatter. */
const LEAST_PRODUCTS = 4;
/** A phase with more variance than this, in square radians, may be anything. */
const MOST_PHASE_VARIANCE = 0.15;
/** Each half of the frame must show this share of the whole's offset. */
const LEAST_SHARE_OF_HALF = 0.5;

/**
 * Measures the sample clock from a frame's pilots, far more precisely than a weak preamble can. A pilot comes from the
 * same antenna again after M symbols, so products of pilots that lie a multiple of M apart need no channel estimate.
 * A short lag settles the whole turns, and longer ones give the precision.
 */
export class PilotClock {
  private readonly fit: ClockFit;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    this.fit = new ClockFit(layout);
  }

  /**
   * The clock's offset, if the pilots show one that is too large to track. Lost samples turn them as a clock does, but
   * only once, so both halves of the frame must show it.
   */
  measure(grid: Grid, txAntennas: number): number | undefined {
    const symbols = Math.min(grid.symbols, MOST_SYMBOLS);
    const { offset, standardError } = this.measureBetween(grid, 0, symbols, txAntennas);
    if (!(Math.abs(offset) > Math.max((2 / 3) * trackedClock(this.layout), SIGMAS * standardError))) return undefined;
    const half = symbols >> 1;
    const shownBy = (first: number): boolean =>
      this.measureBetween(grid, first, first + half, txAntennas).offset / offset > LEAST_SHARE_OF_HALF;
    return half < txAntennas + LEAST_PRODUCTS || (shownBy(0) && shownBy(half)) ? offset : undefined;
  }

  private measureBetween(grid: Grid, first: number, end: number, txAntennas: number): ClockEstimate {
    let estimate = { offset: 0, standardError: Infinity };
    for (let lag = txAntennas; end - first - lag >= Math.max(LEAST_PRODUCTS, lag / 2); lag *= LAG_GROWTH) {
      const slopeError = this.correlate(grid, first, end, lag, estimate.offset);
      if (!(slopeError < Infinity)) break;
      const apart = lag * this.layout.symbolSamples;
      const standardError = slopeError / this.layout.slopeOf(apart);
      estimate = { offset: estimate.offset + this.fit.solve(apart).offset, standardError };
    }
    return estimate;
  }

  /**
   * Fills the fit with what is left after the `assumed` clock, and returns the standard error of its slope. The phase of
   * a sum S of n products z has the variance (sum |z|^2 - |S|^2 / n) n / (2 (n - 1) |S|^2).
   */
  private correlate(grid: Grid, first: number, end: number, lag: number, assumed: number): number {
    const { layout, fit } = this;
    const count = end - first - lag;
    const line = new LineFit();
    line.reset(Infinity, Infinity);
    fit.reset();
    layout.pilotTones.forEach((tone, pilot) => {
      const subcarrier = layout.subcarriers[tone];
      const { sumRe, sumIm, energy } = this.sumProducts(grid, pilot, { first, end, lag, assumed });
      const coherent = sumRe * sumRe + sumIm * sumIm;
      const variance = Math.abs(count * energy - coherent) / (2 * (count - 1) * coherent);
      if (!(variance < MOST_PHASE_VARIANCE)) return;
      line.add(subcarrier, 0, 1 / (variance + Number.EPSILON));
      fit.add(subcarrier, sumRe, sumIm);
    });
    line.solve();
    return Math.sqrt(line.slopeVariance);
  }

  private sumProducts(
    grid: Grid,
    pilot: number,
    { first, end, lag, assumed }: { first: number; end: number; lag: number; assumed: number },
  ): { sumRe: number; sumIm: number; energy: number } {
    const { layout } = this;
    const { spectra, shifts } = grid;
    const tone = layout.pilotTones[pilot];
    const pitch = grid.indexOf(1, 0, 0);
    const places = range(0, this.workspace.antennas).map((rx) => grid.indexOf(0, layout.bins[tone], rx));
    let [sumRe, sumIm, energy, moved, cosine, sine] = [0, 0, 0, NaN, 1, 0];
    for (let early = first, late = first + lag; late < end; early++, late++) {
      let re = 0;
      let im = 0;
      for (let rx = 0; rx < places.length; rx++) {
        const a = late * pitch + places[rx];
        const b = early * pitch + places[rx];
        re += spectra[a] * spectra[b] + spectra[a + IM] * spectra[b + IM];
        im += spectra[a + IM] * spectra[b] - spectra[a] * spectra[b + IM];
      }
      if (shifts[late] - shifts[early] !== moved) {
        // A window that was moved turns its subcarriers as the clock does.
        moved = shifts[late] - shifts[early];
        [cosine, sine] = phasor(
          layout.subcarriers[tone] * layout.slopeOf(assumed * lag * layout.symbolSamples + moved),
        );
      }
      const a = pilotValue(layout, late, pilot);
      const b = pilotValue(layout, early, pilot);
      const sentRe = KNOWN_RE[a] * KNOWN_RE[b] + KNOWN_IM[a] * KNOWN_IM[b];
      const sentIm = KNOWN_IM[a] * KNOWN_RE[b] - KNOWN_RE[a] * KNOWN_IM[b];
      const expectedRe = sentRe * cosine - sentIm * sine;
      const expectedIm = sentRe * sine + sentIm * cosine;
      sumRe += re * expectedRe + im * expectedIm;
      sumIm += im * expectedRe - re * expectedIm;
      energy += re * re + im * im;
    }
    return { sumRe, sumIm, energy };
  }
}
