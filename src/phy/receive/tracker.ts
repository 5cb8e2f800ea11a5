import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { PilotSweeps, RUN } from '../kernels/pilots.js';
import type { Workspace } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { Grid } from './grid.js';
import { PhaseSeries } from './phase-series.js';

/** The prior on the sample clock: two ordinary crystals differ by about this. */
export const TYPICAL_CLOCK_OFFSET = 50e-6;
/** Keeps the FFT windows of the longest frame inside its samples, whatever the pilots say. */
export const MAX_CLOCK_OFFSET = 200e-6;
/** The clock counts as measured once the pilots have cut its prior variance to this share. Until then it reads low. */
const MEASURED_CLOCK_SHARE = 0.1;

/**
 * Fills the grid and follows the phases that move during the payload: the common phase, the sample clock, and the phase of
 * each antenna on either side. Time is in symbols from the middle of the training.
 *
 * The forward sweep is causal: it moves the FFT windows with the clock as estimated so far, and measures each run of
 * symbols. The second measures each symbol's phase, with the clock and the antennas' phases known from the whole frame.
 */
export class Tracker {
  readonly common: PhaseSeries;
  readonly rxPhases: PhaseSeries[];
  readonly txPhases: PhaseSeries[];
  /** Samples of delay gained per symbol. */
  private drift = 0;
  private readonly antennaPhases: PhaseSeries[];
  private readonly sweeps: PilotSweeps;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly grid: Grid,
    private readonly estimator: ChannelEstimator,
  ) {
    const { commonSeries, antennaSeries } = (this.sweeps = new PilotSweeps(workspace, layout, grid, {
      typical: TYPICAL_CLOCK_OFFSET * layout.symbolSamples,
      fastest: MAX_CLOCK_OFFSET * layout.symbolSamples,
    }));
    this.common = new PhaseSeries(commonSeries.length / 2, commonSeries);
    this.antennaPhases = antennaSeries.map((series) => new PhaseSeries(series.length / 2, series));
    this.rxPhases = this.antennaPhases.slice(0, workspace.antennas);
    this.txPhases = this.antennaPhases.slice(workspace.antennas);
  }

  track(): void {
    const { sweeps } = this;
    const { symbols } = this.grid;
    const runs = Math.ceil(symbols / RUN);
    const antennas = this.workspace.antennas + this.estimator.txAntennas;
    this.drift = sweeps.forward(this.estimator);
    for (let antenna = 0; antenna < antennas; antenna++) {
      const series = this.antennaPhases[antenna];
      series.smooth(runs, this.timeOf((RUN - 1) / 2), RUN);
      for (let run = 0; run < runs; run++) {
        const middle = (run * RUN + Math.min((run + 1) * RUN, symbols) - 1) / 2;
        sweeps.antennaPhases[run * antennas + antenna] = series.at(this.timeOf(middle));
      }
    }
    sweeps.measureCommonPhase();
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
    return this.sweeps.driftVariance < MEASURED_CLOCK_SHARE * (TYPICAL_CLOCK_OFFSET * this.layout.symbolSamples) ** 2;
  }
}
