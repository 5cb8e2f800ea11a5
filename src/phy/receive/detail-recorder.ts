import { LANES, type Detector } from '../../detect/detector.js';
import { axisLevels, bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import { toDb } from '../../dsp/samples.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { FrontEnd } from './demodulator.js';
import type { FrameSize } from '../frame/frame-size.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { FrameDetail } from '../report.js';
import { ELEMENT_FLOATS, IM } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';

/** Constellations and EVM come from blocks spread evenly through the frame, up to about this many QAM symbols. */
const MAX_POINTS = 2048;
/** A group with no channel at all has an unbounded estimate. */
const LARGEST_ERROR = 4;
/** These keep figures in decibels finite: -60 dB for a dead group, and -120 dB for a perfect signal. */
const LEAST_GROUP_SNR = 1e-6;
const LEAST_ERROR_POWER = 1e-12;

interface RecordedBlock {
  readonly block: number;
  readonly received: Float32Array;
  readonly rotated: Float32Array;
  readonly symbols: Float32Array;
}

function countWrongSigns(llrs: Float32Array, sentBits: Uint8Array): number {
  let wrong = 0;
  // A branch here would be mispredicted for every second bit.
  for (let bit = 0; bit < llrs.length; bit++) wrong += sentBits[bit] ^ +(llrs[bit] < 0);
  return wrong;
}

/** Collects one frame's `FrameDetail` from the values that the decoder works on. */
export class DetailRecorder {
  private readonly blocks: RecordedBlock[] = [];
  private readonly every: number;

  constructor(
    private readonly layout: OfdmLayout,
    private readonly code: SpaceTimeCode,
    private readonly qam: QamOrder,
    private readonly size: FrameSize,
    private readonly detector: Detector,
  ) {
    this.every = Math.ceil((size.blocks * layout.dataTones.length * code.symbols) / MAX_POINTS);
  }

  addBlock(block: number, received: Float32Array): void {
    if (block % this.every !== Math.floor(Math.min(this.every, this.size.blocks) / 2)) return;
    const rotated = new Float32Array(this.layout.dataTones.length * 2 * this.code.symbols);
    const symbols = new Float32Array(rotated.length);
    this.detector.estimate(received, rotated, symbols);
    this.blocks.push({ block, received: received.slice(), rotated, symbols });
  }

  /** @param sentBits the frame's coded bits, if they are known */
  finish(
    estimator: ChannelEstimator,
    frontEnd: FrontEnd,
    txScale: number,
    llrs: Float32Array,
    sentBits?: Uint8Array,
  ): FrameDetail {
    const { layout } = this;
    return {
      txAntennas: this.code.antennas,
      fftSize: layout.fftSize,
      subcarriers: Array.from(layout.subcarriers),
      channel: this.channel(estimator, frontEnd, txScale),
      received: this.receivedPoints(frontEnd.power.length),
      rotated: this.layerPoints('rotated'),
      symbols: this.layerPoints('symbols'),
      groupSnrDb: this.groupSnrDb(),
      evmDb: this.evmDb(sentBits),
      codedBits: llrs.length,
      rawBitErrors: sentBits && countWrongSigns(llrs, sentBits),
    };
  }

  private channel(estimator: ChannelEstimator, frontEnd: FrontEnd, txScale: number): Float32Array {
    const { layout } = this;
    const { channel, txAntennas } = estimator;
    const gains = new Float32Array(2 * frontEnd.power.length * txAntennas * layout.tones);
    layout.subcarriers.forEach((k, tone) => {
      const cos = Math.cos(k * layout.slopeOf(estimator.delaySamples));
      const sin = Math.sin(k * layout.slopeOf(estimator.delaySamples));
      frontEnd.power.forEach((power, rx) => {
        const scale = Math.sqrt(power / layout.fftSize) / txScale;
        for (let tx = 0; tx < txAntennas; tx++) {
          const at = estimator.indexOf(tone, tx, rx);
          const out = 2 * ((rx * txAntennas + tx) * layout.tones + tone);
          gains[out] = scale * (channel[at] * cos + channel[at + IM] * sin);
          gains[out + 1] = scale * (channel[at + IM] * cos - channel[at] * sin);
        }
      });
    });
    return gains;
  }

  private receivedPoints(antennas: number): Float32Array[] {
    const rows = this.layout.batches * this.code.slots;
    const points = Array.from({ length: antennas }, () => new Float32Array(2 * LANES * rows * this.blocks.length));
    let energy = Number.MIN_VALUE;
    let out = 0;
    for (const { received } of this.blocks) {
      for (let i = 0; i < received.length; i++) energy += received[i] * received[i];
    }
    const scale = Math.sqrt((antennas * points[0].length) / 2) / Math.sqrt(energy);
    for (const { received } of this.blocks) {
      for (let row = 0; row < rows; row++, out += 2 * LANES) {
        for (let rx = 0; rx < antennas; rx++) {
          for (let lane = 0, at = (row * antennas + rx) * ELEMENT_FLOATS; lane < LANES; lane++, at++) {
            points[rx][out + 2 * lane] = scale * received[at];
            points[rx][out + 2 * lane + 1] = scale * received[at + IM];
          }
        }
      }
    }
    return points;
  }

  private layerPoints(which: 'rotated' | 'symbols'): Float32Array[] {
    const { symbols, phi } = this.code;
    const layers = phi?.layers ?? 1;
    const run = phi ? symbols / (2 * layers) : symbols;
    const points = Array.from(
      { length: layers },
      () => new Float32Array((2 * this.blocks.length * this.layout.dataTones.length * symbols) / layers),
    );
    const filled = new Int32Array(layers);
    for (const { [which]: values } of this.blocks) {
      for (let batch = 0; batch < this.layout.batches; batch++) {
        for (let symbol = 0; symbol < symbols; symbol++) {
          const layer = Math.floor(symbol / run) % layers;
          for (let lane = 0, at = (2 * batch * symbols + symbol) * LANES; lane < LANES; lane++, at++) {
            points[layer][filled[layer]++] = values[at];
            points[layer][filled[layer]++] = values[at + symbols * LANES];
          }
        }
      }
    }
    return points;
  }

  private groupSnrDb(): number[] {
    const groups = this.code.groups.length;
    const snrs = new Float32Array(this.layout.dataTones.length * groups);
    this.detector.groupSnr(snrs);
    const sums = new Float64Array(groups);
    snrs.forEach((snr, i) => (sums[Math.floor(i / LANES) % groups] += snr));
    return Array.from(sums, (sum) => toDb(sum / this.layout.dataTones.length + LEAST_GROUP_SNR));
  }

  private evmDb(sentBits: Uint8Array | undefined): number {
    const levels = axisLevels(this.qam);
    const spacing = levels[1] - levels[0];
    const bits = bitsPerAxis(this.qam);
    let error = 0;
    let count = 0;
    for (const { block, symbols } of this.blocks) {
      for (let i = 0; i < symbols.length; i++, count++) {
        let index = 0;
        if (sentBits) {
          const lane = i % LANES;
          const first = block * this.size.blockBits + (i - lane) * bits + lane;
          for (let bit = 0; bit < bits; bit++) index = (index << 1) | ((index & 1) ^ sentBits[first + bit * LANES]);
        } else {
          index = Math.max(0, Math.min(Math.round((symbols[i] - levels[0]) / spacing), levels.length - 1));
        }
        error += Math.min(Math.abs(symbols[i] - levels[index]), LARGEST_ERROR) ** 2;
      }
    }
    return toDb((2 * error) / count + LEAST_ERROR_POWER);
  }
}
