import { LANES } from '../../detect/detector.js';
import { slotSymbol } from '../frame/known-symbols.js';
import { MAX_SLOTS, MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { AntennaScaler, LaneGather, ToneWeights } from '../kernels/receive.js';
import { IM, laneOf, type Workspace } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { Grid } from './grid.js';
import { inTurns } from './phase-series.js';
import type { Tracker } from './tracker.js';

/** The detector gets a new channel once transmit drift would add this share to the noise. */
const DRIFT_TOLERANCE = 0.03;

/**
 * Brings the grid to the paper's model, Y = X H + W (its equation 2), with W white and of unit variance: it takes out what the tracker
 * found, weights each antenna and tone by its noise, and regroups the tones into the detector's batches.
 */
export class Equaliser {
  private readonly weights: ToneWeights;
  private readonly channelLanes: LaneGather;
  private readonly receivedLanes: LaneGather;
  private readonly scaler: AntennaScaler;
  /** One block of the grid, when the antennas' own phases must be taken out. */
  private readonly turned: Float32Array;
  private readonly txPhases = new Float64Array(MAX_TX_ANTENNAS);
  private txAntennas = 0;
  private slots = 0;
  private snr = 0;
  private antennasDrift = false;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly grid: Grid,
    private readonly estimator: ChannelEstimator,
    private readonly tracker: Tracker,
  ) {
    const { batches, fftSize, dataTones, subcarriers } = layout;
    const weights = (this.weights = new ToneWeights(
      workspace,
      dataTones.map((tone) => subcarriers[tone]),
    ));
    this.channelLanes = new LaneGather(workspace, weights, { batches, maxRows: MAX_TX_ANTENNAS, groupElements: 1 });
    this.receivedLanes = new LaneGather(workspace, weights, { batches, maxRows: MAX_SLOTS, groupElements: fftSize });
    this.scaler = new AntennaScaler(workspace, fftSize);
    this.turned = workspace.rows(MAX_SLOTS * fftSize);
  }

  begin(slots: number): void {
    const { estimator, weights } = this;
    const { dataTones } = this.layout;
    const { antennas } = this.workspace;
    if (slots !== this.slots || estimator.txAntennas !== this.txAntennas) this.arrange(slots, estimator.txAntennas);
    this.snr = 0;
    this.antennasDrift = false;
    for (let rx = 0; rx < antennas; rx++) {
      for (let index = 0; index < dataTones.length; index++)
        weights.set(index, rx, Math.sqrt(estimator.precision[dataTones[index] * antennas + rx]));
      this.snr += estimator.smoother.signal[rx] / estimator.smoother.noise[rx];
      this.antennasDrift ||= this.tracker.rxPhases[rx].moves;
    }
  }

  /** H as [batch][tx][rx][re, im][lane], or undefined if the one returned last will do. Begin with block 0. */
  channelAt(block: number): Float32Array | undefined {
    const { tracker, txPhases, txAntennas, channelLanes } = this;
    const time = tracker.timeOf((block + 0.5) * this.slots - 0.5);
    let error = 0;
    for (let tx = 0; tx < txAntennas; tx++) error += (tracker.txPhases[tx].at(time) - txPhases[tx]) ** 2 / txAntennas;
    if (block > 0 && error * this.snr < DRIFT_TOLERANCE) return undefined;
    for (let tx = 0; tx < txAntennas; tx++) {
      txPhases[tx] = tracker.txPhases[tx].at(time);
      channelLanes.phases.fill(inTurns(txPhases[tx]), LANES * tx, LANES * (tx + 1));
    }
    return channelLanes.run(this.estimator.channel);
  }

  /** Y as [batch][slot][rx][re, im][lane], valid until the next call. */
  receivedAt(block: number): Float32Array {
    const { slots, tracker, grid, receivedLanes } = this;
    const first = block * slots;
    // A batch's lanes take the block's symbols in turn, so the lists go on round its end.
    for (let i = 0; i < slots + LANES - 1; i++) {
      const symbol = first + (i % slots);
      receivedLanes.phases[i] = inTurns(-tracker.common.values[symbol]);
      receivedLanes.slopes[i] = tracker.delayOf(symbol) / this.layout.fftSize;
    }
    if (!this.antennasDrift) return receivedLanes.run(grid.spectra, grid.indexOf(first, 0, 0));
    for (let slot = 0; slot < slots; slot++) this.removeDrift(first + slot, slot);
    return receivedLanes.run(this.turned);
  }

  private removeDrift(symbol: number, slot: number): void {
    const { tracker, scaler } = this;
    for (let rx = 0; rx < this.workspace.antennas; rx++) {
      const phase = tracker.rxPhases[rx].at(tracker.timeOf(symbol));
      scaler.factors[laneOf(rx)] = Math.cos(phase);
      scaler.factors[laneOf(rx) + IM] = -Math.sin(phase);
    }
    scaler.run(this.turned, slot, this.grid.spectra, symbol);
  }

  private arrange(slots: number, txAntennas: number): void {
    const { dataTones, bins } = this.layout;
    this.slots = slots;
    this.txAntennas = txAntennas;
    this.channelLanes.arrange(
      txAntennas,
      (tx, index) => this.estimator.indexOf(dataTones[index], tx, 0),
      (tx) => LANES * tx,
    );
    this.receivedLanes.arrange(
      slots,
      (slot, index) => this.grid.indexOf(slotSymbol(slot, index, slots), bins[dataTones[index]], 0),
      (slot, index) => slotSymbol(slot, index, slots),
    );
  }
}
