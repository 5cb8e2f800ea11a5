import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { SampleCopy, samplesIn, sliceSamples } from '../kernels/clean.js';
import type { Workspace } from '../workspace.js';
import { LevelWatch } from './level-watch.js';
import { FADE, NarrowExcision } from './narrow-excision.js';
import { PreambleDetector, type Candidate } from './preamble-detector.js';
import type { SampleBuffer } from './sample-buffer.js';
import type { SampleCleaner } from './sample-cleaner.js';

/** In FFT sizes: the unit in which gaps are watched, and the longest stretch that is searched at once. */
const CELL = 4;
const LONGEST_STRETCH = 64;
/** In FFT sizes: the detector needs this much after a preamble's start to know that it is no side lobe. */
const DETECTOR_REACH = 11.5;

/** Two antennas share this much when a source at 40% of their power reaches both. Noise stays within 0.1 of 0. */
const SHARED_NATS = 0.2;

/** A candidate, with its preamble and header and one FFT size on either side, rid of narrow signals. */
interface HiddenCandidate extends Candidate {
  readonly stretch: Float32Array;
}

/** What a search needs. A quiet band never builds it. */
interface Tools {
  readonly whitened: SampleCopy;
  readonly detector: PreambleDetector;
}

/**
 * Looks again between the frames that were found, for preambles that interference hides. A clean band has only noise
 * there, so this costs no more than watching its level. Otherwise it searches a copy from which narrow signals are
 * excised, and in which the directions are separated, so that an interferer fills only its own.
 */
export class GapSearch {
  /** Whether the last gap held interference. */
  disturbed = false;
  /** How far the stream must go on after a position for a preamble there to be sought and read. */
  readonly reach: number;
  private readonly watch: LevelWatch;
  private readonly copy: SampleCopy;
  private readonly excision: NarrowExcision;
  private tools: Tools | undefined;
  private watchedTo = 0;
  /** Where the last frame ends. */
  private gapStart = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly buffer: SampleBuffer,
    private readonly cleaner: SampleCleaner,
  ) {
    const { fftSize, trainingStart } = layout;
    this.reach = Math.max(trainingStart + FADE * fftSize, DETECTOR_REACH * fftSize);
    this.watch = new LevelWatch(workspace, CELL * fftSize);
    this.copy = new SampleCopy(workspace, LONGEST_STRETCH * fftSize);
    this.excision = new NarrowExcision(workspace, layout);
  }

  restart(position: number): void {
    this.watch.reset();
    this.disturbed = false;
    this.watchedTo = this.gapStart = position;
  }

  /** Says where the newest frame ends. */
  beginGap(position: number): void {
    this.gapStart = position;
  }

  /** The candidates that begin before `until`, in order. Their stretches are valid until the next call. */
  search(until: number): readonly HiddenCandidate[] {
    const { buffer, watch, gapStart } = this;
    const { symbolSamples, headerStart } = this.layout;
    // A frame's timing follows its mean path, so its edges are known only to a symbol.
    const from = Math.max(this.watchedTo, gapStart + symbolSamples);
    const count = Math.floor((until - from) / watch.cellSamples) * watch.cellSamples;
    if (count <= 0) return NONE;
    this.watchedTo = from + count;
    const gap = buffer.view(from, count);
    if (watch.isQuiet(gap)) return NONE;
    this.disturbed = this.holdsInterference(this.copy.load(gap));
    if (this.disturbed) watch.reset();
    else watch.setQuiet(gap);
    // A burst that begins in this gap can spoil a preamble that began before it.
    return this.disturbed ? this.findHidden(Math.max(from - headerStart, gapStart - symbolSamples), from, count) : NONE;
  }

  /** It leaves the filter fitted to the gap. */
  private holdsInterference(gap: Float32Array): boolean {
    const { canceller } = this.cleaner;
    canceller.fitToAll(gap);
    return canceller.filter.sharedNats > SHARED_NATS || this.cleaner.isColoured(gap) || this.excision.finds(gap);
  }

  /** The candidates from `earliest` to the end of the `count` samples that were watched `from` there on. */
  private findHidden(earliest: number, from: number, count: number): HiddenCandidate[] {
    const { workspace, buffer, layout } = this;
    const { fftSize, trainingStart } = layout;
    const { canceller } = this.cleaner;
    const { whitened, detector } = (this.tools ??= {
      whitened: new SampleCopy(workspace, LONGEST_STRETCH * fftSize),
      detector: new PreambleDetector(workspace, layout, LONGEST_STRETCH * fftSize),
    });
    const first = earliest - FADE * fftSize;
    const samples = this.copy.load(buffer.view(first, Math.min(from + count + this.reach, buffer.end) - first));
    const between = (start: number, end: number): Float32Array =>
      sliceSamples(workspace, samples, start - first, end - first);
    if (this.excision.remove(samples)) canceller.fitToAll(between(from, from + count));
    const separated = whitened.load(between(earliest - fftSize, from + count + DETECTOR_REACH * fftSize));
    canceller.filter.separate(separated);
    return detector
      .searchOnce(sliceSamples(workspace, separated, fftSize), samplesIn(workspace, separated) - fftSize, earliest)
      .filter(({ position }) => position >= earliest && position < from + count)
      .map((candidate) => ({
        ...candidate,
        stretch: between(candidate.position - fftSize, candidate.position + trainingStart + fftSize),
      }));
  }
}

const NONE: readonly HiddenCandidate[] = [];
