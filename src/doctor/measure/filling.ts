// A driver that misses samples may fill their place with zeros, with the last sample, or with an old buffer.
import { median } from '../../dsp/statistics.js';
import type { FrameNote } from '../collect/collector.js';
import { isTroubled } from './frames.js';
import type { Trial } from './trials.js';
import { findCopies, type Copy, type Histogram } from './values.js';

interface Filling {
  readonly antennas: readonly number[];
  readonly stretches: number;
  /** The usual length of one. */
  readonly samples: number;
  readonly content: 'zeros' | 'copies of the last sample' | 'copies of earlier samples';
}

/** The filling must lie in this share of the frames in trouble to explain them. */
const LEAST_SHARE = 0.5;
/** Where no header was read, fewer stretches may be padding. */
const LEAST_WITHOUT_FRAMES = 8;
/** An antenna with more copies than this is dead, or was recorded in a loop. */
const MOST_COPIED = 0.7;

function fillingOn({ samples, frames, preambles, ofdm }: Trial, rx: number, histogram: Histogram): Copy[] {
  const own = samples[rx];
  const copies = findCopies(own, histogram.step).filter(
    // An overloaded converter stays at its limit.
    ({ start, lag }) => lag > 1 || (own[2 * start] > histogram.lowest && own[2 * start] < histogram.highest),
  );
  const copied = copies.reduce((sum, { start, end }) => sum + end - start, 0);
  // Without noise, as in a sender's own file, prefixes and preambles repeat exactly and pauses are zeros.
  const noiseless = copies.some(({ lag }) => lag === ofdm.fftSize / 2);
  if (noiseless || copied > (MOST_COPIED * own.length) / 2) return [];
  if (frames.length === 0) return preambles > 0 && copies.length >= LEAST_WITHOUT_FRAMES ? copies : [];
  const holds = ({ startSample, sampleCount }: FrameNote, { start }: Copy): boolean =>
    start > startSample && start < startSample + sampleCount - ofdm.prefix;
  const troubled = frames.filter(
    (frame) => !frame.decoded || (isTroubled(frame) && frames.every(({ decoded }) => decoded)),
  );
  const hit = troubled.filter((frame) => copies.some((copy) => holds(frame, copy)));
  return hit.length >= LEAST_SHARE * troubled.length
    ? copies.filter((copy) => hit.some((frame) => holds(frame, copy)))
    : [];
}

export function findFilling(trial: Trial, histograms: readonly Histogram[]): Filling | undefined {
  const found = histograms.map((histogram, rx) => fillingOn(trial, rx, histogram));
  const antennas = [...found.keys()].filter((rx) => found[rx].length > 0);
  if (antennas.length === 0) return undefined;
  const [own, copies] = [trial.samples[antennas[0]], found[antennas[0]]];
  const [{ start, lag }] = copies;
  const held = own[2 * start] === 0 && own[2 * start + 1] === 0 ? 'zeros' : 'copies of the last sample';
  const content = lag > 1 ? 'copies of earlier samples' : held;
  // The first zero is no copy.
  const samples = median(copies.map((copy) => copy.end - copy.start)) + Number(content === 'zeros');
  return { antennas, stretches: copies.length, samples, content };
}
