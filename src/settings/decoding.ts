import { aList } from '../common/arguments.js';
import { DECODER_NAMES, DEFAULT_DECODER, type DecoderName } from '../detect/decoders.js';
import type { CustomRotation } from '../phy/frame/air-codes.js';
import { aCode, aCustomRotation } from '../stbc/check-code.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { checksOf, choice, integer, pick, type Declared } from './declare.js';

/** The part of `Decoding` that holds for any code and decoder, and so for every curve of a comparison. */
export interface Tuning {
  /**
   * The most passes of detection and decoding for one frame, from 1 to 50 (default 12). Only a frame whose CRC fails
   * gets more than one. With 1 the receiver also leaves out its iterative estimation of movement and interference.
   * A `Receiver` with both `decoder` and `keepDamaged` is measuring that decoder, so its default is 1.
   */
  readonly iterations?: number;
}

/** How a receiver decodes. Whatever receives, watches or examines frames takes all of these. */
export interface Decoding extends Tuning {
  /** `mmse-pic-sic` by default. */
  readonly decoder?: DecoderName;
  /** The sender's rotation, if it is neither `best` nor `paper`. */
  readonly customRotation?: CustomRotation;
  /** The sender's codes, if they are not built in. A frame names its code by a fingerprint. */
  readonly customCodes?: readonly SpaceTimeCode[];
}

/** Few frames are saved by a later pass than this. */
const DEFAULT_ITERATIONS = 12;

export const TUNING = {
  iterations: {
    ...integer(1, 50),
    default: DEFAULT_ITERATIONS,
    flag: '--iterations <count>',
    help: `most passes over a frame that fails; 1 for a single pass (default: ${DEFAULT_ITERATIONS})`,
  },
} satisfies Declared<Tuning>;

export const DECODING = {
  decoder: {
    ...choice('decoder', DECODER_NAMES),
    default: DEFAULT_DECODER,
    flag: '--decoder <name>',
    help: DECODER_NAMES.join(', '),
    control: { title: 'Decoder' },
  },
  ...TUNING,
  customRotation: { check: aCustomRotation },
  customCodes: { check: aList(aCode) },
} satisfies Declared<Decoding>;

export const DECODING_CHECKS = checksOf(DECODING);

/** For a receiver that only looks for frames, or that must be quick: a frame that fails gets no further pass. */
export const SINGLE_PASS = { iterations: 1 } satisfies Decoding;

/** The whole bundle, out of any settings that hold it. Pass this on, and never its fields one by one. */
export function decodingOf(settings: Decoding): Decoding {
  return pick(DECODING, settings);
}
