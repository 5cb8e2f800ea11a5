import { LANES } from '../../detect/detector.js';
import { slotSymbol } from '../frame/known-symbols.js';
import { MAX_SLOTS, MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { LaneGather, SymbolCorrector } from '../kernels/receive.js';
import { IM, type Workspace } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { Demodulator } from './demodulator.js';
import type { Grid } from './grid.js';
import type { Tracker } from './tracker.js';

/** The detector gets a new channel once transmit drift would add this share to the noise. */
const DRIFT_TOLERANCE = 0.03;

/**
 * Brings the grid to the paper's model, Y = X H + W (its equation 2), with W white and of unit variance: it takes out what the tracker
 * found, weights each antenna and tone by its noise, and regroups the tones into the detector's batches.
 */
export class Equaliser {
  private readonly corrector: SymbolCorrector;
  private readonly channelLanes: LaneGather;
  private readonly receivedLanes: LaneGather;
  /** [tone][tx][group] */
  private readonly whitened: Float32Array;
  /** One block of the grid, corrected. */
  private readonly corrected: Float32Array;
  private readonly txPhases = new Float64Array(MAX_TX_ANTENNAS);
  private txAntennas = 0;
  private slots = 0;
  private snr = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly demodulator: Demodulator,
    private readonly grid: Grid,
    private readonly estimator: ChannelEstimator,
    private readonly tracker: Tracker,
  ) {
    this.corrector = new SymbolCorrector(workspace, layout);
    this.channelLanes = new LaneGather(workspace, layout.batches * MAX_TX_ANTENNAS, 1);
    this.receivedLanes = new LaneGather(workspace, layout.batches * MAX_SLOTS, layout.fftSize);
    this.whitened = workspace.rows(layout.tones * MAX_TX_ANTENNAS);
    this.corrected = workspace.rows(MAX_SLOTS * layout.fftSize);
  }

  begin(slots: number): void {
    const { layout, estimator, corrector } = this;
    const { antennas } = this.workspace;
    if (slots !== this.slots || estimator.txAntennas !== this.txAntennas) this.arrange(slots, estimator.txAntennas);
    this.snr = 0;
    for (let rx = 0; rx < antennas; rx++) {
      for (let tone = 0; tone < layout.tones; tone++)
        corrector.setWeight(layout.bins[tone], rx, Math.sqrt(estimator.precision[tone * antennas + rx]));
      this.snr += estimator.smoother.signal[rx] / estimator.smoother.noise[rx];
    }
  }

  /** H as [batch][tx][rx][re, im][lane], or undefined if the one returned last will do. Begin with block 0. */
  channelAt(block: number): Float32Array | undefined {
    const { tracker, txPhases, txAntennas } = this;
    const time = tracker.timeOf((block + 0.5) * this.slots - 0.5);
    let error = 0;
    for (let tx = 0; tx < txAntennas; tx++) error += (tracker.txPhases[tx].at(time) - txPhases[tx]) ** 2 / txAntennas;
    if (block > 0 && error * this.snr < DRIFT_TOLERANCE) return undefined;
    for (let tx = 0; tx < txAntennas; tx++) this.whitenChannel(tx, (txPhases[tx] = tracker.txPhases[tx].at(time)));
    return this.channelLanes.run(this.whitened, this.layout.batches * txAntennas);
  }

  /** Y as [batch][slot][rx][re, im][lane], valid until the next call. */
  receivedAt(block: number): Float32Array {
    const { layout, slots } = this;
    for (let slot = 0; slot < slots; slot++) {
      const symbol = block * slots + slot;
      this.setPhases(symbol);
      this.corrector.run(this.corrected, slot, this.grid.spectra, symbol, layout.slopeOf(this.tracker.delayOf(symbol)));
    }
    return this.receivedLanes.run(this.corrected, layout.batches * slots);
  }

  private setPhases(symbol: number): void {
    const { tracker, corrector } = this;
    const common = tracker.common.values[symbol];
    const cos = Math.cos(common);
    const sin = Math.sin(common);
    for (let rx = 0; rx < this.workspace.antennas; rx++) {
      const own = tracker.rxPhases[rx].at(tracker.timeOf(symbol));
      if (own === 0) corrector.setPhase(rx, cos, -sin);
      else corrector.setPhase(rx, Math.cos(common + own), -Math.sin(common + own));
    }
  }

  private whitenChannel(tx: number, phase: number): void {
    const { layout, estimator, whitened, corrector } = this;
    const { channel } = estimator;
    const line = estimator.indexOf(1, 0, 0);
    const cos = Math.cos(phase);
    const sin = Math.sin(phase);
    for (let rx = 0; rx < this.workspace.antennas; rx++) {
      for (let tone = 0, at = estimator.indexOf(0, tx, rx); tone < layout.tones; tone++, at += line) {
        const weight = corrector.weightOf(layout.bins[tone], rx);
        whitened[at] = weight * (channel[at] * cos - channel[at + IM] * sin);
        whitened[at + IM] = weight * (channel[at] * sin + channel[at + IM] * cos);
      }
    }
  }

  private arrange(slots: number, txAntennas: number): void {
    const { layout } = this;
    this.slots = slots;
    this.txAntennas = txAntennas;
    layout.dataTones.forEach((tone, index) => {
      const batch = Math.floor(index / LANES);
      const lane = index % LANES;
      for (let tx = 0; tx < txAntennas; tx++)
        this.channelLanes.setSource(batch * txAntennas + tx, lane, this.estimator.indexOf(tone, tx, 0));
      for (let slot = 0; slot < slots; slot++) {
        const cell = this.demodulator.indexOf(slotSymbol(slot, index, slots), layout.bins[tone], 0);
        this.receivedLanes.setSource(batch * slots + slot, lane, cell);
      }
    });
  }
}
