import { LANES, type Detector } from '../../detect/detector.js';
import { bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import { toDb } from '../../dsp/samples.js';
import { MAX_BLOCK_BITS, codedBlocks, type PayloadCoder } from '../../fec/payload-coder.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { FrameSize } from '../frame/frame-size.js';
import { MAX_PAYLOAD_BYTES } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ErrorCounter } from '../kernels/detail.js';
import type { DetailLevel, FrameDetail, FrameHeader } from '../report.js';
import type { Workspace } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { FrontEnd } from './demodulator.js';
import { channelGains, inSymbolOrder, layerPoints, receivedPoints } from './detail-arrays.js';
import { GridRecorder } from './grid-recorder.js';

/** Constellations and EVM come from blocks spread evenly through the frame, up to about this many QAM symbols. */
const MAX_POINTS = 2048;
/** These keep figures in decibels finite: -60 dB for a dead group, and -120 dB for a perfect signal. */
const LEAST_GROUP_SNR = 1e-6;
const LEAST_ERROR_POWER = 1e-12;
/** The coded bits of the longest payload at the lowest rate, rounded up to the largest block. */
const MAX_CODED_BITS = codedBlocks(MAX_PAYLOAD_BYTES, '1/2', 1) + MAX_BLOCK_BITS;

type Arrays = Pick<FrameDetail, 'channel' | 'received' | 'rotated' | 'symbols'>;

interface Recording {
  readonly level: DetailLevel;
  readonly code: SpaceTimeCode;
  readonly detector: Detector;
  readonly qam: QamOrder;
  readonly size: FrameSize;
  /** Real symbols in a block. */
  readonly blockLevels: number;
  /** The blocks that were sampled, and for any level above `figures` their points. */
  readonly blocks: number[];
  readonly received: Float32Array[];
  readonly rotated: Float32Array[];
  readonly grid: GridRecorder | undefined;
}

/** Collects a frame's `FrameDetail` from its first pass. */
export class DetailRecorder {
  private readonly errors: ErrorCounter;
  private readonly subcarriers: readonly number[];
  private recording!: Recording;
  private firstPass!: Arrays & Pick<FrameDetail, 'groupSnrDb'>;
  /** The detector's symbols, its LLRs and the bits that were sent, each in the place of its block. */
  private readonly symbols: Float32Array;
  private readonly llrs: Float32Array;
  private readonly bits: Uint8Array;
  private spare = new Float32Array(0);

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly estimator: ChannelEstimator,
    private readonly frontEnd: FrontEnd,
  ) {
    this.errors = new ErrorCounter(workspace);
    this.symbols = workspace.floats(MAX_CODED_BITS);
    this.llrs = workspace.floats(MAX_CODED_BITS);
    this.bits = workspace.bytes(MAX_CODED_BITS);
    this.subcarriers = Array.from(layout.subcarriers);
  }

  begin(
    level: DetailLevel,
    { code, detector }: Pick<Recording, 'code' | 'detector'>,
    qam: QamOrder,
    size: FrameSize,
  ): this {
    const blockLevels = size.blockBits / bitsPerAxis(qam);
    const grid =
      level === 'grid' ? new GridRecorder(this.layout, code, this.workspace.antennas, size.blocks) : undefined;
    this.recording = { level, code, detector, qam, size, blockLevels, blocks: [], received: [], rotated: [], grid };
    if (this.spare.length !== blockLevels) this.spare = new Float32Array(blockLevels);
    return this;
  }

  /** @param channel absent if the last block's still holds */
  addBlock(block: number, received: Float32Array, channel: Float32Array | undefined): void {
    const { recording, spare } = this;
    const { level, size, blockLevels } = recording;
    if (level === 'errors') return;
    const every = Math.ceil((size.blocks * blockLevels) / (2 * MAX_POINTS));
    const sampled = block % every === Math.min(every, size.blocks) >> 1;
    recording.grid?.addBlock(block, received, channel);
    if (sampled || level === 'soft' || level === 'grid')
      recording.detector.estimate(received, spare, this.symbolsOf(block));
    if (!sampled) return;
    recording.blocks.push(block);
    if (level === 'figures') return;
    recording.received.push(received.slice());
    recording.rotated.push(spare.slice());
  }

  /** Takes what later passes would overwrite. */
  endFirstPass(llrs: Float32Array): void {
    const { level, code, blocks, received, rotated } = this.recording;
    this.llrs.set(llrs);
    const arrays: Arrays =
      level === 'figures' || level === 'errors'
        ? { channel: new Float32Array(0), received: [], rotated: [], symbols: [] }
        : {
            channel: channelGains(this.layout, this.estimator, this.frontEnd),
            received: receivedPoints(received, this.workspace.antennas),
            rotated: layerPoints(rotated, code),
            symbols: layerPoints(
              blocks.map((block) => this.symbolsOf(block)),
              code,
            ),
          };
    this.firstPass = Object.assign(arrays, { groupSnrDb: level === 'errors' ? [] : this.groupSnrDb() });
  }

  /** @param sent the payload, if it is known */
  finish(coder: PayloadCoder, header: FrameHeader, sent: Uint8Array | undefined): FrameDetail {
    const { level, code, qam, size, blockLevels, blocks, grid } = this.recording;
    const codedBits = size.blocks * size.blockBits;
    const bits = sent?.length === header.payloadBytes ? this.bits.subarray(0, codedBits) : undefined;
    if (sent && bits) coder.encode(sent, bits, header.sequence);
    let error = 0;
    for (const block of blocks)
      error += this.errors.squaredError(qam, this.symbolsOf(block), bits?.subarray(block * size.blockBits));
    const detail = Object.assign(this.firstPass, {
      txAntennas: code.antennas,
      fftSize: this.layout.fftSize,
      subcarriers: this.subcarriers.slice(),
      evmDb: toDb((2 * error) / (blocks.length * blockLevels) + LEAST_ERROR_POWER),
      codedBits,
      rawBitErrors: bits && this.errors.wrongBits(this.llrs, bits),
    });
    if (level !== 'soft' && level !== 'grid') return detail;
    const width = bitsPerAxis(qam);
    const soft = {
      symbols: inSymbolOrder(this.symbols.slice(0, codedBits / width), code, 1),
      llrs: inSymbolOrder(this.llrs.slice(0, codedBits), code, width),
      bits: bits && inSymbolOrder(bits.slice(), code, width),
    };
    return { ...detail, soft, ...(grid && { grid: grid.finish(qam, soft.bits) }) };
  }

  private symbolsOf(block: number): Float32Array {
    const { blockLevels } = this.recording;
    return this.symbols.subarray(block * blockLevels, (block + 1) * blockLevels);
  }

  private groupSnrDb(): number[] {
    const { code, detector } = this.recording;
    const groups = code.groups.length;
    const codewords = this.layout.dataTones.length;
    const snrs = this.spare.subarray(0, codewords * groups);
    detector.groupSnr(snrs);
    return code.groups.map((_, group) => {
      let sum = 0;
      for (let at = group * LANES; at < snrs.length; at += groups * LANES)
        sum += snrs[at] + snrs[at + 1] + snrs[at + 2] + snrs[at + 3];
      return toDb(sum / codewords + LEAST_GROUP_SNR);
    });
  }
}
