import { LANES } from '../../detect/detector.js';
import type { Demodulator } from './demodulator.js';
import { slotSymbol } from '../frame/known-symbols.js';
import { MAX_SLOTS, MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ELEMENT_BYTES, ELEMENT_FLOATS, IM, laneOf, type Workspace } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { Tracker } from './tracker.js';

/** The detector gets a new channel once transmit drift would add this share to the noise. */
const DRIFT_TOLERANCE = 0.03;

/**
 * Brings a frame to the detector's model, Y = X H + W with W white and of unit variance: it takes out what the
 * tracker found, weights each antenna and tone by its noise, and regroups the tones into batches.
 */
export class Equaliser {
  /** [batch][tx][rx][re, im][lane] */
  channel: Float32Array;
  /** [batch][slot][rx][re, im][lane] */
  received: Float32Array;
  private readonly channelSpace: Float32Array;
  private readonly receivedSpace: Float32Array;
  private readonly whitened: Float32Array;
  /** [group][bin][lane] */
  private readonly weights: Float32Array;
  private readonly phases: Float32Array;
  private readonly channelOffsets: Uint32Array;
  private readonly receivedOffsets: Uint32Array;
  private readonly txPhases = new Float64Array(MAX_TX_ANTENNAS);
  private txAntennas = 0;
  private slots = 0;
  private snr = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly demodulator: Demodulator,
    private readonly estimator: ChannelEstimator,
    private readonly tracker: Tracker,
  ) {
    this.channel = this.channelSpace = workspace.rows(layout.dataTones.length * MAX_TX_ANTENNAS + LANES);
    this.received = this.receivedSpace = workspace.rows(layout.dataTones.length * MAX_SLOTS + LANES);
    this.whitened = workspace.rows(layout.tones * MAX_TX_ANTENNAS);
    this.weights = workspace.floats(4 * workspace.groups * layout.fftSize);
    this.phases = workspace.rows(1);
    this.channelOffsets = workspace.offsets(layout.dataTones.length * MAX_TX_ANTENNAS);
    this.receivedOffsets = workspace.offsets(layout.dataTones.length * MAX_SLOTS);
  }

  begin(slots: number): void {
    const { layout, estimator, weights } = this;
    const { antennas } = this.workspace;
    if (slots !== this.slots || estimator.txAntennas !== this.txAntennas) this.arrange(slots, estimator.txAntennas);
    this.snr = 0;
    for (let rx = 0; rx < antennas; rx++) {
      const first = 4 * (rx >> 2) * layout.fftSize + (rx & 3);
      for (let tone = 0; tone < layout.tones; tone++)
        weights[first + 4 * layout.bins[tone]] = Math.sqrt(estimator.precision[tone * antennas + rx]);
      this.snr += estimator.smoother.signal[rx] / estimator.smoother.noise[rx];
    }
  }

  /** Updates `channel` for this block if it needs to, and says whether it did. */
  updateChannel(block: number): boolean {
    const { tracker, txPhases, txAntennas } = this;
    const time = tracker.timeOf((block + 0.5) * this.slots - 0.5);
    let error = 0;
    for (let tx = 0; tx < txAntennas; tx++) error += (tracker.txPhases[tx].at(time) - txPhases[tx]) ** 2 / txAntennas;
    if (block > 0 && error * this.snr < DRIFT_TOLERANCE) return false;
    for (let tx = 0; tx < txAntennas; tx++) this.whitenChannel(tx, (txPhases[tx] = tracker.txPhases[tx].at(time)));
    const { kernels, antennas } = this.workspace;
    kernels.gatherLanes(
      this.channel.byteOffset,
      this.whitened.byteOffset,
      this.channelOffsets.byteOffset,
      this.layout.batches * txAntennas,
      antennas,
      ELEMENT_BYTES,
    );
    return true;
  }

  /** Fills `received`. It corrects the tracker's spectra in place, so each block can be taken only once. */
  takeBlock(block: number): void {
    const { kernels, antennas, groups } = this.workspace;
    const { layout, tracker, slots } = this;
    const groupBytes = layout.fftSize * ELEMENT_BYTES;
    const blockAt = tracker.spectra.byteOffset + block * slots * groups * groupBytes;
    const weightsAt = this.weights.byteOffset;
    const phasesAt = this.phases.byteOffset;
    for (let slot = 0, at = blockAt; slot < slots; slot++) {
      const symbol = block * slots + slot;
      const slope = layout.slopeOf(tracker.delayOf(symbol));
      this.setPhases(symbol);
      for (let group = 0; group < groups; group++, at += groupBytes) {
        kernels.correctSymbol(
          at,
          layout.fftSize,
          layout.edge,
          weightsAt + (group * groupBytes) / 2,
          phasesAt + group * ELEMENT_BYTES,
          Math.cos(slope),
          Math.sin(slope),
        );
      }
    }
    kernels.gatherLanes(
      this.received.byteOffset,
      blockAt,
      this.receivedOffsets.byteOffset,
      layout.batches * slots,
      antennas,
      groupBytes,
    );
  }

  private setPhases(symbol: number): void {
    const { tracker, phases } = this;
    const common = tracker.common.values[symbol];
    const cos = Math.cos(common);
    const sin = Math.sin(common);
    for (let rx = 0; rx < this.workspace.antennas; rx++) {
      const own = tracker.rxPhases[rx].at(tracker.timeOf(symbol));
      phases[laneOf(rx)] = own === 0 ? cos : Math.cos(common + own);
      phases[laneOf(rx) + IM] = -(own === 0 ? sin : Math.sin(common + own));
    }
  }

  private whitenChannel(tx: number, phase: number): void {
    const { layout, estimator, whitened, weights } = this;
    const { channel } = estimator;
    const line = estimator.indexOf(1, 0, 0);
    const cos = Math.cos(phase);
    const sin = Math.sin(phase);
    for (let rx = 0; rx < this.workspace.antennas; rx++) {
      const first = 4 * (rx >> 2) * layout.fftSize + (rx & 3);
      for (let tone = 0, at = estimator.indexOf(0, tx, rx); tone < layout.tones; tone++, at += line) {
        const weight = weights[first + 4 * layout.bins[tone]];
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
      for (let tx = 0; tx < txAntennas; tx++) {
        this.channelOffsets[(batch * txAntennas + tx) * LANES + lane] = 4 * this.estimator.indexOf(tone, tx, 0);
      }
      for (let slot = 0; slot < slots; slot++) {
        this.receivedOffsets[(batch * slots + slot) * LANES + lane] =
          4 * this.demodulator.indexOf(slotSymbol(slot, index, slots), layout.bins[tone], 0);
      }
    });
    const perRow = layout.batches * this.workspace.antennas * ELEMENT_FLOATS;
    this.channel = this.channelSpace.subarray(0, perRow * txAntennas);
    this.received = this.receivedSpace.subarray(0, perRow * slots);
  }
}
