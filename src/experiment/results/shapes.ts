// The parts that the stored results of sweeps and of measurements share. Each shape also gives the public type.
import * as z from 'zod';
import { isOwnName, type OwnName } from '../../common/own/classes.js';
import { DECODER_NAMES } from '../../detect/decoders.js';
import { QAM_ORDERS } from '../../dsp/qam.js';
import { FEC_RATES } from '../../fec/rates.js';
import { ESTIMATOR_NAMES } from '../../phy/receive/estimators.js';

type DeepReadonly<Value> = Value extends object ? { readonly [Key in keyof Value]: DeepReadonly<Value[Key]> } : Value;

/**
 * The plain data that a zod shape lets through. Parsing puts the keys in the shape's order, which files therefore have.
 * Types come from shapes because TypeScript drops the keys' doc comments when it declares a `z.object`, or a shape
 * that is spread in from another file.
 */
export type Stored<Shape extends z.ZodRawShape> = DeepReadonly<z.output<z.ZodObject<Shape>>>;

export const count = z.int().nonnegative();

function nameOrOwn<Name extends string>(names: readonly Name[]): z.ZodType<Name | OwnName> {
  const accepts = (value: unknown): boolean => names.includes(value as Name) || isOwnName(value);
  return z.custom<Name | OwnName>(accepts, `expected one of ${names.join(', ')}, or a name and its digest`);
}

export const curveShape = {
  /** The code's name. */
  code: z.string(),
  /** One of the user's own goes by its name and a digest, such as `k-best@3fa9c21e`. */
  decoder: nameOrOwn(DECODER_NAMES),
  /** Present if a channel estimator was named. `perfect` is a reference, which was told the channel. */
  estimator: nameOrOwn(ESTIMATOR_NAMES).optional(),
  qam: z.literal(QAM_ORDERS),
  /** Receive antennas. */
  rx: count,
  /** Present if the code was mixed onto fewer transmit antennas than it was made for. */
  tx: z.int().min(1).optional(),
};

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- the shape gives the type its fields and their comments
const curveNameShape = {
  ...curveShape,
  /** For a code that has a choice: `best`, `paper`, or the name of one's own. */
  rotation: z.string().optional(),
  /** Absent for an uncoded curve of the paper's model. */
  fec: z.enum(FEC_RATES).optional(),
};

/** What sets one curve of a result apart from the others. @interface */
export type CurveName = Stored<typeof curveNameShape>;

export const errorCountsShape = {
  /** Codewords or frames sent. */
  blocks: count,
  /** Those that were not delivered intact. */
  blockErrors: count,
  /** Information bits sent. */
  bits: count,
  bitErrors: count,
  /** The sum over the blocks of (bit errors in the block)^2, which tells how bursty the errors are. */
  squaredBitErrors: z.number().nonnegative(),
};

/**
 * Errors in equal, independent blocks: codewords or frames. The errors within a block may depend on each other.
 * @interface
 */
export type ErrorCounts = Stored<typeof errorCountsShape>;

export const waveformShape = {
  /** The payload of a frame. */
  frameBytes: count,
  ofdm: z.object({ fftSize: count, prefix: count }),
  sampleRateHz: z.number(),
};

/** The frames of a stored result. @interface */
export type Waveform = Stored<typeof waveformShape>;

/** A channel model as results store it: a measured one has a `digest` in place of its taps. */
export interface StoredChannel {
  readonly kind: string;
  readonly name?: string;
  readonly [detail: string]: unknown;
}

export const channelSchema: z.ZodType<StoredChannel> = z.looseObject({ kind: z.string(), name: z.string().optional() });
