import { fromDb, toDb } from '../dsp/samples.js';
import { maxBy, sumBy } from '../dsp/statistics.js';
import type { FrameReport, Interferer } from '../phy/report.js';
import type { ReceiveObserver } from './receive-loop.js';
import { SequenceGaps } from './sequence-gaps.js';

type InterfererSummary = Omit<Interferer, 'cancelled'> & { readonly frames: number };

/** Sums up the frames whose header was read. The means are undefined until there is one. */
export class FrameTally implements ReceiveObserver {
  ok = 0;
  /** Frames with a good header and no payload. */
  damaged = 0;
  /** The latest good frame, or failing that the latest frame. */
  latest: Pick<FrameReport, 'header' | 'decoder' | 'failure'> | undefined;
  /** Payload bytes of the good frames. */
  bytes = 0;
  /** From the start of the first frame to the end of the latest. */
  spanSamples = 0;
  /** Over the good frames, as if one sender had sent them all. */
  readonly sequence = new SequenceGaps();
  private firstSample: number | undefined;
  private snrSum = 0;
  private cfoSumHz = 0;
  private clockSumPpm = 0;
  private clockFrames = 0;
  private interfererSumDb = 0;
  /** How many frames met an interferer, by its number of directions. */
  private readonly interfered = new Map<number, number>();

  get seen(): number {
    return this.ok + this.damaged;
  }

  /** The mean of the power ratio, as `--snr` is. */
  get snrDb(): number | undefined {
    return this.seen > 0 ? toDb(this.snrSum / this.seen) : undefined;
  }

  get cfoHz(): number | undefined {
    return this.seen > 0 ? this.cfoSumHz / this.seen : undefined;
  }

  /** Over the frames that showed it. */
  get clockOffsetPpm(): number | undefined {
    return this.clockFrames > 0 ? this.clockSumPpm / this.clockFrames : undefined;
  }

  /** Over the frames that met one: their number, its mean level, and the number of directions that most of them saw. */
  get interferer(): InterfererSummary | undefined {
    const counts = [...this.interfered];
    if (counts.length === 0) return undefined;
    const frames = sumBy(counts, ([, count]) => count);
    return { frames, overSignalDb: this.interfererSumDb / frames, directions: maxBy(counts, ([, count]) => count)[0] };
  }

  onFrame(report: FrameReport): void {
    const { header, decoder, failure, payload, interferer } = report;
    if (payload) {
      this.ok++;
      this.bytes += payload.length;
      this.sequence.add(report);
    } else {
      this.damaged++;
    }
    if (payload || this.ok === 0) this.latest = { header, decoder, failure };
    this.firstSample ??= report.startSample;
    this.spanSamples = report.startSample + report.sampleCount - this.firstSample;
    this.snrSum += fromDb(report.snrDb);
    this.cfoSumHz += report.cfoHz;
    if (interferer) {
      this.interfererSumDb += interferer.overSignalDb;
      this.interfered.set(interferer.directions, (this.interfered.get(interferer.directions) ?? 0) + 1);
    }
    if (report.unmeasured?.includes('clockOffsetPpm')) return;
    this.clockSumPpm += report.clockOffsetPpm;
    this.clockFrames++;
  }
}
