import { blockLength, type SampleBlock } from '../dsp/samples.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { FrameReport } from '../phy/report.js';
import { LevelMeter, type AntennaLevel } from './level-meter.js';
import { StrongestStretch, WINDOW_SAMPLES } from './strongest-stretch.js';

export interface CollectorSettings {
  readonly antennas: number;
  readonly sampleRateHz: number;
  /** What the receiver is set to. */
  readonly ofdm?: OfdmSize;
}

/** A frame's report without its bulk. */
export type FrameNote = Omit<FrameReport, 'payload' | 'damagedPayload' | 'detail'> & { readonly decoded: boolean };

/** All that a diagnosis needs, as plain data that can be posted to a worker. */
export interface Evidence extends CollectorSettings {
  readonly samples: number;
  readonly lostSamples: number;
  readonly gaps: number;
  /** The share of a recording's values that were impossible. Its reader turns them into zeros, so only it can tell. */
  readonly damagedShare?: number;
  readonly levels: readonly AntennaLevel[];
  /** The strongest stretch, of up to 131,072 samples. */
  readonly excerpt: SampleBlock;
  /** The places in the excerpt where samples are missing. */
  readonly excerptGaps: readonly number[];
  /** The latest frames. */
  readonly frames: readonly FrameNote[];
}

/** Levels are taken from one sample in so many: a prime, so that it walks through every part of an OFDM symbol. */
const STRIDE = 31;
const STRIDE_WHILE_DECODING = 251;
const KEPT_FRAMES = 256;

export function noteOf(report: FrameReport): FrameNote {
  const { header, failure, decoder, startSample, sampleCount } = report;
  const { snrDb, antennaSnrDb, cfoHz, clockOffsetPpm, txDriftHz } = report;
  const decoded = report.payload !== undefined;
  return {
    header,
    failure,
    decoder,
    startSample,
    sampleCount,
    snrDb,
    antennaSnrDb,
    cfoHz,
    clockOffsetPpm,
    txDriftHz,
    decoded,
  };
}

/** Watches a stream in constant memory, cheaply enough to run beside the receiver, so that it can be diagnosed. */
export class SignalCollector {
  private readonly stretch: StrongestStretch;
  private meters: LevelMeter[] = [];
  private frames: FrameNote[] = [];
  private samples = 0;
  private lostSamples = 0;
  private gaps = 0;
  private windowEnergy = 0;
  private decoding = false;

  constructor(private readonly settings: CollectorSettings) {
    this.stretch = new StrongestStretch(settings.antennas);
    this.reset();
  }

  push(block: SampleBlock): void {
    const { meters, stretch } = this;
    const length = blockLength(block);
    // Once frames decode, the receiver needs the time more than the diagnosis needs a better excerpt.
    const keeping = !(this.decoding && stretch.full);
    const stride = keeping ? STRIDE : STRIDE_WHILE_DECODING;
    for (let start = 0; start < length;) {
      const end = keeping ? Math.min(length, start + WINDOW_SAMPLES - (this.samples % WINDOW_SAMPLES)) : length;
      const first = start + ((stride - (this.samples % stride)) % stride);
      for (let antenna = 0; antenna < meters.length; antenna++) {
        this.windowEnergy += (end - start) * meters[antenna].add(block[antenna], first, end, stride);
      }
      this.samples += end - start;
      if (keeping) stretch.add(block, start, end);
      if (keeping && this.samples % WINDOW_SAMPLES === 0) {
        stretch.endWindow(this.windowEnergy / WINDOW_SAMPLES);
        this.windowEnergy = 0;
      }
      start = end;
    }
  }

  skip(lostSamples: number): void {
    if (lostSamples <= 0) return;
    this.lostSamples += lostSamples;
    this.gaps++;
    this.stretch.markGap();
  }

  addFrame(report: FrameReport): void {
    if (this.frames.length === 2 * KEPT_FRAMES) this.frames.splice(0, KEPT_FRAMES);
    this.frames.push(noteOf(report));
    if (report.payload) this.decoding = true;
  }

  /** Since the start or the last `reset`. */
  levels(): AntennaLevel[] {
    return this.meters.map((meter) => meter.level());
  }

  /** A fresh copy; collecting can go on. */
  evidence(): Evidence {
    const { antennas, sampleRateHz, ofdm } = this.settings;
    const { samples, lostSamples, gaps } = this;
    const [levels, frames] = [this.levels(), this.frames.slice(-KEPT_FRAMES)];
    return { antennas, sampleRateHz, ofdm, samples, lostSamples, gaps, levels, frames, ...this.stretch.excerpt() };
  }

  reset(): void {
    this.meters = Array.from({ length: this.settings.antennas }, () => new LevelMeter());
    this.frames = [];
    this.samples = this.lostSamples = this.gaps = this.windowEnergy = 0;
    this.decoding = false;
    this.stretch.reset();
  }
}
