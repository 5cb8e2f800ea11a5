import { KNOWN_IM, KNOWN_RE, pilotValue } from '../frame/known-symbols.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { Grid } from '../receive/grid.js';
import { IM, type Workspace } from '../workspace.js';
import { ClockFit, trackedClock } from './sample-clock.js';

/** Later symbols of a frame whose clock is off may have drifted out of their windows, and so many are precise enough. */
const MOST_SYMBOLS = 96;
/** Each round compares symbols this many times as far apart as the one before. */
const LAG_GROWTH = 4;
/** Noise alone leaves products that add up to about one over the root of their number. Pilots must reach this many times that. */
const COHERENT_SIGMAS = 3;
/** Each half of the frame must show this share of the whole's offset. */
const LEAST_SHARE_OF_HALF = 0.3;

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
    const offset = this.measureBetween(grid, 0, symbols, txAntennas);
    if (!(Math.abs(offset) > (2 / 3) * trackedClock(this.layout))) return undefined;
    const half = symbols >> 1;
    const shownBy = (first: number): boolean =>
      this.measureBetween(grid, first, first + half, txAntennas) / offset > LEAST_SHARE_OF_HALF;
    return half < 2 * txAntennas || (shownBy(0) && shownBy(half)) ? offset : undefined;
  }

  /** NaN if the pilots are no more than noise. */
  private measureBetween(grid: Grid, first: number, end: number, txAntennas: number): number {
    let offset = 0;
    let lag = txAntennas;
    do {
      if (!this.correlate(grid, first, end, lag, offset)) return NaN;
      offset += this.fit.solve(lag * this.layout.symbolSamples).offset;
    } while (1.5 * (lag *= LAG_GROWTH) <= end - first);
    return offset;
  }

  /** Fills the fit with what is left after the `assumed` clock. False if the products are no more than noise. */
  private correlate(grid: Grid, first: number, end: number, lag: number, assumed: number): boolean {
    const { layout, fit } = this;
    const { spectra, shifts } = grid;
    let [coherent, scattered] = [0, 0];
    fit.reset();
    layout.pilotTones.forEach((tone, pilot) => {
      const subcarrier = layout.subcarriers[tone];
      let [sumRe, sumIm] = [0, 0];
      for (let early = first, late = first + lag; late < end; early++, late++) {
        let re = 0;
        let im = 0;
        for (let rx = 0; rx < this.workspace.antennas; rx++) {
          const a = grid.indexOf(late, layout.bins[tone], rx);
          const b = grid.indexOf(early, layout.bins[tone], rx);
          re += spectra[a] * spectra[b] + spectra[a + IM] * spectra[b + IM];
          im += spectra[a + IM] * spectra[b] - spectra[a] * spectra[b + IM];
        }
        // A window that was moved turns its subcarriers as the clock does.
        const advance = assumed * lag * layout.symbolSamples + shifts[late] - shifts[early];
        const turn = subcarrier * layout.slopeOf(advance) + this.phaseOf(late, pilot) - this.phaseOf(early, pilot);
        sumRe += re * Math.cos(turn) + im * Math.sin(turn);
        sumIm += im * Math.cos(turn) - re * Math.sin(turn);
        scattered += re * re + im * im;
      }
      coherent += sumRe * sumRe + sumIm * sumIm;
      fit.add(subcarrier, sumRe, sumIm);
    });
    return coherent > Math.min(COHERENT_SIGMAS ** 2, (end - first - lag) / 2) * scattered;
  }

  private phaseOf(symbol: number, pilot: number): number {
    const known = pilotValue(this.layout, symbol, pilot);
    return (Math.PI / 2) * (KNOWN_RE[known] === 0 ? KNOWN_IM[known] : 1 - KNOWN_RE[known]);
  }
}
