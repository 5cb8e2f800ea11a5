import { bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import { codedBlocks } from '../../fec/payload-coder.js';
import type { FecRate } from '../../fec/rates.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { OfdmLayout } from './ofdm-layout.js';

/** The size of a space-time code. */
export type CodeShape = Pick<SpaceTimeCode, 'antennas' | 'slots' | 'symbols'>;

export interface FrameSize {
  /** A block is one codeword on every data tone. */
  readonly blocks: number;
  readonly blockBits: number;
  readonly samples: number;
}

export function frameSize(
  layout: OfdmLayout,
  code: CodeShape,
  qam: QamOrder,
  fec: FecRate,
  payloadBytes: number,
): FrameSize {
  const blockBits = layout.dataTones.length * 2 * code.symbols * bitsPerAxis(qam);
  const blocks = codedBlocks(payloadBytes, fec, blockBits);
  return {
    blocks,
    blockBits,
    samples: layout.trainingStart + (code.antennas + blocks * code.slots) * layout.symbolSamples,
  };
}
