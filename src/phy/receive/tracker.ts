import { MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { SUM_FLOATS } from '../kernels/pilots.js';
import type { Workspace } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { Grid } from './grid.js';
import { HALFWAY_SNR, LineFit, PhaseSeries, Unwrapper, phaseVariance } from './phase-series.js';
import { PilotCorrelator, RUN, type AntennaSums } from './pilot-correlator.js';

/** The prior on the sample clock: two ordinary crystals differ by about this. */
export const TYPICAL_CLOCK_OFFSET = 50e-6;
/** Keeps the FFT windows of the longest frame inside its samples, whatever the pilots say. */
export const MAX_CLOCK_OFFSET = 200e-6;
/** With no signal, a delay gets this weight, in inverse square samples. */
const LEAST_DELAY_WEIGHT = 1e-6;
/** The clock counts as measured once the pilots have cut its prior variance to this share. Until then it reads low. */
const MEASURED_CLOCK_SHARE = 0.1;

/**
 * Fills the grid and follows the phases that move during the payload: the common phase, the sample clock, and the phase of
 * each antenna on either side. Time is in symbols from the middle of the training.
 */
export class Tracker {
  readonly common: PhaseSeries;
  readonly rxPhases: PhaseSeries[];
  readonly txPhases: PhaseSeries[];
  /** Samples of delay gained per symbol. */
  private drift = 0;
  private readonly clock = new LineFit();
  private readonly pilots: PilotCorrelator;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly grid: Grid,
    private readonly estimator: ChannelEstimator,
  ) {
    const symbols = grid.shifts.length;
    const runs = Math.ceil(symbols / RUN);
    this.pilots = new PilotCorrelator(workspace, layout, grid);
    this.common = new PhaseSeries(symbols);
    this.rxPhases = Array.from({ length: workspace.antennas }, () => new PhaseSeries(runs));
    this.txPhases = Array.from({ length: MAX_TX_ANTENNAS }, () => new PhaseSeries(runs));
  }

  track(): void {
    const { symbols } = this.grid;
    const runs = Math.ceil(symbols / RUN);
    this.pilots.setChannel(this.estimator);
    this.followForward(symbols);
    const firstTime = this.timeOf((RUN - 1) / 2);
    for (let rx = 0; rx < this.workspace.antennas; rx++) this.rxPhases[rx].smooth(runs, firstTime, RUN);
    for (let tx = 0; tx < this.estimator.txAntennas; tx++) this.txPhases[tx].smooth(runs, firstTime, RUN);
    this.measureCommonPhase(symbols);
    this.common.smooth(symbols, this.timeOf(0), 1);
  }

  timeOf(symbol: number): number {
    return symbol + (this.estimator.txAntennas + 1) / 2;
  }

  /** The delay to take out of one symbol's spectrum. */
  delayOf(symbol: number): number {
    return this.estimator.delaySamples + this.drift * this.timeOf(symbol) - this.grid.shifts[Math.floor(symbol)];
  }

  /** Positive when the transmitter's clock is the faster. */
  get clockOffset(): number {
    return -this.drift / this.layout.symbolSamples;
  }

  /** False for a frame too short or too noisy to show the clock. */
  get measuredClock(): boolean {
    return this.clock.slopeVariance < MEASURED_CLOCK_SHARE * (TYPICAL_CLOCK_OFFSET * this.layout.symbolSamples) ** 2;
  }

  /** The forward sweep is causal: it moves the FFT windows with the clock as estimated so far, and measures each run. */
  private followForward(symbols: number): void {
    const { layout, estimator, pilots, clock } = this;
    const fastest = MAX_CLOCK_OFFSET * layout.symbolSamples;
    this.drift = 0;
    pilots.rx.assumed.fill(0);
    pilots.tx.assumed.fill(0);
    for (let run = 0, first = 0; first < symbols; run++, first += RUN) {
      const end = Math.min(first + RUN, symbols);
      const middle = (first + end - 1) / 2;
      const expected = this.drift * this.timeOf(middle);
      this.grid.fill(first, end - first, Math.round(expected));
      pilots.correlate(first, end - first, this.delayOf(middle));
      pilots.readRun();
      this.recordRun(pilots.rx, this.rxPhases, this.workspace.antennas, run);
      this.recordRun(pilots.tx, this.txPhases, estimator.txAntennas, run);

      const weight = Math.max(2 * pilots.matcher.slopeWeight * layout.slopeOf(1) ** 2, LEAST_DELAY_WEIGHT);
      // The pilots' own estimation error shows as a fixed offset, about as large as one run's noise.
      if (run === 0) clock.reset(1 / weight, (TYPICAL_CLOCK_OFFSET * layout.symbolSamples) ** 2);
      clock.add(this.timeOf(middle), expected - (2 * pilots.matcher.slopeSum * layout.slopeOf(1)) / weight, weight);
      clock.solve();
      this.drift = Math.max(-fastest, Math.min(clock.slope, fastest)) || 0;
    }
  }

  private recordRun(
    { assumed, turned, weights }: AntennaSums,
    series: PhaseSeries[],
    antennas: number,
    run: number,
  ): void {
    let mean = 0;
    let total = Number.MIN_VALUE;
    for (let antenna = 0; antenna < antennas; antenna++) {
      const phase = assumed[antenna] + turned[antenna];
      series[antenna].values[run] = phase;
      series[antenna].variances[run] = phaseVariance(weights[antenna]);
      mean += weights[antenna] * phase;
      total += weights[antenna];
    }
    // What all antennas share belongs to the common phase.
    for (let antenna = 0; antenna < antennas; antenna++) {
      const phase = (series[antenna].values[run] -= mean / total);
      assumed[antenna] += ((phase - assumed[antenna]) * weights[antenna]) / (weights[antenna] + HALFWAY_SNR);
    }
  }

  /** The second sweep measures each symbol's phase, with the clock and the antennas' phases known from the whole frame. */
  private measureCommonPhase(symbols: number): void {
    const { pilots, common } = this;
    const { symbolSums } = pilots.matcher;
    const unwrapper = new Unwrapper();
    for (let first = 0; first < symbols; first += RUN) {
      const end = Math.min(first + RUN, symbols);
      const middle = (first + end - 1) / 2;
      for (let rx = 0; rx < this.workspace.antennas; rx++)
        pilots.rx.assumed[rx] = this.rxPhases[rx].at(this.timeOf(middle));
      for (let tx = 0; tx < this.estimator.txAntennas; tx++)
        pilots.tx.assumed[tx] = this.txPhases[tx].at(this.timeOf(middle));
      pilots.correlate(first, end - first, this.delayOf(middle));
      for (let symbol = first, at = 0; symbol < end; symbol++, at += SUM_FLOATS) {
        const snr = symbolSums[at + 2];
        common.values[symbol] = unwrapper.next(Math.atan2(symbolSums[at + 1], symbolSums[at]), snr);
        common.variances[symbol] = phaseVariance(snr);
      }
    }
  }
}
