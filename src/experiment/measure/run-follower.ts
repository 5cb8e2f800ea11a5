import { isDeepStrictEqual } from 'node:util';
import { LinkError } from '../../common/errors.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { MeasureResult } from '../results/measure-file.js';
import type { SenderRecord } from '../results/radio-record.js';
import { Schedule, fitsSlot, type Slot } from './schedule.js';
import type { Sighting } from './sighting.js';

/** Which samples of a stream reached the receiver. Positions count lost samples too, as those of frames do. */
export class Coverage {
  /** Where the stream has got to. */
  end = 0;
  /** In order, each from its first sample up to the next one that arrived. */
  private readonly gaps: (readonly [start: number, end: number])[] = [];

  add(samples: number, lostBefore: number): void {
    if (lostBefore > 0) this.gaps.push([this.end, this.end + lostBefore]);
    this.end += lostBefore + samples;
  }

  /** Whether every sample from `start` up to `end` arrived. */
  covers(start: number, end: number): boolean {
    if (start < 0 || end > this.end) return false;
    let [low, high] = [0, this.gaps.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.gaps[middle][1] <= start) low = middle + 1;
      else high = middle;
    }
    return low === this.gaps.length || this.gaps[low][0] >= end;
  }
}

export interface RunListener {
  /** Called once, before any frame. */
  onSchedule?(schedule: Schedule): void;
  /** A data frame that was sent while the receiver listened. It has no sighting if it was missed. */
  onFrame?(cell: Slot, sighting: Sighting | undefined): void;
}

/** One stray may be a header that passed its check by chance. This many in a row are another run. */
const STRAYS_OF_ANOTHER_RUN = 3;
const MAX_WAITING = 20_000;
/** In FFT sizes: more than timing is ever off, and than the receiver needs on either side of a frame. */
const MARGIN = 4;
/** More than two sample clocks ever differ. */
const CLOCK_TOLERANCE = 1e-3;

/**
 * Accounts for every frame of one run. The frames between two that were heard are known from the schedule, and so is
 * when they were on the air. A frame counts only if the receiver had all its samples, which is judged in the same way
 * whether or not it was heard: so neither a late start nor an overflow changes the rates.
 */
export class RunFollower {
  schedule: Schedule | undefined;
  ending: MeasureResult['ending'] | undefined;
  /** Data frames left out because the receiver did not have their samples. */
  skipped = 0;
  /** Frames that were not of this run. */
  strays = 0;
  /** The latest frame of the run. It is counted when the next comes: had it been missed, it would not have counted. */
  latest: Sighting | undefined;
  /** What the sender last announced of its radio. */
  sender: SenderRecord | undefined;
  private waiting: Sighting[] = [];
  private straysInARow = 0;
  private readonly margin: number;

  /** @param schedule the sender's, if it is in this process; otherwise the first announcement tells it */
  constructor(
    private readonly ofdm: OfdmSize,
    private readonly coverage: Coverage,
    private readonly listener: RunListener = {},
    schedule?: Schedule,
  ) {
    this.margin = MARGIN * ofdm.fftSize;
    if (schedule) this.adopt(schedule);
  }

  /** Frames that wait for an announcement to say what they are. */
  get unexplained(): number {
    return this.waiting.length;
  }

  /** That of the latest frame, counted from 1. */
  get round(): number | undefined {
    const { latest, schedule } = this;
    if (!latest || !schedule) return undefined;
    return Math.min(1 + Math.floor(latest.header.sequence / schedule.roundFrames), schedule.plan.rounds);
  }

  add(sighting: Sighting): void {
    if (this.ending) return;
    if (this.schedule) return this.follow(this.schedule, sighting);
    const { announcement, header } = sighting;
    if (!announcement) {
      if (this.waiting.push(sighting) > MAX_WAITING) throw noAnnouncementError(this.waiting.length);
      return;
    }
    const schedule = new Schedule(announcement.plan, this.ofdm, header.payloadBytes);
    const earlier = this.waitingOf(schedule, header.sequence);
    // The last words of a run that was over before the receiver began.
    if (announcement.sent !== undefined && earlier.length === 0) return;
    this.adopt(schedule);
    for (const frame of [...earlier, sighting]) this.follow(schedule, frame);
  }

  /** Call it when the samples end. @param sent the sender's count, if it is in this process */
  finish(sent?: number): void {
    if (this.ending || !this.schedule) return;
    if (sent !== undefined && this.latest) this.account(this.schedule, sent, undefined);
    this.ending = sent === undefined ? 'unheard' : 'closed';
  }

  private adopt(schedule: Schedule): void {
    this.schedule = schedule;
    this.listener.onSchedule?.(schedule);
  }

  /** Takes the waiting frames that lead up to this sequence number without a break. */
  private waitingOf(schedule: Schedule, sequence: number): Sighting[] {
    const frames = this.waiting.splice(0).filter(({ header }) => !fitsSlot(header, schedule.announcement));
    const lastStray = frames.findLastIndex(
      (frame, index) =>
        !isDataOf(schedule, frame) || frame.header.sequence >= (frames.at(index + 1)?.header.sequence ?? sequence),
    );
    this.strays += lastStray + 1;
    return frames.slice(lastStray + 1);
  }

  private follow(schedule: Schedule, sighting: Sighting): void {
    const { header, announcement } = sighting;
    // A damaged announcement may be a closing one, which has no place in the schedule.
    if (!announcement && fitsSlot(header, schedule.announcement)) return;
    const belongs = announcement ? isDeepStrictEqual(announcement.plan, schedule.plan) : isDataOf(schedule, sighting);
    if (!belongs || header.sequence <= (this.latest?.header.sequence ?? -1)) {
      this.strays++;
      if (this.latest && (announcement || ++this.straysInARow >= STRAYS_OF_ANOTHER_RUN)) this.ending = 'displaced';
      return;
    }
    this.straysInARow = 0;
    const sent = Math.min(announcement?.sent ?? header.sequence, header.sequence);
    this.account(schedule, sent, sighting.startSample - (header.sequence - sent) * schedule.announcement.samples);
    this.latest = sighting;
    this.sender = announcement?.sender ?? this.sender;
    if (announcement?.sent !== undefined) this.ending = 'closed';
  }

  /**
   * Counts the latest frame, and those after it up to `end` as missed.
   * @param endSample where frame `end` began, if that is known
   */
  private account(schedule: Schedule, end: number, endSample: number | undefined): void {
    const { latest } = this;
    const first = latest ? latest.header.sequence + 1 : 0;
    const length = schedule.samplesBetween(first, end);
    // Where frame `first` began, reckoned from either side. They differ if the sender paused.
    const forwards = latest && latest.startSample + latest.sampleCount;
    const backwards = endSample === undefined ? undefined : endSample - length;
    let early = forwards ?? backwards ?? 0;
    let late = backwards ?? early;
    // Too little room for the frames: the radio dropped samples without saying so.
    const whole = late >= early - this.margin - CLOCK_TOLERANCE * length;

    if (latest && !latest.announcement) {
      const cell = schedule.slotAt(latest.header.sequence);
      this.count(cell, latest, whole && this.had(latest.startSample, early));
    }
    for (let sequence = first; sequence < end; sequence++) {
      const slot = schedule.slotAt(sequence);
      if (slot !== schedule.announcement) this.count(slot, undefined, whole && this.had(early, late + slot.samples));
      early += slot.samples;
      late += slot.samples;
    }
  }

  private had(start: number, end: number): boolean {
    return this.coverage.covers(start - this.margin, end + this.margin);
  }

  private count(cell: Slot, sighting: Sighting | undefined, hadSamples: boolean): void {
    if (hadSamples) this.listener.onFrame?.(cell, sighting);
    else this.skipped++;
  }
}

function isDataOf(schedule: Schedule, { header, foreign }: Sighting): boolean {
  return !foreign && header.sequence < schedule.totalFrames && fitsSlot(header, schedule.slotAt(header.sequence));
}

export function noAnnouncementError(frames: number): LinkError {
  return new LinkError(
    `${frames} frames of a measurement were found, but no announcement of its plan could be decoded; ` +
      'listen for longer than one round, or raise the gains',
  );
}
