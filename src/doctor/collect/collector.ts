import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { FrameReport } from '../../phy/report.js';
import type { ReceiveObserver } from '../../stream/receive-step.js';
import { EXCERPT_SAMPLES, ExcerptKeeper, WINDOW_SAMPLES } from './excerpt-keeper.js';
import { LevelMeter, type AntennaLevel } from './level-meter.js';

export interface CollectorSettings {
  readonly antennas: number;
  readonly sampleRateHz: number;
  /** What the receiver is set to. */
  readonly ofdm?: OfdmSize;
  /** Keeps samples even while frames decode, so that a fault which strikes only once is among them. */
  readonly vigilant?: boolean;
}

/** A frame's report without its bulk. */
export interface FrameNote extends Pick<
  FrameReport,
  | 'header'
  | 'failure'
  | 'failureKind'
  | 'startSample'
  | 'sampleCount'
  | 'snrDb'
  | 'antennaSnrDb'
  | 'cfoHz'
  | 'txDriftHz'
  | 'interferer'
  | 'evidence'
> {
  /** Absent if the frame could not show it. */
  readonly clockOffsetPpm?: number;
  readonly decoded: boolean;
  /** Whether the receiver's first pass failed, or an interferer had to be filtered out. */
  readonly strained: boolean;
}

/** All that a diagnosis needs, as plain data that can be posted to a worker. */
export interface Evidence extends CollectorSettings {
  readonly samples: number;
  readonly lostSamples: number;
  readonly gaps: number;
  /** The share of a recording's values that were impossible. Its reader turns them into zeros, so only it can tell. */
  readonly damagedShare?: number;
  readonly levels: readonly AntennaLevel[];
  /** The stretch of up to 131,072 samples with the most frames in trouble, or else with the most signal. */
  readonly excerpt: SampleBlock;
  /** The places in the excerpt where samples are missing. */
  readonly excerptGaps: readonly number[];
  /** Where the first frame that failed begins, if the excerpt holds no such frame. */
  readonly missedFailure?: number;
  /** The latest frames. */
  readonly frames: readonly FrameNote[];
}

/** Levels are taken from one sample in so many: a prime, so that it walks through every part of an OFDM symbol. */
const STRIDE = 31;
const KEPT_FRAMES = 256;
/** What a frame adds to the worth of the stretch that holds it. */
const WORTH = { failed: 1, strained: 0.01 };
/** A stretch with so many failed frames needs no better. */
const ENOUGH_FAILURES = 8;
/** How often trouble may wake the collector, which bounds its cost on a link that is never quite well. */
const WAKINGS = { failed: 32, strained: 2 };

export function noteOf(report: FrameReport): FrameNote {
  const { header, failure, failureKind, startSample, sampleCount, snrDb, antennaSnrDb, cfoHz, txDriftHz } = report;
  return {
    header,
    failure,
    failureKind,
    startSample,
    sampleCount,
    snrDb,
    antennaSnrDb,
    cfoHz,
    txDriftHz,
    clockOffsetPpm: report.unmeasured?.includes('clockOffsetPpm') ? undefined : report.clockOffsetPpm,
    decoded: report.payload !== undefined,
    strained: report.evidence !== undefined || report.interferer !== undefined,
    interferer: report.interferer,
    evidence: report.evidence,
  };
}

/**
 * Watches a stream in constant memory, so that it can be diagnosed. It keeps samples until frames decode. After that
 * it sleeps and touches no sample, until a frame in trouble wakes it for a while: a fault that matters comes again.
 */
export class SignalCollector implements ReceiveObserver {
  private readonly keeper: ExcerptKeeper;
  private meters: LevelMeter[] = [];
  private frames: FrameNote[] = [];
  private samples = 0;
  private lostSamples = 0;
  private gaps = 0;
  private windowEnergy = 0;
  private sleepsAt = Infinity;
  private wakings = { ...WAKINGS };
  private firstFailure: number | undefined;

  constructor(private readonly settings: CollectorSettings) {
    this.keeper = new ExcerptKeeper(settings.antennas);
    this.reset();
  }

  onBlock(block: SampleBlock, lost: number): void {
    this.skip(lost);
    this.push(block);
  }

  onFrame(report: FrameReport): void {
    this.addFrame(report);
  }

  push(block: SampleBlock): void {
    if (this.samples < this.sleepsAt) this.keep(block);
    this.samples += blockLength(block);
  }

  skip(lostSamples: number): void {
    if (lostSamples <= 0) return;
    this.lostSamples += lostSamples;
    this.gaps++;
    this.keeper.skip(lostSamples);
  }

  /** The report's `startSample` must count from the start or the last `reset`. */
  addFrame(report: FrameReport): void {
    const note = noteOf(report);
    if (this.frames.length === 2 * KEPT_FRAMES) this.frames.splice(0, KEPT_FRAMES);
    this.frames.push(note);
    if (note.decoded && this.sleepsAt === Infinity && !this.settings.vigilant)
      this.sleepsAt = this.samples + EXCERPT_SAMPLES;
    const trouble = !note.decoded ? 'failed' : note.strained && 'strained';
    if (!trouble) return;
    if (!note.decoded) this.firstFailure ??= note.startSample;
    this.keeper.mark(note.startSample, note.sampleCount, WORTH[trouble]);
    if (this.samples < this.sleepsAt || this.keeper.worth >= ENOUGH_FAILURES || this.wakings[trouble]-- <= 0) return;
    this.keeper.resume(this.samples + this.lostSamples);
    this.windowEnergy = 0;
    this.sleepsAt = this.samples + 2 * EXCERPT_SAMPLES;
  }

  /** A fresh copy; collecting can go on. */
  evidence(): Evidence {
    const { antennas, sampleRateHz, ofdm } = this.settings;
    const { samples, lostSamples, gaps, keeper } = this;
    const [levels, frames] = [this.meters.map((meter) => meter.level()), this.frames.slice(-KEPT_FRAMES)];
    const excerpt = keeper.excerpt();
    const missedFailure = keeper.worth < WORTH.failed ? this.firstFailure : undefined;
    return { antennas, sampleRateHz, ofdm, samples, lostSamples, gaps, levels, frames, missedFailure, ...excerpt };
  }

  reset(): void {
    this.meters = Array.from({ length: this.settings.antennas }, () => new LevelMeter());
    this.frames = [];
    this.samples = this.lostSamples = this.gaps = this.windowEnergy = 0;
    this.sleepsAt = Infinity;
    this.wakings = { ...WAKINGS };
    this.firstFailure = undefined;
    this.keeper.reset();
  }

  private keep(block: SampleBlock): void {
    const { meters, keeper } = this;
    const length = blockLength(block);
    for (let start = 0; start < length;) {
      const end = Math.min(length, start + keeper.leftInWindow);
      const first = start + ((STRIDE - ((this.samples + start) % STRIDE)) % STRIDE);
      for (let antenna = 0; antenna < meters.length; antenna++) {
        this.windowEnergy += (end - start) * meters[antenna].add(block[antenna], first, end, STRIDE);
      }
      keeper.add(block, start, end);
      if (keeper.leftInWindow === WINDOW_SAMPLES) {
        keeper.endWindow(this.windowEnergy / WINDOW_SAMPLES);
        this.windowEnergy = 0;
      }
      start = end;
    }
  }
}
