import { aList } from '../common/arguments.js';
import { isOwnName, type ModulePath } from '../common/own/classes.js';
import { DECODER_NAMES, DEFAULT_DECODER, type DecoderName } from '../detect/decoders.js';
import type { DecoderClass } from '../detect/own-detector.js';
import type { CustomRotation } from '../phy/frame/air-codes.js';
import {
  DEFAULT_ESTIMATOR,
  ESTIMATOR_NAMES,
  type EstimatorClass,
  type EstimatorName,
} from '../phy/receive/estimators.js';
import { aCode, aCustomRotation } from '../stbc/check-code.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { checksOf, integer, omit, pick, type Declared } from './declare.js';
import { choiceOrOwn, nameOfChoice } from './own.js';

/** A built-in decoder, or one of your own: its class, or the path of a module whose default export is that class. */
export type DecoderChoice = DecoderName | DecoderClass | ModulePath;

/** A built-in channel estimator, or one of your own in the same two forms. */
export type EstimatorChoice = EstimatorName | EstimatorClass | ModulePath;

/** The part of `Decoding` that holds for any code and decoder, and so for every curve of a comparison. */
export interface Tuning {
  /**
   * The most passes of detection and decoding for one frame, from 1 to 50 (default 12). Only a frame whose CRC fails
   * gets more than one. With 1 the receiver also leaves out its iterative estimation of movement and interference.
   * A `Receiver` with both `decoder` and `keepDamaged` is measuring that decoder, so its default is 1.
   * So it is with a decoder of your own, or any estimator but the default.
   */
  readonly iterations?: number;
}

/** How a receiver decodes. Whatever receives, watches or examines frames takes all of these. */
export interface Decoding extends Tuning {
  /** `mmse-pic-sic` by default. */
  readonly decoder?: DecoderChoice;
  /** The channel estimator of the first pass; `wiener` by default. */
  readonly estimator?: EstimatorChoice;
  /** The sender's rotation, if it is neither `best` nor `paper`. */
  readonly customRotation?: CustomRotation;
  /** The sender's codes, if they are not built in. A frame names its code by a fingerprint. */
  readonly customCodes?: readonly SpaceTimeCode[];
}

/** `Decoding` as plain data, which can be posted to a worker. */
export interface NamedDecoding extends Decoding {
  readonly decoder?: DecoderName;
  readonly estimator?: EstimatorName;
}

/** The settings that may hold an algorithm of the user's own. */
export const ALGORITHM_KEYS = ['decoder', 'estimator'] as const;

/** The names of the algorithms that the settings choose. */
export function algorithmsOf(settings: Pick<NamedDecoding, (typeof ALGORITHM_KEYS)[number]>): string[] {
  return ALGORITHM_KEYS.flatMap((key) => settings[key] ?? []);
}

/** Few frames are saved by a later pass than this. */
const DEFAULT_ITERATIONS = 12;

export const TUNING = {
  iterations: {
    ...integer(1, 50),
    default: DEFAULT_ITERATIONS,
    flag: '--iterations <count>',
    help: `most passes over a frame that fails; 1 for a single pass (default: ${DEFAULT_ITERATIONS})`,
    control: { title: 'Passes', hint: 'The most passes over a frame that fails. With 1, the decoder works unaided' },
  },
} satisfies Declared<Tuning>;

export const DECODING = {
  decoder: {
    ...choiceOrOwn('decoder', DECODER_NAMES),
    default: DEFAULT_DECODER,
    flag: '--decoder <name>',
    help: `${DECODER_NAMES.join(', ')}, or your own ./module.mjs`,
    control: { title: 'Decoder' },
  },
  estimator: {
    ...choiceOrOwn('estimator', ESTIMATOR_NAMES),
    default: DEFAULT_ESTIMATOR,
    flag: '--estimator <name>',
    help: 'of the channel: wiener (default), ls, perfect (in simulations), or your own ./module.mjs',
  },
  ...TUNING,
  customRotation: { check: aCustomRotation },
  customCodes: { check: aList(aCode) },
} satisfies Declared<Decoding>;

export const DECODING_CHECKS = checksOf(DECODING);

/** For a receiver that only looks for frames, or that must be quick: a frame that fails gets no further pass. */
export const SINGLE_PASS = { iterations: 1 } satisfies Decoding;

/** The whole bundle, out of any settings that hold it. Pass this on, and never its fields one by one. */
export function decodingOf(settings: Decoding): NamedDecoding {
  const { decoder, estimator, ...others } = pick(DECODING, settings);
  return {
    ...others,
    ...(decoder && { decoder: nameOfChoice<DecoderName>(decoder) }),
    ...(estimator && { estimator: nameOfChoice<EstimatorName>(estimator) }),
  };
}

/** Later passes bring in algorithms of ours, so a receiver that is given another makes none unless it is asked to. */
export function iterationsOf({ decoder, estimator = DEFAULT_ESTIMATOR, iterations }: NamedDecoding): number {
  const isOurs = !isOwnName(decoder) && estimator === DEFAULT_ESTIMATOR;
  return iterations ?? (isOurs ? DEFAULT_ITERATIONS : SINGLE_PASS.iterations);
}

/** For the doctor, which judges the link and not the user's algorithms. */
export function builtInDecodingOf(settings: Decoding): NamedDecoding {
  const decoding = omit(decodingOf(settings), 'estimator');
  return isOwnName(decoding.decoder) ? omit(decoding, 'decoder') : decoding;
}
