// What frames of the kind `measure` carry. Users' recordings depend on it, so it must not change.
import * as z from 'zod';
import { InputError } from '../../common/errors.js';
import { Random } from '../../dsp/random.js';
import { SEQUENCE_MODULUS } from '../../phy/frame/header.js';
import type { FrameHeader } from '../../phy/report.js';
import { mostRounds, planShape, type MeasurePlan } from './plan.js';

const VERSIONS: readonly unknown[] = [1, 2];
const DATA_STREAM = 0x6d65;
const OPENING = '{"phimodemMeasure":';

const announcementSchema = z.object({
  plan: z.object(planShape).refine((plan) => plan.rounds <= mostRounds(plan)),
  sent: z.int().min(0).max(SEQUENCE_MODULUS).optional(),
});

export interface Announcement {
  readonly plan: MeasurePlan;
  /** In the closing announcements: how many frames came before the first of them. */
  readonly sent?: number;
}

/** A plan that needs nothing of version 2 goes as version 1, so that release 0.1.0 can receive it. */
function versionOf({ txAntennas, formats }: MeasurePlan): number {
  return txAntennas !== undefined || formats.some(({ own }) => own) ? 2 : 1;
}

/** It depends on the header alone, so that frames heard before the first announcement can be checked too. */
export function knownData({ sequence, payloadBytes }: Pick<FrameHeader, 'sequence' | 'payloadBytes'>): Uint8Array {
  return new Random(DATA_STREAM, sequence).bytes(payloadBytes);
}

/** JSON, padded so that all of a run have one length, which is not that of its data frames. */
export function encodeAnnouncement({ plan, sent }: Announcement): Uint8Array {
  const text = (count?: number): string => JSON.stringify({ phimodemMeasure: versionOf(plan), plan, sent: count });
  const longest = text(SEQUENCE_MODULUS).length;
  return Buffer.from(text(sent).padEnd(longest === plan.frameBytes ? longest + 1 : longest));
}

/** Undefined if the payload is something else. */
export function decodeAnnouncement(payload: Uint8Array): Announcement | undefined {
  if (Buffer.from(payload.subarray(0, OPENING.length)).toString() !== OPENING) return undefined;
  let json: { phimodemMeasure: unknown };
  try {
    json = JSON.parse(Buffer.from(payload).toString()) as typeof json;
  } catch {
    return undefined;
  }
  const announcement = announcementSchema.safeParse(json).data;
  if (VERSIONS.includes(json.phimodemMeasure) && announcement) return announcement;
  throw new InputError('the sender announces a plan that this phimodem cannot read; use the same release at both ends');
}
