import { KNOWN_IM, KNOWN_RE, pilotAntenna, pilotValue } from '../frame/known-symbols.js';
import { MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { PilotMatcher } from '../kernels/receive.js';
import { ELEMENT_FLOATS, IM, laneOf, type Workspace } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { Grid } from './grid.js';

/** Symbols that share one measurement of the slow quantities: the timing, and each antenna's own phase. */
export const RUN = 8;

/** Per antenna, pilots summed over a run of symbols with each symbol's common phase taken out. */
export class AntennaSums {
  /** The phases that the pilots are compared with. */
  readonly assumed: Float64Array;
  /** exp(-j assumed) */
  readonly phasors: Float64Array;
  readonly sums: Float64Array;
  /** The SNR of each sum. */
  readonly weights: Float64Array;

  constructor(antennas: number) {
    this.assumed = new Float64Array(antennas);
    this.phasors = new Float64Array(2 * antennas);
    this.sums = new Float64Array(2 * antennas);
    this.weights = new Float64Array(antennas);
  }

  begin(antennas: number): void {
    for (let antenna = 0; antenna < antennas; antenna++) {
      const phase = this.assumed[antenna];
      this.phasors[2 * antenna] = phase === 0 ? 1 : Math.cos(phase);
      this.phasors[2 * antenna + 1] = phase === 0 ? 0 : -Math.sin(phase);
      this.sums[2 * antenna] = this.sums[2 * antenna + 1] = this.weights[antenna] = 0;
    }
  }
}

/** Compares received pilots with what the channel estimate predicts, a run of symbols at a time. */
export class PilotCorrelator {
  readonly rx: AntennaSums;
  readonly tx = new AntennaSums(MAX_TX_ANTENNAS);
  /** For each symbol of the run: the sum over its pilots as re, im, and that sum's SNR. */
  readonly symbolSums = new Float64Array(3 * RUN);
  /** Over the run: the phase step between subcarriers is `slopeSum / slopeWeight`. */
  slopeSum = 0;
  slopeWeight = 0;
  private txAntennas = 0;
  /** Its references are H over the variance, as [pilot][tx]. */
  private readonly matcher: PilotMatcher;
  /** Summed over the receive antennas: [pilot][tx]. */
  private readonly pilotSnrs: Float64Array;
  /** Summed over an average symbol's pilots. */
  private readonly rxSnrs: Float64Array;
  private readonly slopePhasors: Float64Array;
  /** [symbol of the run][pilot] */
  private readonly senders: Int32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly grid: Grid,
  ) {
    const pilots = layout.pilotTones.length;
    this.rx = new AntennaSums(workspace.antennas);
    const references = pilots * MAX_TX_ANTENNAS;
    this.matcher = new PilotMatcher(workspace, { fftSize: layout.fftSize, symbols: RUN, pilots, references });
    this.pilotSnrs = new Float64Array(references);
    this.rxSnrs = new Float64Array(workspace.antennas);
    this.slopePhasors = new Float64Array(2 * pilots);
    this.senders = new Int32Array(RUN * pilots);
  }

  setChannel(estimator: ChannelEstimator): void {
    const { channel, precision, txAntennas } = estimator;
    const { antennas, groups } = this.workspace;
    const { pilotTones } = this.layout;
    const { references } = this.matcher;
    this.txAntennas = txAntennas;
    this.rxSnrs.fill(0);
    for (let pilot = 0, link = 0; pilot < pilotTones.length; pilot++) {
      for (let tx = 0; tx < txAntennas; tx++, link++) {
        this.pilotSnrs[link] = 0;
        for (let rx = 0; rx < antennas; rx++) {
          const from = estimator.indexOf(pilotTones[pilot], tx, rx);
          const to = link * groups * ELEMENT_FLOATS + laneOf(rx);
          const weight = precision[pilotTones[pilot] * antennas + rx];
          const snr = weight * (channel[from] * channel[from] + channel[from + IM] * channel[from + IM]);
          references[to] = weight * channel[from];
          references[to + IM] = weight * channel[from + IM];
          this.pilotSnrs[link] += snr;
          this.rxSnrs[rx] += snr / txAntennas;
        }
      }
    }
  }

  /** Fills `symbolSums`, assuming this delay and the antenna phases now in `rx.assumed` and `tx.assumed`. */
  correlate(first: number, count: number, delaySamples: number): void {
    const { byPilot } = this.matcher;
    const { layout, symbolSums, senders, txAntennas } = this;
    const pilots = layout.pilotTones.length;
    this.assume(delaySamples);
    this.listPilots(first, count);
    this.matcher.run(this.grid.spectra, count);
    for (let symbol = 0, i = 0; symbol < count; symbol++) {
      let re = 0;
      let im = 0;
      let snr = 0;
      for (let pilot = 0; pilot < pilots; pilot++, i++) {
        re += byPilot[2 * i];
        im += byPilot[2 * i + 1];
        snr += this.pilotSnrs[pilot * txAntennas + senders[i]];
      }
      symbolSums[3 * symbol] = re;
      symbolSums[3 * symbol + 1] = im;
      symbolSums[3 * symbol + 2] = snr;
    }
  }

  /** After `correlate`: fills the antennas' sums and the slope's. */
  sumRun(count: number): void {
    const { antennas, groups } = this.workspace;
    const { byPilot, bySymbol: byRx } = this.matcher;
    const { layout, symbolSums, rx, tx } = this;
    const pilots = layout.pilotTones.length;
    let slopeSum = 0;
    let slopeWeight = 0;
    for (let symbol = 0; symbol < count; symbol++) {
      const size = Math.sqrt(symbolSums[3 * symbol] ** 2 + symbolSums[3 * symbol + 1] ** 2);
      if (!(size > 0)) continue;
      const unitRe = symbolSums[3 * symbol] / size;
      const unitIm = symbolSums[3 * symbol + 1] / size;
      let moment = 0;
      for (let pilot = 0, i = symbol * pilots; pilot < pilots; pilot++, i++) {
        const sender = this.senders[i];
        const k = layout.subcarriers[layout.pilotTones[pilot]];
        const im = byPilot[2 * i + 1] * unitRe - byPilot[2 * i] * unitIm;
        const snr = this.pilotSnrs[pilot * this.txAntennas + sender];
        tx.sums[2 * sender] += byPilot[2 * i] * unitRe + byPilot[2 * i + 1] * unitIm;
        tx.sums[2 * sender + 1] += im;
        tx.weights[sender] += snr;
        slopeSum += k * im;
        slopeWeight += k * k * snr;
        moment += k * snr;
      }
      // The common phase has absorbed the slope at the pilots' centre of mass.
      slopeWeight -= (moment * moment) / symbolSums[3 * symbol + 2];
      for (let antenna = 0; antenna < antennas; antenna++) {
        const at = symbol * groups * ELEMENT_FLOATS + laneOf(antenna);
        rx.sums[2 * antenna] += byRx[at] * unitRe + byRx[at + IM] * unitIm;
        rx.sums[2 * antenna + 1] += byRx[at + IM] * unitRe - byRx[at] * unitIm;
        rx.weights[antenna] += this.rxSnrs[antenna];
      }
    }
    this.slopeSum = slopeSum;
    this.slopeWeight = slopeWeight;
  }

  private assume(delaySamples: number): void {
    const { layout, slopePhasors } = this;
    const rxPhasors = this.matcher.phases;
    const { pilotTones, subcarriers } = layout;
    // The pilots lie symmetrically about the carrier.
    for (let low = 0, high = pilotTones.length - 1; low < high; low++, high--) {
      const angle = layout.slopeOf(delaySamples) * subcarriers[pilotTones[low]];
      slopePhasors[2 * high] = slopePhasors[2 * low] = Math.cos(angle);
      slopePhasors[2 * high + 1] = -(slopePhasors[2 * low + 1] = Math.sin(angle));
    }
    this.tx.begin(this.txAntennas);
    this.rx.begin(this.workspace.antennas);
    for (let rx = 0; rx < this.workspace.antennas; rx++) {
      rxPhasors[laneOf(rx)] = this.rx.phasors[2 * rx];
      rxPhasors[laneOf(rx) + IM] = this.rx.phasors[2 * rx + 1];
    }
  }

  /** Where each pilot of the run is, and the turn that takes off its known value, the delay and its sender's phase. */
  private listPilots(first: number, count: number): void {
    const { layout, slopePhasors, senders, matcher, txAntennas } = this;
    const { turns } = matcher;
    const { phasors } = this.tx;
    for (let symbol = first, i = 0; symbol < first + count; symbol++) {
      for (let pilot = 0; pilot < layout.pilotTones.length; pilot++, i++) {
        const tx = (senders[i] = pilotAntenna(symbol, pilot, txAntennas));
        const known = pilotValue(layout, symbol, pilot);
        const re = slopePhasors[2 * pilot] * KNOWN_RE[known] + slopePhasors[2 * pilot + 1] * KNOWN_IM[known];
        const im = slopePhasors[2 * pilot + 1] * KNOWN_RE[known] - slopePhasors[2 * pilot] * KNOWN_IM[known];
        turns[2 * i] = re * phasors[2 * tx] - im * phasors[2 * tx + 1];
        turns[2 * i + 1] = re * phasors[2 * tx + 1] + im * phasors[2 * tx];
        matcher.list(i, symbol, layout.bins[layout.pilotTones[pilot]], pilot * txAntennas + tx);
      }
    }
  }
}
