import { conjugate, divide, multiply, squaredMagnitude, type Complex } from '../src/dsp/complex.js';
import { toDb } from '../src/dsp/samples.js';
import { median, sum } from '../src/dsp/statistics.js';
import { BIN, LineSpectrum, RESOLUTION } from './line-spectrum.js';
import { LinkResponse } from './link-response.js';
import { HIGHEST_TONE, type Sounding, type Tone } from './sounding.js';

/** `image` is expected to be the imbalance's image coefficient times `reference`, plus noise of variance `noise`. */
export interface ImageLine {
  readonly reference: Complex;
  readonly image: Complex;
  readonly noise: number;
}

export interface LinkObservation {
  readonly response: LinkResponse;
  /** This transmit antenna's received power over the noise in the whole band. */
  readonly snrDb: number;
  readonly txImages: readonly ImageLine[];
}

/** What one receive antenna heard of the sounding. */
export interface Observation {
  /** Where the transmitter's carrier lies, in cycles per sample. */
  readonly offset: number;
  /** For each transmit antenna. */
  readonly links: readonly LinkObservation[];
  readonly rxImages: readonly ImageLine[];
  /** The line at the transmitter's carrier: every antenna's leakage together. */
  readonly leakage: Complex;
  readonly dc: Complex;
  /** The power of intermodulation among the tones, over that of the tones; -Infinity if noise hides it. */
  readonly distortionDb: number;
  /** The variance of each line. */
  readonly noise: number;
}

/** The outermost tones just stay inside the band. */
export const LARGEST_OFFSET = 0.5 - HIGHEST_TONE;
/** A clock offset of 200 ppm moves the outermost tones by this many bins. */
const CLOCK_REACH_BINS = 5;
/** How far one antenna's tones are sought from where the fit over all antennas puts them. */
const DRIFT_REACH_BINS = 3;
/** At this ratio of a line's power to the noise, its frequency is known to a tenth of a bin. */
const CLEAR_LINE = 100;
/** Only power beyond this multiple of the noise counts as distortion. */
const NOISE_MARGIN = 2;

/**
 * With the transmitter's carrier at an offset d, a tone sent at f arrives at f + d. The transmitter's image of it falls
 * at -f + d and the receiver's at -f - d, leakage at d and the receiver's DC at 0, so each can be read alone.
 */
export function observe(samples: Float32Array, sounding: Sounding): Observation {
  const spectrum = new LineSpectrum(samples);
  const { noise } = spectrum;
  const { offset, clockRatio } = locate(spectrum, sounding.tones.flat());
  const place = (frequency: number): number => frequency * clockRatio + offset;

  const fromTransmitter = new Set<number>();
  const binOf = (frequency: number): number => Math.round(frequency / BIN);
  const reach = binOf(RESOLUTION);
  for (const frequency of [0, ...sounding.tones.flat().flatMap((tone) => [tone.frequency, -tone.frequency])]) {
    for (let step = -reach; step <= reach; step++) fromTransmitter.add(binOf(place(frequency)) + step);
  }
  const clearOfDc = (frequency: number): boolean => Math.abs(place(frequency)) > RESOLUTION;
  // The two kinds of image collide in pairs, so one test serves for both.
  const clearOfImages = (frequency: number): boolean =>
    clearOfDc(frequency) && !fromTransmitter.has(binOf(-place(frequency)));

  const links = sounding.tones.map((all) => {
    const tones = all.filter(({ frequency }) => clearOfDc(frequency));
    const drift = driftOf(
      spectrum,
      tones.map(({ frequency }) => place(frequency)),
    );
    const lines = tones.map(({ frequency }) => spectrum.at(place(frequency) + drift));
    const response = new LinkResponse(
      tones.map(({ frequency }) => frequency),
      tones.map(({ amplitude }, i) => divide(lines[i], amplitude)),
    );
    const txImages = tones
      .filter(({ frequency }) => clearOfImages(-frequency))
      .map(({ frequency, amplitude }) => {
        const reference = multiply(response.at(-frequency), conjugate(amplitude));
        return { reference, image: spectrum.at(place(-frequency) + drift), noise };
      });
    // By the median, so that a spur which falls on one tone does not pass for the whole comb.
    return {
      response,
      txImages,
      snrDb: toDb((lines.length * median(lines.map(squaredMagnitude))) / spectrum.bandNoise),
    };
  });
  const rxImages = sounding.tones
    .flat()
    .filter(({ frequency }) => clearOfImages(frequency))
    .map(({ frequency }) => place(frequency))
    .map((line) => ({ reference: conjugate(spectrum.at(line)), image: spectrum.at(-line), noise }));
  const distortionDb = distortionOf(sounding, (frequency) => squaredMagnitude(spectrum.at(place(frequency))), noise);
  return { offset, links, rxImages, leakage: spectrum.at(offset), dc: spectrum.at(0), distortionDb, noise };
}

/** An overdriven amplifier fills the gaps of the grid with lines, whose powers are exponentially distributed. */
function distortionOf({ tones, gaps }: Sounding, powerAt: (frequency: number) => number, noise: number): number {
  const perLine = Math.max(0, median(gaps.map(powerAt)) / Math.LN2 - NOISE_MARGIN * noise);
  const powers = tones.flat().map(({ frequency }) => powerAt(frequency));
  return toDb((perLine * (gaps.length + 2 * powers.length)) / sum(powers));
}

/** Fits received frequency = sent frequency x clockRatio + offset, weighting each tone by its power. */
function locate(spectrum: LineSpectrum, tones: readonly Tone[]): { offset: number; clockRatio: number } {
  const sent = tones.map(({ frequency }) => frequency);
  const coarse = spectrum.findComb(sent, LARGEST_OFFSET);
  const peaks = sent.map((frequency) => spectrum.peakNear(frequency + coarse, CLOCK_REACH_BINS));
  // The cap keeps a spur that happens to lie beside a tone from pulling the fit.
  const cap = peaks.map(({ power }) => power).sort((a, b) => b - a)[8];
  const weights = peaks.map(({ power }) => Math.min(1, power / cap));
  const average = (term: (i: number) => number): number =>
    sum(weights.map((weight, i) => weight * term(i))) / sum(weights);
  const [meanSent, meanPeak] = [average((i) => sent[i]), average((i) => peaks[i].frequency)];
  const clockRatio =
    average((i) => (sent[i] - meanSent) * (peaks[i].frequency - meanPeak)) / average((i) => (sent[i] - meanSent) ** 2);
  return { offset: meanPeak - clockRatio * meanSent, clockRatio };
}

/** How far one antenna's tones lie from where all the antennas' put them, as when its board's phase is wandering. */
function driftOf(spectrum: LineSpectrum, expected: readonly number[]): number {
  const shifts = expected
    .map((frequency) => ({ expected: frequency, ...spectrum.peakNear(frequency, DRIFT_REACH_BINS) }))
    .filter(({ power }) => power > CLEAR_LINE * spectrum.noise)
    .map((peak) => peak.frequency - peak.expected);
  return shifts.length < expected.length / 2 ? 0 : median(shifts);
}
