import * as z from 'zod';
import { InputError } from '../../common/errors.js';
import { QAM_ORDERS, type QamOrder } from '../../dsp/qam.js';
import { crc32 } from '../../fec/crc.js';
import { FEC_RATES, type FecRate } from '../../fec/rates.js';
import { airNumber, shapeOf, type CustomRotation } from '../../phy/frame/air-codes.js';
import type { CodeShape } from '../../phy/frame/frame-size.js';
import { SEQUENCE_MODULUS } from '../../phy/frame/header.js';
import { MAX_PAYLOAD_BYTES, MAX_SLOTS, MAX_TX_ANTENNAS } from '../../phy/frame/limits.js';

/** With the announcements' own, these fit the detectors that a receiver keeps. */
const MAX_FORMATS = 20;
const MAX_STEPS = 64;
export const LEAST_POWER_DB = -80;
/** So many, because a receiver that hears none of them cannot tell missed frames from frames never sent. */
export const CLOSING_ANNOUNCEMENTS = 8;

/** A code that is not built in: enough for a receiver to follow the run, and to know the code among its own. */
export interface OwnCode extends CodeShape {
  /** Five hexadecimal digits that stand for its codewords, as in its frames' headers. */
  readonly fingerprint: string;
}

/** A code and a QAM order that a run compares with the others. */
export interface MeasureFormat {
  readonly code: string;
  readonly qam: QamOrder;
  readonly own?: OwnCode;
}

/** All that a sender decides. It travels in the announcements. */
export interface MeasurePlan {
  readonly formats: readonly MeasureFormat[];
  /** Falling, from at most 0. */
  readonly powersDb: readonly number[];
  /** `best`, `paper`, or `custom-` and a digest of the sender's own. */
  readonly rotation: string;
  readonly fec: FecRate;
  readonly frameBytes: number;
  /** A round has one frame of each format at each power. */
  readonly rounds: number;
  /** Present if codes for more transmit antennas were mixed onto this many. */
  readonly txAntennas?: number;
}

const antennas = z.int().min(1).max(MAX_TX_ANTENNAS);

const ownCodeSchema = z.object({
  fingerprint: z.string().regex(/^[0-9a-f]{5}$/),
  antennas,
  slots: z.int().min(1).max(MAX_SLOTS),
  symbols: z
    .int()
    .min(1)
    .max(MAX_TX_ANTENNAS * MAX_SLOTS),
});

const formatSchema = z
  .object({ code: z.string(), qam: z.literal(QAM_ORDERS), own: ownCodeSchema.optional() })
  .refine(({ code, own }) => own ?? airNumber(code) !== undefined, 'no such code');

export const planSchema = z.object({
  formats: z.array(formatSchema).min(1).max(MAX_FORMATS),
  powersDb: z.array(z.number().min(LEAST_POWER_DB).max(0)).min(1).max(MAX_STEPS),
  rotation: z.string().regex(/^(best|paper|custom-[0-9a-f]{8})$/),
  fec: z.enum(FEC_RATES),
  frameBytes: z.int().min(1).max(MAX_PAYLOAD_BYTES),
  rounds: z.int().min(1).max(SEQUENCE_MODULUS),
  txAntennas: antennas.optional(),
});

export function shapeOfFormat({ code, own }: MeasureFormat): CodeShape {
  return own ?? shapeOf(code);
}

/** The number of antennas that a format's code is mixed onto, if it is. */
export function mixedOnto({ txAntennas }: MeasurePlan, format: MeasureFormat): number | undefined {
  return txAntennas !== undefined && txAntennas < shapeOfFormat(format).antennas ? txAntennas : undefined;
}

/** Names a rotation. A user's own gets a digest, so that a receiver with another file notices. */
export function rotationTag(rotation: 'best' | 'paper' | CustomRotation): string {
  if (typeof rotation === 'string') return rotation;
  const rounded = JSON.stringify([rotation.thetaA, rotation.thetaB], (_key, value: unknown) =>
    typeof value === 'number' ? Math.round(value * 1e6) : value,
  );
  return `custom-${crc32(Buffer.from(rounded)).toString(16).padStart(8, '0')}`;
}

/** As many as the headers' sequence numbers can count without wrapping. */
export function mostRounds({ formats, powersDb }: Pick<MeasurePlan, 'formats' | 'powersDb'>): number {
  return Math.floor((SEQUENCE_MODULUS - CLOSING_ANNOUNCEMENTS) / (1 + formats.length * powersDb.length));
}

export function checkPlanSize(plan: MeasurePlan): void {
  const { formats, powersDb, rounds } = plan;
  if (formats.length > MAX_FORMATS) {
    throw new InputError(`a run takes at most ${MAX_FORMATS} pairs of code and QAM order, not ${formats.length}`);
  }
  if (powersDb.length > MAX_STEPS) {
    throw new InputError(`a run takes at most ${MAX_STEPS} power steps, not ${powersDb.length}`);
  }
  if (rounds > mostRounds(plan)) {
    throw new InputError(`with this many points, a run takes at most ${mostRounds(plan)} frames for each`);
  }
}
