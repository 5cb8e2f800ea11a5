import { InputError } from '../common/errors.js';
import { decodeAnnouncement } from '../experiment/measure/payloads.js';
import { Schedule, fitsSlot, type Slot } from '../experiment/measure/schedule.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { FrameReport } from '../phy/report.js';
import type { PlannedFrame, RunPlan } from './focus.js';

/** Learns from a measurement's own announcements at which power each of its frames was sent. */
export class AnnouncedPlan implements RunPlan {
  private schedule: Schedule | undefined;
  private planText = '';

  constructor(private readonly ofdm: OfdmSize) {}

  read({ header, payload }: FrameReport): PlannedFrame | 'announcement' | undefined {
    if (header.kind !== 'measure') return undefined;
    if (payload && this.learn(payload)) return 'announcement';
    const { schedule } = this;
    if (!schedule) return undefined;
    if (fitsSlot(header, schedule.announcement)) return 'announcement';
    return fitsSlot(header, schedule.slotAt(header.sequence)) ? this.at(header.sequence) : undefined;
  }

  at(sequence: number): PlannedFrame | undefined {
    const { schedule } = this;
    const slot: Slot | undefined = schedule?.slotAt(sequence);
    if (!schedule || !slot || slot === schedule.announcement) return undefined;
    const { powersDb } = schedule.plan;
    const step = { index: powersDb.indexOf(slot.powerDb), count: powersDb.length, powerDb: slot.powerDb };
    return { cell: schedule.cells.indexOf(slot), step };
  }

  /** Tells whether the payload is an announcement. */
  private learn(payload: Uint8Array): boolean {
    try {
      const plan = decodeAnnouncement(payload)?.plan;
      if (!plan) return false;
      const text = JSON.stringify(plan);
      if (text !== this.planText) this.schedule = new Schedule(plan, this.ofdm, payload.length);
      this.planText = text;
    } catch (error) {
      // A plan that this release cannot read is the measurement's to refuse.
      if (!(error instanceof InputError)) throw error;
    }
    return true;
  }
}
