import { decodeLinkFrame } from '../link/two-way/link-frame.js';
import type { FrameReport } from '../phy/report.js';
import { SequenceGaps } from '../stream/sequence-gaps.js';
import type { Counters } from './protocol.js';

/** A frame that is found again after a seek may seem to start this far from where it did. No two frames are so close. */
export const SAME_FRAME_SAMPLES = 64;
/** Each seek may add a stretch. Beyond this many, the first two are joined. */
const MOST_STRETCHES = 1024;
/** A station may also hear itself, and other links. */
const MOST_STATIONS = 8;

/** The stretches of a stream that have been counted, so that a replay counts none twice. */
class Stretches {
  private kept: (readonly [from: number, to: number])[] = [];

  has(place: number): boolean {
    return this.kept.some(([from, to]) => from <= place && place <= to);
  }

  /** Returns how much of it is new. */
  add(from: number, to: number): number {
    const apart: (readonly [number, number])[] = [];
    let [least, most, added] = [from, to, to - from];
    for (const [start, end] of this.kept) {
      if (end < from || start > to) {
        apart.push([start, end]);
        continue;
      }
      added -= Math.min(end, to) - Math.max(start, from);
      [least, most] = [Math.min(least, start), Math.max(most, end)];
    }
    this.kept = [...apart, [least, most] as const].sort(([a], [b]) => a - b);
    if (this.kept.length > MOST_STRETCHES) this.kept.splice(0, 2, [this.kept[0][0], this.kept[1][1]]);
    return added;
  }
}

/**
 * The frames of a two-way link that did not arrive. Their sequence numbers hold the sender's name and wrap after 256
 * frames, so this reads the full count in each good frame's payload.
 */
class StationGaps {
  private readonly latest = new Map<number, number>();
  private damaged = 0;

  missedBefore({ payload }: FrameReport): number {
    const frame = payload ? decodeLinkFrame(payload) : 'damaged';
    if (typeof frame === 'string') {
      this.damaged++;
      return 0;
    }
    const missed = frame.number - (this.latest.get(frame.from) ?? Infinity) - 1 - this.damaged;
    if (this.latest.size > MOST_STATIONS) this.latest.clear();
    this.latest.set(frame.from, frame.number);
    this.damaged = 0;
    return Math.max(0, missed);
  }
}

/** Where a frame lies in the stream. */
export interface FramePlace {
  /** The samples before it that arrived. In a replay that is its position in the recording. */
  readonly id: number;
  /** Frames that were never seen between the one before and this. It is undefined for the first after a seek. */
  readonly missedBefore: number | undefined;
}

/** The counts since the start. What a replay plays again is counted only once. */
export class StreamCounts {
  readonly counters: Record<Exclude<keyof Counters, 'underflows'>, number> = {
    ...{ samples: 0, framesOk: 0, framesRescued: 0, framesDamaged: 0, framesMissed: 0 },
    ...{ overflows: 0, lostSamples: 0 },
  };
  private readonly samples = new Stretches();
  private readonly frames = new Stretches();
  private sequence = new SequenceGaps();
  private stations = new StationGaps();
  private position = 0;
  /** A frame's `startSample` plus this is its place. */
  private offset = 0;
  /** Losses that no frame has passed yet, where the receiver counts them to end. */
  private losses: { readonly endSample: number; readonly samples: number }[] = [];
  private receiverPosition = 0;
  /** Where the frame before began, or the stream did. It is unknown after a seek. */
  private previous: number | undefined = 0;

  /** The receiver counts its samples from 0 again, at this place. */
  restart(position = this.position): void {
    [this.position, this.offset, this.receiverPosition, this.losses] = [position, position, 0, []];
    [this.sequence, this.stations] = [new SequenceGaps(), new StationGaps()];
    this.previous = position === 0 ? 0 : undefined;
  }

  addSamples(count: number, lost: number): void {
    const added = this.samples.add(this.position, this.position + count);
    this.counters.samples += added;
    if (lost > 0) {
      this.losses.push({ endSample: this.receiverPosition + lost, samples: lost });
      if (this.losses.length > MOST_STRETCHES) this.passLoss();
      if (added === count) {
        this.counters.lostSamples += lost;
        this.counters.overflows++;
      }
    }
    this.position += count;
    this.receiverPosition += lost + count;
  }

  addFrame(report: FrameReport): FramePlace {
    const { counters, frames, previous } = this;
    const { payload, evidence, startSample } = report;
    while (this.losses.length > 0 && this.losses[0].endSample <= startSample) this.passLoss();
    const start = startSample + this.offset;
    const missed = this.missedBefore(report);
    // Frames may overlap, but they are reported in the order of their starts, so only those are compared.
    if (previous !== undefined && !frames.has((previous + start) / 2)) counters.framesMissed += missed;
    if (!frames.has(start)) {
      counters[payload ? 'framesOk' : 'framesDamaged']++;
      if (payload && evidence) counters.framesRescued++;
    }
    frames.add(Math.min(previous ?? start, start) - SAME_FRAME_SAMPLES, start + SAME_FRAME_SAMPLES);
    this.previous = start;
    return { id: start, missedBefore: previous === undefined ? undefined : missed };
  }

  private passLoss(): void {
    this.offset -= this.losses.shift()?.samples ?? 0;
  }

  private missedBefore(report: FrameReport): number {
    if (report.header.kind === 'link') return this.stations.missedBefore(report);
    const before = this.sequence.lost;
    this.sequence.add(report);
    return this.sequence.lost - before;
  }
}
