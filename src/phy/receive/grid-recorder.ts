import { outOfLanes } from '../../detect/detector.js';
import type { QamOrder } from '../../dsp/qam.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { encode, mapBits } from '../../stbc/encode.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { FrameGrid } from '../report.js';

/** Copies what the first pass hands to the detector for one frame, block by block, as plain arrays. */
export class GridRecorder {
  private readonly received: Float32Array;
  private readonly channel: Float32Array;
  private latestChannel: Float32Array = new Float32Array(0);

  constructor(
    private readonly layout: OfdmLayout,
    private readonly code: SpaceTimeCode,
    rxAntennas: number,
    blocks: number,
  ) {
    const codewords = blocks * layout.dataTones.length;
    this.received = new Float32Array(2 * codewords * code.slots * rxAntennas);
    this.channel = new Float32Array(2 * codewords * code.antennas * rxAntennas);
  }

  /** @param channel absent if the last block's still holds */
  addBlock(block: number, received: Float32Array, channel: Float32Array | undefined): void {
    const codewords = this.layout.dataTones.length;
    if (channel) this.latestChannel = outOfLanes(channel, codewords, new Float32Array(channel.length));
    this.channel.set(this.latestChannel, block * this.latestChannel.length);
    outOfLanes(received, codewords, this.received, block * received.length);
  }

  /** @param bits those that were sent, in the order of `mapBits`, if they are known */
  finish(qam: QamOrder, bits: Uint8Array | undefined): FrameGrid {
    const { code, received, channel, layout } = this;
    const codewords = bits && Float32Array.from(encode(code, mapBits(bits, qam)));
    const subcarriers = Array.from(layout.dataTones, (tone) => layout.subcarriers[tone]);
    return { code, subcarriers, received, channel, noiseVariance: 1, codewords };
  }
}
