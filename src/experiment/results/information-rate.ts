// How much a code carries: for each use of the channel, and for each coded bit.
import { InputError } from '../../common/errors.js';
import type { QamOrder } from '../../dsp/qam.js';
import { toDb } from '../../dsp/samples.js';
import { codedBlocks, messageBits } from '../../fec/rate-matching.js';
import type { FecRate } from '../../fec/rates.js';
import { frameSize, type CodeShape, type FrameSize } from '../../phy/frame/frame-size.js';
import { OfdmLayout, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { codeByName } from '../../stbc/catalogue.js';
import { bitsPerUseOf } from '../choices.js';
import type { Waveform } from './shapes.js';

/** In the paper's model a frame has no `ofdm`: it is only its codewords, and a sample is one of their time slots. */
export type FrameFormat = Pick<Waveform, 'frameBytes'> & Partial<Pick<Waveform, 'ofdm'>> & { readonly fec: FecRate };

let lastLayout: { readonly ofdm: object; readonly layout: OfdmLayout } | undefined;

function sizeOfFrame(
  code: CodeShape,
  qam: QamOrder,
  { fec, frameBytes, ofdm }: FrameFormat,
): Pick<FrameSize, 'blocks' | 'blockBits' | 'samples'> {
  if (!ofdm) {
    const blockBits = code.symbols * Math.log2(qam);
    const blocks = codedBlocks(frameBytes, fec, blockBits);
    return { blocks, blockBits, samples: blocks * code.slots };
  }
  // A search over frame sizes asks many thousand times about one layout.
  if (lastLayout?.ofdm !== ofdm) lastLayout = { ofdm, layout: new OfdmLayout(ofdm as OfdmSize) };
  return frameSize(lastLayout.layout, code, qam, fec, frameBytes);
}

/**
 * Information bits for each use of the channel: a time slot in the paper's model, or else a sample of the whole frame,
 * so that the preamble, pilots, prefixes and padding all count as energy spent on the payload.
 */
export function informationRate(code: CodeShape, qam: QamOrder, frame?: FrameFormat): number {
  return frame ? (8 * frame.frameBytes) / sizeOfFrame(code, qam, frame).samples : bitsPerUseOf(code, qam);
}

/** The bits that a frame really has after FEC. It is rounded up to a codeword on every data subcarrier, or just to one. */
export function codedBitsOf(code: CodeShape, qam: QamOrder, frame: FrameFormat): number {
  const { blocks, blockBits } = sizeOfFrame(code, qam, frame);
  return blocks * blockBits;
}

/** The bits that go into the encoder, which are the payload and its CRC, over the coded bits that are sent. */
export function codeRateOf(code: CodeShape, qam: QamOrder, frame: FrameFormat): number {
  return messageBits(frame.frameBytes) / codedBitsOf(code, qam, frame);
}

/** The size of a code alone, as results store it. */
export function sizeOfCode({ antennas, slots, symbols }: CodeShape): CodeShape {
  return { antennas, slots, symbols };
}

/** For an older result, which stored only the code's name. Nothing if that is not a built-in one. */
export function sizeOfCodeNamed(name: string): CodeShape | undefined {
  try {
    return sizeOfCode(codeByName(name.replace(/\[.*/, '')));
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The energy of an information bit at one receive antenna, over the noise density. */
export function ebN0DbOf(snrDb: number | null, bitsPerUse: number | undefined): number | null {
  return snrDb === null || bitsPerUse === undefined ? null : snrDb - toDb(bitsPerUse);
}
