import { median } from '../../dsp/statistics.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { shapeOfFrame } from '../frame/air-codes.js';
import { frameSize } from '../frame/frame-size.js';
import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { withOwnCode } from '../frame/own-codes.js';
import { sliceSamples } from '../kernels/clean.js';
import type { Workspace } from '../workspace.js';
import type { FoundFrame } from './found-frame.js';
import { HeaderReader } from './header-reader.js';
import type { Candidate } from './preamble-detector.js';
import { PreambleReader } from './preamble-reader.js';
import type { Cleaning, SampleCleaner } from './sample-cleaner.js';
import { ClockResampler, FURTHEST_CLOCK, trackedClock } from './sample-clock.js';

/** A preamble with less noise than this on every antenna, 13 dB down, has nothing to gain from cleaning. */
const CLEAN_NOISE_SHARE = 0.05;
/** A reading of cleaned samples replaces a plain one only if its noise is this much lower. */
const CLEANER_BY = 0.7;
/** With more noise than this on every antenna, noise alone explains a header that cannot be read. */
const WEAK_NOISE_SHARE = 0.5;
/** A preamble shows a clock that is off by up to this many samples in one FFT size: 2,500 ppm at the default size. */
const CLOCK_RANGE = 0.16;
/** A header that was read is read again if the clock is off by so many standard errors, and one that failed by so many. */
const SURE_SIGMAS = 4;
const LIKELY_SIGMAS = 1.5;
const CLOCK_ROUNDS = 5;
/** Of 32. Noise does not give a candidate this score, so it is worth trying other clocks for. */
const SURE_SCORE = 13;

/** How far a candidate came: a frame, a preamble whose header cannot be read, or nothing. */
export type Reading = FoundFrame | 'unreadable' | undefined;

/** What is known of the band around a candidate: nothing, that a frame fills it, or that it holds interference. */
export type Surroundings = 'unknown' | 'frame' | 'interference' | 'hidden';

/**
 * Turns a candidate into a frame. It must match the known preamble, which gives the timing, the carrier offset and the
 * sample clock, and the header's CRC must hold, which gives the frame's length. Where interference spoils either,
 * cleaned copies are read as well.
 */
export class CandidateReader {
  private readonly preamble: PreambleReader;
  private readonly header: HeaderReader;
  private readonly resampler: ClockResampler;
  private readonly resampled: Float32Array;
  /** With a large FFT, the clocks to try besides the nominal one. */
  private readonly farClocks: number[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly cleaner: SampleCleaner,
    private readonly customCodes?: readonly SpaceTimeCode[],
  ) {
    this.preamble = new PreambleReader(workspace, layout);
    this.header = new HeaderReader(workspace, layout, this.preamble);
    this.resampler = new ClockResampler(workspace);
    this.resampled = workspace.rows(layout.trainingStart + layout.fftSize);
    const range = CLOCK_RANGE / layout.fftSize;
    for (let clock = 1.5 * range; clock < FURTHEST_CLOCK; clock += 1.5 * range) this.farClocks.push(clock, -clock);
  }

  /** @param stretch the candidate's preamble and header, with one FFT size before them and one after */
  examine(stretch: Float32Array, candidate: Candidate, surroundings: Surroundings): Reading {
    const samples = sliceSamples(this.workspace, stretch, this.layout.fftSize);
    // What only the search of a gap has found will seldom be read as it is.
    const cancelled = surroundings === 'hidden' ? this.readCleaned(stretch, candidate, 'cancel') : undefined;
    if (typeof cancelled === 'object') return describeFiltered(cancelled);
    const plain = this.readAtAnyClock(samples, candidate);
    if (typeof plain === 'object' && isClean(plain)) return plain;
    const strong = plain === 'unreadable' && this.preamble.noise.some((share) => share < WEAK_NOISE_SHARE);
    let failed = plain ?? cancelled;
    for (const cleaning of this.cleaningsFor(stretch, plain, surroundings)) {
      const cleaned = this.readCleaned(stretch, candidate, cleaning);
      if (typeof cleaned !== 'object') failed ??= cleaned;
      else if (typeof plain === 'object' && noiseOf(cleaned) > CLEANER_BY * noiseOf(plain)) return plain;
      else return cleaning === 'mute' ? cleaned : describeFiltered(cleaned, plain);
    }
    return strong ? this.readWithoutOneAntenna(samples, candidate) : failed;
  }

  /** A filter costs as much as a third of a frame's decoding, so it is fitted only where there is cause. */
  private cleaningsFor(stretch: Float32Array, plain: Reading, surroundings: Surroundings): readonly Cleaning[] {
    if (surroundings === 'hidden') return typeof plain === 'object' ? [] : ['whiten', 'mute'];
    // Frames and interference raise many false candidates, and the gaps are searched again for what the latter hides.
    if (!plain) return surroundings === 'unknown' ? ['mute'] : [];
    if (plain === 'unreadable') return ['cancel', 'whiten', 'mute'];
    if (surroundings === 'interference') return ['cancel'];
    return this.cleaner.isColoured(stretch) ? ['cancel'] : ['mute'];
  }

  private readCleaned(stretch: Float32Array, candidate: Candidate, cleaning: Cleaning): Reading {
    const samples = this.cleaner.clean(stretch, cleaning, candidate.carrierOffset);
    return samples && this.readAtAnyClock(samples, candidate);
  }

  /** An antenna can look quiet and yet mislead, as one with I and Q exchanged does. */
  private readWithoutOneAntenna(samples: Float32Array, candidate: Candidate): Reading {
    const { antennas } = this.workspace;
    for (let leftOut = 0; antennas > 1 && leftOut < antennas; leftOut++) {
      const reading = this.preamble.read(samples, candidate, leftOut) && this.readHeader(samples, candidate);
      if (typeof reading === 'object') return reading;
    }
    return 'unreadable';
  }

  /** A header can be read at a clock that is still too wrong for the payload, so a noisy reading does not end the trials. */
  private readAtAnyClock(samples: Float32Array, candidate: Candidate): Reading {
    let best = this.readNearClock(samples, candidate, 0);
    if (!best && candidate.score < SURE_SCORE) return best;
    for (const clock of this.farClocks) {
      if (typeof best === 'object' && (best.clockOffset === undefined || isClean(best))) break;
      const reading = this.readNearClock(samples, candidate, clock);
      if (typeof reading === 'object' && (typeof best !== 'object' || noiseOf(reading) < noiseOf(best))) best = reading;
    }
    return best;
  }

  /** Reads at one clock, and then at the one that the preamble shows, until that settles. The last frame read stands. */
  private readNearClock(samples: Float32Array, candidate: Candidate, firstClock: number): Reading {
    const { preamble, layout } = this;
    let best: Reading;
    for (let round = 0, clock = firstClock; round < CLOCK_ROUNDS && Math.abs(clock) < FURTHEST_CLOCK; round++) {
      const atClock = this.atClock(samples, clock);
      if (!preamble.read(atClock, firstClock === 0 ? candidate : preamble.retune(atClock, candidate))) break;
      const reading = this.readHeader(atClock, candidate, clock);
      if (round === 0 || typeof reading === 'object') best = reading;
      const shown = preamble.measureClock();
      // With a large FFT a wrong clock spoils the preamble, and so hides behind the error that it causes.
      const sigmas = typeof reading === 'object' && this.farClocks.length === 0 ? SURE_SIGMAS : LIKELY_SIGMAS;
      const least =
        clock === 0 ? Math.max(trackedClock(layout), sigmas * shown.standardError) : trackedClock(layout) / 2;
      if (!(Math.abs(shown.offset) > least)) break;
      clock += shown.offset;
    }
    return best;
  }

  private atClock(samples: Float32Array, clock: number): Float32Array {
    return clock === 0 ? samples : this.resampler.run(this.resampled, samples, clock);
  }

  private readHeader(samples: Float32Array, candidate: Candidate, clockOffset = 0): Reading {
    const { preamble, layout } = this;
    const read = this.header.read(samples);
    if (!read) return preamble.faint ? undefined : 'unreadable';
    const header = withOwnCode(read, this.customCodes);
    const shape = shapeOfFrame(header);
    // Without its code a frame has no known length. It is handed on all the same, so that its report can say so.
    const sampleCount = shape
      ? frameSize(layout, shape, header.qam, header.fec, header.payloadBytes).samples
      : layout.trainingStart;
    if (sampleCount > MAX_FRAME_SAMPLES) return 'unreadable';
    const frame = {
      header,
      startSample: candidate.position + preamble.timingSamples,
      sampleCount,
      carrierOffset: preamble.carrierOffset,
      txOffsets: shape ? preamble.txOffsets(shape.antennas) : [],
      noiseShares: preamble.noise.slice(),
    };
    return clockOffset === 0 ? frame : { ...frame, clockOffset };
  }
}

/** A filter's outputs are directions, not antennas, so their typical noise stands in unless a `plain` reading has each antenna's. */
function describeFiltered(frame: FoundFrame, plain?: Reading): FoundFrame {
  const typical = 1 / median(frame.noiseShares.map((share) => 1 / share));
  const noiseShares = typeof plain === 'object' ? plain.noiseShares : frame.noiseShares.map(() => typical);
  return { ...frame, noiseShares, filtered: true };
}

function isClean({ noiseShares }: FoundFrame): boolean {
  return noiseShares.every((share) => share < CLEAN_NOISE_SHARE);
}

/** The share of noise in the antennas taken together. */
function noiseOf({ noiseShares }: FoundFrame): number {
  return 1 / noiseShares.reduce((sum, share) => sum + 1 / share, 0);
}
