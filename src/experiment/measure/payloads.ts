// What frames of the kind `measure` carry. Users' recordings depend on it, so it must not change.
import * as z from 'zod';
import { InputError } from '../../common/errors.js';
import { Random } from '../../dsp/random.js';
import { SEQUENCE_MODULUS } from '../../phy/frame/header.js';
import type { FrameHeader } from '../../phy/report.js';
import { senderSchema, type SenderRecord } from '../results/radio-record.js';
import { mostRounds, planShape, type MeasurePlan } from './plan.js';

const VERSIONS: readonly unknown[] = [1, 2];
const DATA_STREAM = 0x6d65;
const OPENING = '{"phimodemMeasure":';

const announcementSchema = z.object({
  plan: z.object(planShape).refine((plan) => plan.rounds <= mostRounds(plan)),
  sent: z.int().min(0).max(SEQUENCE_MODULUS).optional(),
  // It is only for the record, so one that cannot be read does not stop the run.
  sender: senderSchema.optional().catch(undefined),
});

export interface Announcement {
  readonly plan: MeasurePlan;
  /** In the closing announcements: how many frames came before the first of them. */
  readonly sent?: number;
  /** If a radio sends. A receiver that does not know this key ignores it. */
  readonly sender?: SenderRecord;
}

/** A plan that needs nothing of version 2 goes as version 1, so that release 0.1.0 can receive it. */
function versionOf({ txAntennas, formats }: MeasurePlan): number {
  return txAntennas !== undefined || formats.some(({ own }) => own) ? 2 : 1;
}

/** It depends on the header alone, so that frames heard before the first announcement can be checked too. */
export function knownData({ sequence, payloadBytes }: Pick<FrameHeader, 'sequence' | 'payloadBytes'>): Uint8Array {
  return new Random(DATA_STREAM, sequence).bytes(payloadBytes);
}

/** Every round repeats the record, so it names each calibration by its time alone. */
function briefly({ calibration, underflows, lateBursts, ...sender }: SenderRecord): SenderRecord {
  return {
    ...sender,
    calibration: calibration.map((entry) => entry && { measuredAt: entry.measuredAt }),
    underflows: Math.min(underflows, SEQUENCE_MODULUS),
    lateBursts: Math.min(lateBursts, SEQUENCE_MODULUS),
  };
}

/** JSON, padded so that all of a run have one length, which is not that of its data frames. */
export function encodeAnnouncement(announcement: Announcement): Uint8Array {
  const { plan, sender } = announcement;
  const text = (each: Announcement): string =>
    JSON.stringify({
      phimodemMeasure: versionOf(plan),
      plan,
      sent: each.sent,
      sender: each.sender && briefly(each.sender),
    });
  const mostFaults = sender && { ...sender, underflows: Infinity, lateBursts: Infinity };
  const longest = Buffer.byteLength(text({ plan, sent: SEQUENCE_MODULUS, sender: mostFaults }));
  const payload = Buffer.alloc(longest === plan.frameBytes ? longest + 1 : longest, ' ');
  payload.write(text(announcement));
  return payload;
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
