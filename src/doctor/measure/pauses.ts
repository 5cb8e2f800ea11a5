// What is heard while the sender is silent. Only what is there too can be called noise or interference: all else that
// spoils a frame has come with the signal.
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import { mean, median, range, sumBy } from '../../dsp/statistics.js';
import type { FrameNote } from '../collect/collector.js';
import { fftOf } from './probe.js';
import { lowerQuartile } from './sums.js';

export const BINS = 64;
/** Samples next to a frame that its echoes and the error of its timing may reach. */
const MARGIN = 24;
/** The most windows that one spectrum averages. */
const MOST_WINDOWS = 256;
/** The bins that every radio's filters pass, as a share of the rate to each side. Our subcarriers reach a little further. */
const INNER_BAND = 0.36;

/** Hann's window, which keeps a strong neighbour from leaking into the rest of the band. Its mean square is 1. */
const TAPER = range(0, BINS).map((at) => Math.sqrt(8 / 3) * Math.sin((Math.PI * (at + 0.5)) / BINS) ** 2);

/** A stretch of `BINS` samples. */
interface Window {
  readonly start: number;
  /** Without DC, and averaged over the antennas. */
  readonly power: number;
}

/** The power in each bin, from the lowest frequency up, on a scale where white noise shows its power in every bin. */
export interface Spectrum {
  readonly powers: readonly number[];
  /** From 0 to 1: the mean squared coherence between antennas, less what chance gives. One source gives nearly 1. */
  readonly coherence: number;
}

export const frequencyOf = (bin: number): number => bin / BINS - 0.5;

export const innerBins = (): number[] =>
  range(0, BINS).filter((bin) => Math.abs(frequencyOf(bin)) <= INNER_BAND && Math.abs(bin - BINS / 2) > 1);

export class Pauses {
  /** Those that no frame that was found covers. One that was missed may. */
  readonly outside: readonly Window[];
  /** Those between frames that follow on in the sequence, or before the first frame of all. */
  readonly certain: readonly Window[];
  readonly inside: readonly Window[];
  /** Without DC. */
  readonly samples: SampleBlock;

  constructor(samples: SampleBlock, frames: readonly FrameNote[]) {
    this.samples = samples.map(withoutDc);
    const windows = range(0, Math.floor(blockLength(samples) / BINS)).map((index) => this.windowAt(index * BINS));
    const endOf = ({ startSample, sampleCount }: FrameNote): number => startSample + sampleCount;
    const within = (from: number, to: number) => (window: Window) => window.start >= from && window.start + BINS <= to;
    const touches = (frame: FrameNote) => within(frame.startSample - MARGIN - BINS, endOf(frame) + MARGIN + BINS);
    const heard = windows.filter(({ power }) => power > 0);
    this.inside = heard.filter((window) => frames.some((frame) => within(frame.startSample, endOf(frame))(window)));
    this.outside = heard.filter((window) => !frames.some((frame) => touches(frame)(window)));
    const gaps = frames.flatMap(({ header: { sequence }, startSample }, index) => {
      if (index === 0) return sequence === 0 ? within(0, startSample) : [];
      return sequence === frames[index - 1].header.sequence + 1 ? within(endOf(frames[index - 1]), startSample) : [];
    });
    this.certain = this.outside.filter((window) => gaps.some((gap) => gap(window)));
  }

  /** The power of a frame where no burst adds to it. */
  levelIn({ startSample, sampleCount }: FrameNote): number {
    const own = this.inside.filter(({ start }) => start >= startSample && start < startSample + sampleCount);
    return lowerQuartile(own.map(({ power }) => power));
  }

  /** Welch's estimate over these windows. */
  spectrumOf(windows: readonly Window[]): Spectrum {
    const stride = Math.ceil(windows.length / MOST_WINDOWS);
    const spectra = windows
      .filter((_, index) => index % stride === 0)
      .map(({ start }) =>
        this.samples.map((own) =>
          fftOf(BINS).forward(own.slice(2 * start, 2 * (start + BINS)).map((value, at) => value * TAPER[at >> 1])),
        ),
      );
    const crossPower = (a: number, b: number, bin: number): number => {
      const at = 2 * (bin ^ (BINS / 2));
      const re = sumBy(spectra, (bins) => bins[a][at] * bins[b][at] + bins[a][at + 1] * bins[b][at + 1]);
      const im = sumBy(spectra, (bins) => bins[a][at + 1] * bins[b][at] - bins[a][at] * bins[b][at + 1]);
      return Math.hypot(re, im) / (BINS * spectra.length);
    };
    const antennas = [...this.samples.keys()];
    const own = antennas.map((rx) => range(0, BINS).map((bin) => crossPower(rx, rx, bin)));
    const pairs = antennas.flatMap((a) => antennas.filter((b) => b > a).map((b) => [a, b]));
    const coherences = innerBins().map((bin) =>
      mean(pairs.map(([a, b]) => crossPower(a, b, bin) ** 2 / (own[a][bin] * own[b][bin]) || 0)),
    );
    return {
      powers: range(0, BINS).map((bin) => mean(own.map((powers) => powers[bin]))),
      coherence: Math.max(0, median(coherences) - 1 / spectra.length),
    };
  }

  private windowAt(start: number): Window {
    let energy = 0;
    for (const own of this.samples) for (let at = 2 * start; at < 2 * (start + BINS); at++) energy += own[at] ** 2;
    return { start, power: energy / (BINS * this.samples.length) };
  }
}

/** Zeros that pad a recording stay zeros. */
export function withoutDc(antenna: Float32Array): Float32Array {
  const finite = antenna.map((value) => (Number.isFinite(value) ? value : 0));
  const sums = [0, 0];
  for (let index = 0; index < finite.length; index++) sums[index & 1] += finite[index];
  return finite.map((value, index) => value && value - (2 * sums[index & 1]) / finite.length);
}
