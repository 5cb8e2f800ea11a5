import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import { MAX_FRAME_SAMPLES } from '../../phy/frame/limits.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { FrameReport } from '../../phy/report.js';
import type { ReceiveObserver } from '../../stream/receive-loop.js';
import { Coverage, RunFollower } from './run-follower.js';
import type { Schedule } from './schedule.js';
import { sightingOf } from './sighting.js';
import type { Spool } from './spool.js';

/** Kept while waiting for a run: its first frame is reported well within this many samples of its start. */
const PRE_ROLL_SAMPLES = 4 * MAX_FRAME_SAMPLES;
/** A sender not heard for this long has stopped without closing its run. */
const SILENCE_SECONDS = 30;
/** How much later than planned a run may end, since a sender that falls behind pauses. */
const OVERTIME_SECONDS = 2;

export interface CaptureSettings {
  readonly ofdm: OfdmSize;
  /** The sender's, if it is in this process. */
  readonly schedule?: Schedule;
  /** Called once the plan is known. It may throw to refuse it. */
  readonly onSchedule?: (schedule: Schedule) => void;
}

/**
 * Keeps a run's samples as they come from a radio, and tells when the run is over. They are measured afterwards, so
 * that no decoder has to keep up with the air.
 */
export class Capture implements ReceiveObserver {
  readonly coverage = new Coverage();
  readonly follower: RunFollower;
  private readonly ended = new AbortController();
  readonly over: AbortSignal = this.ended.signal;
  private readonly preRoll: { block: SampleBlock; lost: number }[] = [];
  private preRollSamples = 0;
  private dropped = 0;
  /** The position at which to give up on the sender; undefined until it is first heard. */
  private deadline: number | undefined;

  constructor(
    private readonly spool: Spool,
    { ofdm, schedule, onSchedule }: CaptureSettings,
  ) {
    this.follower = new RunFollower(ofdm, this.coverage, { onSchedule }, schedule);
  }

  onBlock(block: SampleBlock, lost: number): void {
    this.coverage.add(blockLength(block), lost);
    if (this.deadline !== undefined) {
      this.spool.write(block, lost);
      if (this.coverage.end > this.deadline) this.ended.abort();
      return;
    }
    this.preRoll.push({ block: block.map((samples) => samples.slice()), lost });
    this.preRollSamples += blockLength(block);
    while (this.preRollSamples - blockLength(this.preRoll[0].block) >= PRE_ROLL_SAMPLES) {
      const [oldest] = this.preRoll.splice(0, 1);
      this.preRollSamples -= blockLength(oldest.block);
      this.dropped += blockLength(oldest.block) + oldest.lost;
    }
  }

  onFrame(report: FrameReport): void {
    if (report.header.kind !== 'measure') return;
    this.follower.add(sightingOf([report]));
    const { schedule, unexplained, ending } = this.follower;
    if (!schedule && unexplained === 0) return;
    for (const { block, lost } of this.preRoll.splice(0)) {
      // What was dropped is passed on as lost, so that every frame keeps its position.
      this.spool.write(block, lost + this.dropped);
      this.dropped = 0;
    }
    if (ending) this.ended.abort();

    const { sampleRateHz } = this.spool;
    const left = schedule?.samplesBetween(report.header.sequence, schedule.totalFrames) ?? Infinity;
    const round = schedule?.samplesBetween(0, schedule.roundFrames) ?? 0;
    const patience = Math.min(left + OVERTIME_SECONDS * sampleRateHz, round + SILENCE_SECONDS * sampleRateHz);
    this.deadline = report.startSample + patience;
  }
}
