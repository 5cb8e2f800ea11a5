import type { RunContext } from '../doctor/advice.js';
import { SignalCollector, type CollectorSettings, type Evidence } from '../doctor/collect/collector.js';
import type { Finding } from '../doctor/finding.js';
import { blockLength, type SampleBlock } from '../dsp/samples.js';
import type { FrameReport } from '../phy/report.js';

/** As many samples as the collector keeps. A healthy link is examined as soon as it has given them. */
const ENOUGH_SAMPLES = 131072;
/** A slow source is examined after this long, provided that it has given `LEAST_SAMPLES`. */
const PATIENCE_MS = 1500;
const LEAST_SAMPLES = 16384;
/** A link in trouble is heard for a while, since its signal may come in rare bursts. */
const TROUBLED_LISTENING_MS = 500;
/** After a diagnosis the doctor rests for `times` as long as it took, and at least for `leastMs`, to bound its CPU share. */
const REST = { healthy: { leastMs: 10_000, times: 200 }, troubled: { leastMs: 1500, times: 4 } };

export interface Case {
  readonly evidence: Evidence;
  readonly run: RunContext;
}

/** Runs `diagnose` on another thread, since one diagnosis can take seconds. It is given one job at a time. */
export type Examiner = (given: Case) => Promise<Finding[]>;

interface Examination {
  readonly startedAt: number;
  readonly firstSample: number;
  samples: number;
}

/** Diagnoses a running link now and then. */
export class LiveDoctor {
  hints: readonly Finding[] = [];
  private readonly collector: SignalCollector;
  private examination: Examination | undefined;
  /** When the examiner was given its job, and whether the link has changed since. */
  private job: { readonly askedAt: number; stale: boolean } | undefined;
  private position = 0;
  private dueAt = 0;
  private troubled = false;

  constructor(
    settings: CollectorSettings,
    private readonly examine: (evidence: Evidence) => Promise<Finding[]>,
  ) {
    this.collector = new SignalCollector(settings);
  }

  /** Call it regularly while anyone is watching. */
  attend(troubled: boolean): void {
    // Trouble comes and goes at the edge of a link's range, and that need not clear the hints each time.
    if (troubled !== this.troubled) this.dueAt = Math.min(this.dueAt, performance.now() + REST.troubled.leastMs);
    this.troubled = troubled;
    if (this.examination || this.job || performance.now() < this.dueAt) return;
    this.collector.reset();
    this.examination = { startedAt: performance.now(), firstSample: this.position, samples: 0 };
  }

  /** Drops what was found, since the link is no longer the same. */
  forget(): void {
    this.hints = [];
    this.examination = undefined;
    this.dueAt = 0;
    if (this.job) this.job.stale = true;
  }

  push(block: SampleBlock, lost: number): void {
    const { examination } = this;
    this.position += lost + blockLength(block);
    if (!examination) return;
    if (this.hasEnough(examination)) return this.ask();
    this.collector.skip(lost);
    this.collector.push(block);
    examination.samples += blockLength(block);
  }

  addFrame(report: FrameReport): void {
    const startSample = report.startSample - (this.examination?.firstSample ?? Infinity);
    if (startSample >= 0) this.collector.addFrame({ ...report, startSample });
  }

  /** The receiver counts its samples from 0 again. What was found still holds. */
  restart(): void {
    this.position = 0;
    this.examination = undefined;
  }

  /** No more samples will come for a while, so those that have must do. */
  conclude(): void {
    if (this.examination && this.examination.samples >= LEAST_SAMPLES) this.ask();
  }

  private hasEnough({ startedAt, samples }: Examination): boolean {
    const elapsedMs = performance.now() - startedAt;
    if (samples < ENOUGH_SAMPLES) return samples >= LEAST_SAMPLES && elapsedMs > PATIENCE_MS;
    return !this.troubled || elapsedMs > TROUBLED_LISTENING_MS;
  }

  private ask(): void {
    this.examination = undefined;
    this.job = { askedAt: performance.now(), stale: false };
    void this.examine(this.collector.evidence()).then((findings) => this.hear(findings));
  }

  private hear(findings: Finding[]): void {
    const { job } = this;
    this.job = undefined;
    if (!job || job.stale) return;
    const now = performance.now();
    const { leastMs, times } = REST[this.troubled || findings.length > 0 ? 'troubled' : 'healthy'];
    this.hints = findings;
    this.dueAt = now + Math.max(leastMs, times * (now - job.askedAt));
  }
}
