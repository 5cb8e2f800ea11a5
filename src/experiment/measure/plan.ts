import { z } from 'zod';
import { InputError } from '../../common/errors.js';
import { QAM_ORDERS } from '../../dsp/qam.js';
import { crc32 } from '../../fec/crc.js';
import { FEC_RATES } from '../../fec/rates.js';
import { airNumber, type CustomRotation } from '../../phy/frame/air-codes.js';
import { SEQUENCE_MODULUS } from '../../phy/frame/header.js';
import { MAX_PAYLOAD_BYTES } from '../../phy/frame/limits.js';

/** With the announcements' own, these fit the detectors that a receiver keeps. */
export const MAX_FORMATS = 20;
export const MAX_STEPS = 64;
export const LEAST_POWER_DB = -80;
/** So many, because a receiver that hears none of them cannot tell missed frames from frames never sent. */
export const CLOSING_ANNOUNCEMENTS = 8;

const formatSchema = z.object({
  code: z.string().refine((name) => airNumber(name) !== undefined, 'no such code'),
  qam: z.literal(QAM_ORDERS),
});

export const planSchema = z.object({
  formats: z.array(formatSchema).min(1).max(MAX_FORMATS),
  /** Falling. */
  powersDb: z.array(z.number().min(LEAST_POWER_DB).max(0)).min(1).max(MAX_STEPS),
  /** From `rotationTag`. */
  rotation: z.string().regex(/^(best|paper|custom-[0-9a-f]{8})$/),
  fec: z.enum(FEC_RATES),
  frameBytes: z.int().min(1).max(MAX_PAYLOAD_BYTES),
  /** A round has one frame of each format at each power. */
  rounds: z.int().min(1).max(SEQUENCE_MODULUS),
});

/** All that a sender decides. It travels in the announcements. */
export type MeasurePlan = z.infer<typeof planSchema>;
export type Format = MeasurePlan['formats'][number];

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
