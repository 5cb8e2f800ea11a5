import type { Demodulator } from '../demodulator.js';
import { KNOWN_IM, KNOWN_RE, pilotAntenna, pilotValue } from '../known-symbols.js';
import { MAX_TX_ANTENNAS } from '../limits.js';
import type { OfdmLayout } from '../ofdm-layout.js';
import { IM } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';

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

/** Compares received pilots with what the channel estimate predicts. */
export class PilotCorrelator {
  readonly rx: AntennaSums;
  readonly tx = new AntennaSums(MAX_TX_ANTENNAS);
  /** The SNR of the last symbol's common phase. */
  symbolWeight = 0;
  /** Over the run: the phase step between subcarriers is `slopeSum / slopeWeight`. */
  slopeSum = 0;
  slopeWeight = 0;
  private txAntennas = 0;
  private re = 0;
  private im = 0;
  /** conj(H) / variance, and the SNR, for [pilot][tx][rx]. */
  private readonly references: Float64Array;
  private readonly snrs: Float64Array;
  private readonly slopePhasors: Float64Array;
  /** The last symbol's sums: re, im and SNR. */
  private readonly byPilot: Float64Array;
  private readonly byRx: Float64Array;

  constructor(
    private readonly layout: OfdmLayout,
    private readonly antennas: number,
    private readonly demodulator: Demodulator,
    private readonly spectra: Float32Array,
  ) {
    const pilots = layout.pilotTones.length;
    this.rx = new AntennaSums(antennas);
    this.references = new Float64Array(2 * pilots * MAX_TX_ANTENNAS * antennas);
    this.snrs = new Float64Array(pilots * MAX_TX_ANTENNAS * antennas);
    this.slopePhasors = new Float64Array(2 * pilots);
    this.byPilot = new Float64Array(3 * pilots);
    this.byRx = new Float64Array(3 * antennas);
  }

  setChannel(estimator: ChannelEstimator): void {
    const { channel, precision, txAntennas } = estimator;
    const { pilotTones } = this.layout;
    this.txAntennas = txAntennas;
    for (let pilot = 0, link = 0; pilot < pilotTones.length; pilot++) {
      for (let tx = 0; tx < txAntennas; tx++) {
        for (let rx = 0; rx < this.antennas; rx++, link++) {
          const at = estimator.indexOf(pilotTones[pilot], tx, rx);
          const weight = precision[pilotTones[pilot] * this.antennas + rx];
          this.references[2 * link] = weight * channel[at];
          this.references[2 * link + 1] = -weight * channel[at + IM];
          this.snrs[link] = weight * (channel[at] * channel[at] + channel[at + IM] * channel[at + IM]);
        }
      }
    }
  }

  /** Starts a run of symbols that share a delay, and the antenna phases now in `rx.assumed` and `tx.assumed`. */
  begin(delaySamples: number): void {
    const { pilotTones, subcarriers } = this.layout;
    const last = 2 * (pilotTones.length - 1);
    for (let pilot = 0; pilot < pilotTones.length / 2; pilot++) {
      const angle = this.layout.slopeOf(delaySamples) * subcarriers[pilotTones[pilot]];
      this.slopePhasors[last - 2 * pilot] = this.slopePhasors[2 * pilot] = Math.cos(angle);
      this.slopePhasors[last - 2 * pilot + 1] = -(this.slopePhasors[2 * pilot + 1] = Math.sin(angle));
    }
    this.rx.begin(this.antennas);
    this.tx.begin(this.txAntennas);
    this.slopeSum = this.slopeWeight = 0;
  }

  /** Correlates one symbol; `commonPhase` and `accumulate` then refer to it. */
  correlate(symbol: number): void {
    const { layout, spectra, references, snrs, slopePhasors, byPilot, byRx, antennas, txAntennas } = this;
    const rxPhasors = this.rx.phasors;
    const txPhasors = this.tx.phasors;
    for (let i = 0; i < byRx.length; i++) byRx[i] = 0;
    this.re = this.im = this.symbolWeight = 0;
    for (let pilot = 0; pilot < layout.pilotTones.length; pilot++) {
      const tx = pilotAntenna(symbol, pilot, txAntennas);
      const known = pilotValue(layout, symbol, pilot);
      const bin = layout.bins[layout.pilotTones[pilot]];
      const partRe = slopePhasors[2 * pilot] * KNOWN_RE[known] + slopePhasors[2 * pilot + 1] * KNOWN_IM[known];
      const partIm = slopePhasors[2 * pilot + 1] * KNOWN_RE[known] - slopePhasors[2 * pilot] * KNOWN_IM[known];
      const turnRe = partRe * txPhasors[2 * tx] - partIm * txPhasors[2 * tx + 1];
      const turnIm = partRe * txPhasors[2 * tx + 1] + partIm * txPhasors[2 * tx];
      let sumRe = 0;
      let sumIm = 0;
      let snr = 0;
      for (let rx = 0, link = (pilot * txAntennas + tx) * antennas; rx < antennas; rx++, link++) {
        const at = this.demodulator.indexOf(symbol, bin, rx);
        const matchedRe = spectra[at] * references[2 * link] - spectra[at + IM] * references[2 * link + 1];
        const matchedIm = spectra[at] * references[2 * link + 1] + spectra[at + IM] * references[2 * link];
        const re = matchedRe * turnRe - matchedIm * turnIm;
        const im = matchedRe * turnIm + matchedIm * turnRe;
        byRx[3 * rx] += re;
        byRx[3 * rx + 1] += im;
        byRx[3 * rx + 2] += snrs[link];
        sumRe += re * rxPhasors[2 * rx] - im * rxPhasors[2 * rx + 1];
        sumIm += re * rxPhasors[2 * rx + 1] + im * rxPhasors[2 * rx];
        snr += snrs[link];
      }
      this.re += byPilot[3 * pilot] = sumRe;
      this.im += byPilot[3 * pilot + 1] = sumIm;
      this.symbolWeight += byPilot[3 * pilot + 2] = snr;
    }
  }

  commonPhase(): number {
    return Math.atan2(this.im, this.re);
  }

  /** Adds the symbol just correlated to the run's sums. */
  accumulate(symbol: number): void {
    const { layout, byPilot, byRx, rx, tx } = this;
    const size = Math.sqrt(this.re * this.re + this.im * this.im);
    if (!(size > 0)) return;
    const unitRe = this.re / size;
    const unitIm = this.im / size;
    let moment = 0;
    for (let pilot = 0; pilot < layout.pilotTones.length; pilot++) {
      const antenna = pilotAntenna(symbol, pilot, this.txAntennas);
      const k = layout.subcarriers[layout.pilotTones[pilot]];
      const im = byPilot[3 * pilot + 1] * unitRe - byPilot[3 * pilot] * unitIm;
      const snr = byPilot[3 * pilot + 2];
      tx.sums[2 * antenna] += byPilot[3 * pilot] * unitRe + byPilot[3 * pilot + 1] * unitIm;
      tx.sums[2 * antenna + 1] += im;
      tx.weights[antenna] += snr;
      this.slopeSum += k * im;
      this.slopeWeight += k * k * snr;
      moment += k * snr;
    }
    // The common phase has absorbed the slope at the pilots' centre of mass.
    this.slopeWeight -= (moment * moment) / this.symbolWeight;
    for (let antenna = 0; antenna < this.antennas; antenna++) {
      const re = byRx[3 * antenna] * unitRe + byRx[3 * antenna + 1] * unitIm;
      const im = byRx[3 * antenna + 1] * unitRe - byRx[3 * antenna] * unitIm;
      rx.sums[2 * antenna] += re * rx.phasors[2 * antenna] - im * rx.phasors[2 * antenna + 1];
      rx.sums[2 * antenna + 1] += re * rx.phasors[2 * antenna + 1] + im * rx.phasors[2 * antenna];
      rx.weights[antenna] += byRx[3 * antenna + 2];
    }
  }
}
