// The channel of the room, out of the estimates that a measurement's frames give.
import { fromDb, toDb } from '../../dsp/samples.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { FrameReport } from '../../phy/report.js';
import { decodeAnnouncement } from './payloads.js';
import { mixedOnto, shapeOfFormat } from './plan.js';
import { Schedule, fitsSlot, type Slot } from './schedule.js';

/** At a step with a lower mean SNR, the noise of the estimates would pass for fading. */
const LEAST_STEP_SNR_DB = 20;

/** The factor that turns a frame's estimate into the room's channel, or why there is none, to follow "3 frames". */
export type RoomVerdict = { readonly scale: number } | { readonly leftOut: string };

/**
 * The frames that show each of the sender's antennas apart. A mixed code does not, so then the announcements serve if
 * they can. Failing that, the first code's columns must stand for the antennas.
 */
function soundingSlots({ plan, cells, announcement, antennas }: Schedule): readonly Slot[] {
  const showsAll = (slot: Slot): boolean => !mixedOnto(plan, slot) && shapeOfFormat(slot).antennas === antennas;
  const unmixed = cells.filter(showsAll);
  if (unmixed.length > 0) return unmixed;
  if (showsAll(announcement)) return [announcement];
  const mixed = cells.filter((cell) => mixedOnto(plan, cell));
  return mixed.filter(({ code }) => code === mixed[0].code);
}

/**
 * A frame's estimate includes its power step, and has only its own code's antennas. This follows the sender's
 * announcements to undo the one and choose by the other. Frames are chosen by their step, never by their own SNR,
 * which would drop the fades.
 */
export class Room {
  private run: { readonly schedule: Schedule; readonly slots: readonly Slot[]; readonly text: string } | undefined;
  private strongest = { frames: 0, snrSum: 0 };

  constructor(private readonly ofdm: OfdmSize) {}

  /** The number of antennas that the saved columns were mixed onto, if they are not the antennas themselves. */
  get mixedOnto(): number | undefined {
    return this.run && mixedOnto(this.run.schedule.plan, this.run.slots[0]);
  }

  /** Call it for every frame of the kind `measure`, in order. */
  judge({ header, payload, snrDb }: FrameReport): RoomVerdict {
    if (payload) this.follow(payload);
    if (!this.run) return { leftOut: "before the measurement's plan was heard" };
    const { schedule, slots } = this.run;
    const slot = fitsSlot(header, schedule.announcement) ? schedule.announcement : schedule.slotAt(header.sequence);
    if (!fitsSlot(header, slot)) return { leftOut: 'of another run' };
    if (!slots.includes(slot))
      return { leftOut: slot === schedule.announcement ? 'announcing the plan' : 'with other antennas' };

    const { strongest } = this;
    const stepDb = slot.powerDb - slots[0].powerDb;
    if (stepDb === 0) this.strongest = { frames: strongest.frames + 1, snrSum: strongest.snrSum + fromDb(snrDb) };
    else if (!(toDb(strongest.snrSum / strongest.frames) + stepDb >= LEAST_STEP_SNR_DB)) {
      return { leftOut: `at steps below ${LEAST_STEP_SNR_DB} dB of SNR` };
    }
    return { scale: 1 / slot.amplitude };
  }

  private follow(payload: Uint8Array): void {
    const plan = decodeAnnouncement(payload)?.plan;
    const text = JSON.stringify([plan, payload.length]);
    if (!plan || text === this.run?.text) return;
    const schedule = new Schedule(plan, this.ofdm, payload.length);
    this.run = { schedule, slots: soundingSlots(schedule), text };
    this.strongest = { frames: 0, snrSum: 0 };
  }
}
