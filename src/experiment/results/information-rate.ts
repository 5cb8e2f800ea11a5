import { InputError } from '../../common/errors.js';
import type { QamOrder } from '../../dsp/qam.js';
import { toDb } from '../../dsp/samples.js';
import type { FecRate } from '../../fec/rates.js';
import { frameSize, type CodeShape } from '../../phy/frame/frame-size.js';
import { OfdmLayout, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { codeByName } from '../../stbc/catalogue.js';
import { bitsPerUseOf } from '../choices.js';
import type { Waveform } from './shapes.js';

type FrameFormat = Omit<Waveform, 'sampleRateHz'> & { readonly fec: FecRate };

/**
 * Information bits for each use of the channel: a time slot in the paper's model, or else a sample of the whole frame,
 * so that the preamble, pilots, prefixes and padding all count as energy spent on the payload.
 */
export function informationRate(code: CodeShape, qam: QamOrder, frame?: FrameFormat): number {
  if (!frame) return bitsPerUseOf(code, qam);
  const { fec, frameBytes, ofdm } = frame;
  return (8 * frameBytes) / frameSize(new OfdmLayout(ofdm as OfdmSize), code, qam, fec, frameBytes).samples;
}

/** The same for a result of release 0.1.0, which stored only the code's name. Nothing if that is not a built-in one. */
export function informationRateByName(name: string, qam: QamOrder, frame?: FrameFormat): number | undefined {
  try {
    return informationRate(codeByName(name.replace(/\[.*/, '')), qam, frame);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The energy of an information bit at one receive antenna, over the noise density. */
export function ebN0DbOf(snrDb: number | null, bitsPerUse: number | undefined): number | null {
  return snrDb === null || bitsPerUse === undefined ? null : snrDb - toDb(bitsPerUse);
}
