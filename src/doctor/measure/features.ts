import { squaredMagnitude } from '../../dsp/complex.js';
import { Fft } from '../../dsp/fft.js';
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import { median, quantile, range, sum } from '../../dsp/statistics.js';
import { Envelope } from './envelope.js';
import { withoutDc } from './pauses.js';
import { correlate } from './sums.js';

/** A lag at which the signal repeats itself, as OFDM does after one FFT length. */
export interface Repetition {
  readonly lagSamples: number;
  /** The correlation there. A prefix of 16 in 80 samples gives 0.2 without noise. */
  readonly strength: number;
}

/** What can be told of a signal without decoding it. Frequencies are in cycles per sample. */
export interface SignalFeatures {
  /** Power of the busiest moments over that of the quietest. */
  readonly burstRatio: number;
  /** Power of the strongest part of the band over the weakest, leaving out the edges that every radio filters. */
  readonly bandRatio: number;
  /** The largest share of one antenna's power that another hears too, less what chance gives. */
  readonly coherence: number;
  readonly centre: number;
  readonly bandwidth: number;
  /** The strongest steady tone, and its share of the power. */
  readonly tone?: { readonly frequency: number; readonly share: number };
  /** The strongest first. */
  readonly repetitions: readonly Repetition[];
}

const SIZE = 8192;
const BANDS = 128;
const BAND_BINS = SIZE / BANDS;
/** The edges, which every radio filters, are left out. */
const INNER_BANDS = 0.7 * BANDS;
/** The strongest and the weakest level, as quantiles of the bands, so that one spur or one notch sets neither. */
const LEVEL = { high: 0.985, low: 0.1 };
/** The skirts of a very clean signal lie this far below it, and are not part of its band. */
const SKIRT_RATIO = 30;
/** The share of the occupied bands that is left out at each end, as strays, when measuring width and centre. */
const STRAYS = { width: 0.05, centre: 0.1 };
/** In samples. */
const LAG_STEP = { first: 0.25, last: 0.002 };

/** A bin this far above its neighbours is a tone. One bin of noise exceeds 16 medians once in 65,000. */
const TONE_RATIO = 16;
/** Noise exceeds so many medians of the correlation at one lag in 30 million. */
const PEAK_RATIO = 5;
/** Echoes and the band's own shape give correlation up to about so many samples of the occupied band. */
const SHORTEST_LAG = { narrow: 22, wide: 9 };
/** A signal this wide may be a faster one of which only the middle is seen. */
export const WIDE_BAND = 0.7;
const MOST_REPETITIONS = 4;
/** Over N samples, independent noises have a coherence above this over N once in 500 million. */
const CHANCE_COHERENCE = 20;

/** Welch's estimate, summed over the antennas, from the lowest frequency to the highest. */
function powerSpectrum(block: SampleBlock): Float64Array {
  const fft = new Fft(SIZE);
  const [segment, bins, spectrum] = [new Float64Array(2 * SIZE), new Float64Array(2 * SIZE), new Float64Array(SIZE)];
  const length = Math.min(SIZE, blockLength(block));
  const window = Float64Array.from({ length }, (_, index) => Math.sin((Math.PI * (index + 0.5)) / length) ** 2);
  for (const samples of block) {
    for (let start = 0; start + length <= blockLength(block); start += Math.ceil(length / 2)) {
      for (let index = 0; index < 2 * length; index++) segment[index] = samples[2 * start + index] * window[index >> 1];
      fft.forward(segment, bins);
      for (let bin = 0; bin < SIZE; bin++) spectrum[bin ^ (SIZE / 2)] += bins[2 * bin] ** 2 + bins[2 * bin + 1] ** 2;
    }
  }
  return spectrum;
}

/** Complex, for lags from 0. The spectrum's order flips the sign of the odd ones. */
function autocorrelation(spectrum: Float64Array): Float32Array | Float64Array {
  return new Fft(SIZE).inverse(
    Float64Array.from({ length: 2 * SIZE }, (_, index) => (index % 2 ? 0 : spectrum[index >> 1])),
  );
}

/** The lag near `whole`, to a hundredth of a sample, at which the correlation peaks. */
function refineLag(spectrum: Float64Array, whole: number): number {
  const strengthAt = (lag: number): number => {
    let [re, im] = [0, 0];
    for (let bin = 0; bin < SIZE; bin++) {
      re += spectrum[bin] * Math.cos((2 * Math.PI * bin * lag) / SIZE);
      im += spectrum[bin] * Math.sin((2 * Math.PI * bin * lag) / SIZE);
    }
    return Math.hypot(re, im);
  };
  let lag = whole;
  for (let step = LAG_STEP.first; step > LAG_STEP.last; step /= 2)
    lag += strengthAt(lag + step / 2) > strengthAt(lag - step / 2) ? step : -step;
  return lag;
}

function findRepetitions(spectrum: Float64Array, bandwidth: number): Repetition[] {
  const correlation = autocorrelation(spectrum);
  const magnitudes = Float64Array.from({ length: SIZE / 3 }, (_, lag) =>
    Math.hypot(correlation[2 * lag], correlation[2 * lag + 1]),
  );
  const least = PEAK_RATIO * median(magnitudes.subarray(0, SIZE / 8));
  const reach = Math.ceil(4 / bandwidth);
  const peaks = [...magnitudes.keys()].filter(
    (lag) =>
      lag >= SHORTEST_LAG[bandwidth > WIDE_BAND ? 'wide' : 'narrow'] / bandwidth &&
      magnitudes[lag] > least &&
      magnitudes.subarray(lag - reach, lag + reach + 1).every((size) => size <= magnitudes[lag]),
  );
  return peaks
    .sort((a, b) => magnitudes[b] - magnitudes[a])
    .slice(0, MOST_REPETITIONS)
    .map((lag) => ({ lagSamples: refineLag(spectrum, lag), strength: magnitudes[lag] / magnitudes[0] }));
}

/** The largest |sum a b*|^2 / (sum |a|^2 sum |b|^2) of any two antennas a and b. */
function largestCoherence(block: SampleBlock): number {
  const coherenceOf = (a: Float32Array, b: Float32Array): number => {
    const { product, energies } = correlate(a, 0, b, 0, blockLength(block));
    return squaredMagnitude(product) / (energies[0] * energies[1]) || 0;
  };
  return Math.max(0, ...block.flatMap((a, index) => block.slice(0, index).map((b) => coherenceOf(a, b))));
}

export function measureFeatures(samples: SampleBlock): SignalFeatures {
  const block = samples.map(withoutDc);
  const spectrum = powerSpectrum(block);
  const total = sum(spectrum);
  const bands = Float64Array.from({ length: BANDS }, (_, band) =>
    median(spectrum.subarray(band * BAND_BINS, (band + 1) * BAND_BINS)),
  );
  const strongest = spectrum.indexOf(Math.max(...spectrum));
  const isTone = (bin: number): boolean => spectrum[bin] > TONE_RATIO * bands[Math.floor(bin / BAND_BINS)];
  const tonePower = sum(spectrum.subarray(Math.max(0, strongest - 2), strongest + 3));
  const tone = isTone(strongest) ? { frequency: strongest / SIZE - 0.5, share: tonePower / total } : undefined;
  const withoutTones = spectrum.map((power, bin) => (isTone(bin) ? bands[Math.floor(bin / BAND_BINS)] : power));

  const inner = bands.subarray((BANDS - INNER_BANDS) / 2, (BANDS + INNER_BANDS) / 2);
  const [high, low] = [quantile(bands, LEVEL.high), quantile(bands, LEVEL.low)];
  // Half way between signal and noise in dB, but above the skirts of a very clean signal.
  const threshold = high > 2 * low ? Math.max(Math.sqrt(high * low), high / SKIRT_RATIO) : 0;
  const occupied = [...bands.keys()].filter((band) => bands[band] >= threshold);
  // From the span, not the count, since fading and the subcarriers themselves leave dips inside the band.
  const span = quantile(occupied, 1 - STRAYS.width) - quantile(occupied, STRAYS.width) + 1;
  const bandwidth = Math.min(1, span / ((1 - 2 * STRAYS.width) * BANDS));
  const { busiest, quietest } = new Envelope(block);
  return {
    burstRatio: busiest / quietest || 1,
    bandRatio: quantile(inner, LEVEL.high) / quantile(inner, LEVEL.low) || 1,
    coherence: Math.max(0, largestCoherence(block) - CHANCE_COHERENCE / blockLength(block)),
    centre: (quantile(occupied, STRAYS.centre) + quantile(occupied, 1 - STRAYS.centre) + 1) / (2 * BANDS) - 0.5,
    bandwidth,
    tone,
    repetitions: findRepetitions(withoutTones, bandwidth),
  };
}

/** The likeliest prefixes of OFDM with this FFT size: the product x[n] x*[n + size] swells once in every symbol. */
export function estimatePrefixes(block: SampleBlock, fftSize: number): number[] {
  const products = block.map((samples) => {
    const product = new Float32Array(Math.max(2, samples.length - 2 * fftSize));
    for (let index = 0, later = 2 * fftSize; later < samples.length; index += 2, later += 2) {
      product[index] = samples[index] * samples[later] + samples[index + 1] * samples[later + 1];
      product[index + 1] = samples[index + 1] * samples[later] - samples[index] * samples[later + 1];
    }
    return product;
  });
  const correlation = autocorrelation(powerSpectrum(products));
  const magnitudeAt = (prefix: number): number => Math.abs(correlation[2 * (fftSize + prefix)]);
  // Bursts add a slope to the correlation, so a peak counts by its height above its surroundings.
  const heightAt = (prefix: number): number =>
    2 * magnitudeAt(prefix) - magnitudeAt(prefix - 2) - magnitudeAt(prefix + 2);
  const allowed = range(fftSize / 16, fftSize / 2 + 1);
  return allowed.sort((a, b) => heightAt(b) - heightAt(a)).slice(0, 3);
}

/** Noise alone, with a real receiver's ripple, stays under these. */
export const NOISE_BURST_RATIO = 2;

const NOISE_BAND_RATIO = 4;

/** Each receiver makes its own noise, and shares only a little through its clock and supply. */
const NOISE_COHERENCE = 0.1;

/** Spurs are everywhere; a tone counts as a signal from this share of the power. */
const LEAST_TONE_SHARE = 0.2;

/** A receiver's own comb of spurs repeats too, but weakly. */
export const SPUR_REPETITION = 0.1;

export function hasSignal(features: SignalFeatures): boolean {
  const { burstRatio, bandRatio, coherence, repetitions, tone } = features;
  return (
    burstRatio > NOISE_BURST_RATIO ||
    bandRatio > NOISE_BAND_RATIO ||
    coherence - (tone?.share ?? 0) > NOISE_COHERENCE ||
    (repetitions[0]?.strength ?? 0) > SPUR_REPETITION ||
    strongTone(features) !== undefined
  );
}

export function strongTone({ tone }: SignalFeatures): SignalFeatures['tone'] {
  return tone && tone.share > LEAST_TONE_SHARE ? tone : undefined;
}
