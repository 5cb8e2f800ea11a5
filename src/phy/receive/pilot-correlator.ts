import { MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { PilotMatcher, SUM_FLOATS } from '../kernels/pilots.js';
import { IM, laneOf, type Workspace } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { Grid } from './grid.js';
import { inTurns } from './phase-series.js';

/** Symbols that share one measurement of the slow quantities: the timing, and each antenna's own phase. */
export const RUN = 8;

/** Per antenna, pilots summed over a run of symbols with each symbol's common phase taken out. */
export class AntennaSums {
  /** The phases that the pilots are compared with. */
  readonly assumed: Float64Array;
  /** By how much the pilots differed from them, and the SNR of that. */
  readonly turned: Float64Array;
  readonly weights: Float64Array;

  constructor(antennas: number) {
    this.assumed = new Float64Array(antennas);
    this.turned = new Float64Array(antennas);
    this.weights = new Float64Array(antennas);
  }
}

/** Compares received pilots with what the channel estimate predicts, a run of symbols at a time. */
export class PilotCorrelator {
  readonly rx: AntennaSums;
  readonly tx = new AntennaSums(MAX_TX_ANTENNAS);
  readonly matcher: PilotMatcher;
  private txAntennas = 0;
  /** Summed over an average symbol's pilots. */
  private readonly rxSnrs: Float64Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly grid: Grid,
  ) {
    this.rx = new AntennaSums(workspace.antennas);
    this.matcher = new PilotMatcher(workspace, layout, RUN);
    this.rxSnrs = new Float64Array(workspace.antennas);
  }

  setChannel(estimator: ChannelEstimator): void {
    const { channel, precision, txAntennas } = estimator;
    const { antennas } = this.workspace;
    const { pilotTones } = this.layout;
    this.txAntennas = txAntennas;
    this.matcher.begin(txAntennas);
    this.rxSnrs.fill(0);
    for (let pilot = 0, link = 0; pilot < pilotTones.length; pilot++) {
      for (let tx = 0; tx < txAntennas; tx++, link++) {
        let linkSnr = 0;
        for (let rx = 0; rx < antennas; rx++) {
          const at = estimator.indexOf(pilotTones[pilot], tx, rx);
          const weight = precision[pilotTones[pilot] * antennas + rx];
          const snr = weight * (channel[at] * channel[at] + channel[at + IM] * channel[at + IM]);
          this.matcher.setReference(link, rx, weight * channel[at], weight * channel[at + IM]);
          linkSnr += snr;
          this.rxSnrs[rx] += snr / txAntennas;
        }
        this.matcher.setSnr(link, linkSnr);
      }
    }
  }

  /** Fills the matcher's sums, assuming this delay and the antenna phases now in `rx.assumed` and `tx.assumed`. */
  correlate(first: number, count: number, delaySamples: number): void {
    const { matcher, txAntennas } = this;
    const { pilotTones, subcarriers, fftSize } = this.layout;
    for (let rx = 0; rx < this.workspace.antennas; rx++) matcher.setAntennaAngle(rx, inTurns(-this.rx.assumed[rx]));
    for (let tx = 0; tx < txAntennas; tx++) {
      const own = inTurns(-this.tx.assumed[tx]);
      for (let pilot = 0; pilot < pilotTones.length; pilot++)
        matcher.setLinkAngle(pilot * txAntennas + tx, own + (delaySamples * subcarriers[pilotTones[pilot]]) / fftSize);
    }
    matcher.run(this.grid.spectra, first, count);
  }

  /** After `correlate`: fills `rx` and `tx`. */
  readRun(): void {
    const { rxSums, txSums, heardSymbols } = this.matcher;
    for (let rx = 0; rx < this.workspace.antennas; rx++) {
      this.rx.turned[rx] = Math.atan2(rxSums[laneOf(rx) + IM], rxSums[laneOf(rx)]);
      this.rx.weights[rx] = heardSymbols * this.rxSnrs[rx];
    }
    for (let tx = 0, at = 0; tx < this.txAntennas; tx++, at += SUM_FLOATS) {
      this.tx.turned[tx] = Math.atan2(txSums[at + 1], txSums[at]);
      this.tx.weights[tx] = txSums[at + 2];
    }
  }
}
