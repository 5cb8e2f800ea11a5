import * as z from 'zod';
import { InputError } from '../../common/errors.js';
import { QAM_ORDERS } from '../../dsp/qam.js';
import { toDb } from '../../dsp/samples.js';
import { FEC_RATES } from '../../fec/rates.js';
import { airNumber, shapeOf } from '../../phy/frame/air-codes.js';
import type { CodeShape } from '../../phy/frame/frame-size.js';
import { SEQUENCE_MODULUS } from '../../phy/frame/header.js';
import { MAX_PAYLOAD_BYTES, MAX_SLOTS, MAX_TX_ANTENNAS, TX_RMS } from '../../phy/frame/limits.js';
import { LEAST_POWER_DB } from '../../settings/measure.js';
import type { CurveTerms } from '../results/curve-terms.js';
import type { Stored, Waveform } from '../results/shapes.js';

/** With the announcements' own, these fit the detectors that a receiver keeps. */
const MAX_FORMATS = 20;
const MAX_STEPS = 64;
/** So many, because a receiver that hears none of them cannot tell missed frames from frames never sent. */
export const CLOSING_ANNOUNCEMENTS = 8;

export const USUAL_LEVEL_DB = Number(toDb(TX_RMS ** 2).toFixed(2));

const antennas = z.int().min(1).max(MAX_TX_ANTENNAS);
const MAX_SYMBOLS = MAX_TX_ANTENNAS * MAX_SLOTS;

const ownCodeShape = {
  /** Five hexadecimal digits that stand for its codewords, as in its frames' headers. */
  fingerprint: z.string().regex(/^[0-9a-f]{5}$/),
  antennas,
  slots: z.int().min(1).max(MAX_SLOTS),
  symbols: z.int().min(1).max(MAX_SYMBOLS),
};

/** A code that is not built in: enough for a receiver to follow the run, and to know the code among its own. */
export interface OwnCode extends CodeShape, Stored<typeof ownCodeShape> {}

const formatShape = { code: z.string(), qam: z.literal(QAM_ORDERS), own: z.object(ownCodeShape).optional() };

const formatSchema: z.ZodType<MeasureFormat> = z
  .object(formatShape)
  .refine(({ code, own }) => own ?? airNumber(code) !== undefined, 'no such code');

/** A code and a QAM order that a run compares with the others. */
export interface MeasureFormat extends Stored<typeof formatShape> {
  readonly own?: OwnCode;
}

export const planShape = {
  formats: z.array(formatSchema).min(1).max(MAX_FORMATS),
  /** Falling, from at most 0. */
  powersDb: z.array(z.number().min(LEAST_POWER_DB).max(0)).min(1).max(MAX_STEPS),
  /** `best`, `paper`, or `custom-` and a digest of the sender's own. */
  rotation: z.string().regex(/^(best|paper|custom-[0-9a-f]{8})$/),
  fec: z.enum(FEC_RATES),
  frameBytes: z.int().min(1).max(MAX_PAYLOAD_BYTES),
  /** A round has one frame of each format at each power. */
  rounds: z.int().min(1).max(SEQUENCE_MODULUS),
  /** Present if codes for more transmit antennas were mixed onto this many. */
  txAntennas: antennas.optional(),
  /** Whether the spectrum was filtered; not if absent. */
  shape: z.boolean().optional(),
  /** The RMS level at 0 dB, against full scale; -12.04 dB if absent. */
  levelDb: z.number().min(-200).max(0).optional(),
};

/** All that a sender decides. It travels in the announcements. @interface */
export type MeasurePlan = Stored<typeof planShape>;

export function shapeOfFormat({ code, own }: MeasureFormat): CodeShape {
  return own ?? shapeOf(code);
}

/** The number of antennas that a format's code is mixed onto, if it is. */
export function mixedOnto({ txAntennas }: MeasurePlan, format: MeasureFormat): number | undefined {
  return txAntennas !== undefined && txAntennas < shapeOfFormat(format).antennas ? txAntennas : undefined;
}

export function termsOfPlan(plan: MeasurePlan, ofdm: Waveform['ofdm']): CurveTerms[] {
  const frame = { fec: plan.fec, frameBytes: plan.frameBytes, ofdm };
  return plan.formats.map((format) => ({ code: format.code, qam: format.qam, codeSize: shapeOfFormat(format), frame }));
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
