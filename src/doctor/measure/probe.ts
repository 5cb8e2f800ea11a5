import { complexSum, conjugateProduct, magnitude, phase, type Complex } from '../../dsp/complex.js';
import { Fft } from '../../dsp/fft.js';
import { Oscillator } from '../../dsp/oscillator.js';
import { blockLength, fromDb, toDb, type SampleBlock } from '../../dsp/samples.js';
import { maxBy, median, range, sumBy } from '../../dsp/statistics.js';
import {
  KNOWN_IM,
  KNOWN_RE,
  pilotAntenna,
  pilotValue,
  trainingSymbol,
  trainingValue,
} from '../../phy/frame/known-symbols.js';
import { MAX_RX_ANTENNAS } from '../../phy/frame/limits.js';
import { PREAMBLE_SYMBOLS, type OfdmLayout } from '../../phy/frame/ofdm-layout.js';
import { correlate, energyOf } from './sums.js';

export const knownValue = (index: number): Complex => [KNOWN_RE[index], KNOWN_IM[index]];

/** Where the receiver found a frame. */
interface FramePlace {
  readonly startSample: number;
  readonly sampleCount: number;
  readonly txAntennas: number;
  /** The symbols of a codeword. */
  readonly slots: number;
  /** Cycles per sample. */
  readonly carrierOffset: number;
  /** As a share of the sample rate; positive when the sender's clock is the faster. */
  readonly clockOffset: number;
  readonly antennaSnrDb: readonly number[];
}

/** One pilot at one receive antenna, with its known value taken off: a noisy look at one gain of the channel. */
export interface Cell {
  readonly symbol: number;
  readonly pilot: number;
  readonly tx: number;
  readonly rx: number;
  /** The same for all cells that see the same gain. */
  readonly link: number;
  readonly value: Complex;
}

/** One antenna's FFT of one symbol, by subcarrier. */
export type Spectrum = (subcarrier: number) => Complex;

/** Antennas are weighed by their noise, but none is believed beyond this SNR, where the signal's own flaws rule. */
const MOST_SNR_DB = 25;
/** The timing is that of the start of the frame, which a later slip must not move. */
const TIMING_SYMBOLS = 32;

/** In samples, which is 15 km at 20 Msample/s. */
export const LONGEST_ECHO = 1040;
const SIMILARITY_FFT = 4096;
const SIMILARITY_ANTENNAS = 4;

const ffts = new Map<number, Fft>();

export function fftOf(size: number): Fft {
  const fft = ffts.get(size) ?? new Fft(size);
  ffts.set(size, fft);
  return fft;
}

/**
 * Measures a frame by what is known of it without decoding: the preamble, the training, the pilots, and that each
 * cyclic prefix repeats the end of its symbol. So it works on frames that are far beyond repair.
 * Symbols count from the first of the training; those of the header are negative. Powers are per subcarrier in use.
 */
export class FrameProbe {
  /** Those that are not silent. */
  readonly antennas: readonly number[];
  /** As the header states. */
  readonly sentSymbols: number;
  /** As far as the samples reach. */
  readonly symbols: number;
  /** Where FFT windows begin in their symbols: in the part of the prefix that echoes reach least. */
  readonly windowOffset: number;
  /** The length of that part. */
  readonly cleanSamples: number;
  /** [symbol][antenna], for the antennas that are not silent. */
  readonly spectra: readonly (readonly Spectrum[])[];
  /** [symbol] */
  readonly cells: readonly (readonly Cell[])[];
  private readonly samples: readonly Float32Array[];
  private readonly margin: number;
  private readonly products = new Float64Array(2 * MAX_RX_ANTENNAS);

  constructor(
    excerpt: SampleBlock,
    readonly layout: OfdmLayout,
    readonly place: FramePlace,
  ) {
    const { trainingStart, symbolSamples, prefix } = layout;
    const length = Math.min(place.sampleCount, blockLength(excerpt) - place.startSample);
    this.sentSymbols = Math.round((place.sampleCount - trainingStart) / symbolSamples);
    this.symbols = Math.max(0, Math.floor((length - trainingStart) / symbolSamples));
    this.margin = 4 * symbolSamples;
    const cuts = excerpt.map((samples, rx) => this.cut(samples, length, rx));
    this.antennas = [...cuts.keys()].filter((rx) => cuts[rx]);
    this.samples = cuts.filter((samples) => samples !== undefined);

    this.cleanSamples = Math.max(2, Math.round(prefix / 3));
    const first = range(-layout.headerSymbols, Math.min(this.symbols, TIMING_SYMBOLS));
    const step = Math.ceil(prefix / 16);
    const offsets = range(0, Math.floor((3 * prefix) / step)).map((index) => index * step - prefix);
    const clean = maxBy(offsets, (offset) => this.repetition(first, offset, this.cleanSamples));
    this.windowOffset = clean + (this.cleanSamples >> 1);
    this.spectra = range(0, this.symbols).map((symbol) => this.spectraAt(symbol));
    this.cells = this.spectra.map((spectra, symbol) => this.cellsOf(spectra, symbol));
  }

  /** The spectra of a symbol that arrives `shift` samples later than it should. */
  spectraAt(symbol: number, shift = 0): Spectrum[] {
    return this.transform(this.startOf(symbol) + this.windowOffset + shift, this.driftAt(symbol));
  }

  preambleSpectra(): Spectrum[][] {
    const { preambleSymbolSamples, fftSize, prefix } = this.layout;
    const first = this.margin + fftSize / 2 - prefix + this.windowOffset;
    return range(0, PREAMBLE_SYMBOLS).map((symbol) => this.transform(first + symbol * preambleSymbolSamples, 0));
  }

  /** Each antenna's plain FFT of the window that begins so many samples into the frame. */
  binsAt(offset: number): Float64Array[] {
    const { fftSize } = this.layout;
    const start = this.margin + offset;
    return this.samples.map((samples) => {
      const bins = new Float64Array(2 * fftSize);
      fftOf(fftSize).forward(new Float64Array(samples.subarray(2 * start, 2 * (start + fftSize))), bins);
      return bins;
    });
  }

  /** What a symbol carries on a pilot's tone, and from which antenna. */
  pilotOf(symbol: number, pilot: number): { value: Complex; tx: number } {
    const { layout } = this;
    const { txAntennas } = this.place;
    if (symbol < txAntennas) return this.trainingOf(symbol, layout.pilotTones[pilot]);
    const value = knownValue(pilotValue(layout, symbol - txAntennas, pilot));
    return { value, tx: pilotAntenna(symbol - txAntennas, pilot, txAntennas) };
  }

  trainingOf(symbol: number, tone: number): { value: Complex; tx: number } {
    const { txAntennas } = this.place;
    const tx = (symbol + txAntennas - trainingSymbol(tone, 0, txAntennas)) % txAntennas;
    return { value: knownValue(trainingValue(this.layout, symbol, tone)), tx };
  }

  pilotSubcarrier(pilot: number): number {
    return this.layout.subcarriers[this.layout.pilotTones[pilot]];
  }

  /** The pilots in these spectra, if they are those of this symbol. */
  private cellsOf(spectra: readonly Spectrum[], symbol: number): Cell[] {
    const pilots = this.layout.pilotTones.length;
    const cells: Cell[] = [];
    for (let pilot = 0; pilot < pilots; pilot++) {
      const { value, tx } = this.pilotOf(symbol, pilot);
      const subcarrier = this.pilotSubcarrier(pilot);
      this.antennas.forEach((rx, index) => {
        const link = this.linkOf(pilot, tx, rx);
        cells.push({ symbol, pilot, tx, rx, link, value: conjugateProduct(spectra[index](subcarrier), value) });
      });
    }
    return cells;
  }

  linkOf(pilot: number, tx: number, rx: number): number {
    return (rx * this.place.txAntennas + tx) * this.layout.pilotTones.length + pilot;
  }

  power(symbol: number): number {
    const [start, count] = [this.startOf(symbol), this.layout.symbolSamples];
    return sumBy(this.samples, (samples) => energyOf(samples, start, count)) / (count * this.samples.length);
  }

  /** From the lowest level that an antenna has over two symbols to the highest. */
  levelSwingDb(rx: number): number {
    const own = this.samples[this.antennas.indexOf(rx)];
    const levels = range(-this.layout.headerSymbols, this.symbols - 1).map((symbol) =>
      energyOf(own, this.startOf(symbol), 2 * this.layout.symbolSamples),
    );
    return toDb(Math.max(...levels) / Math.min(...levels));
  }

  /** The signal cancels between a prefix and the end of its symbol. What remains was added on the way. */
  prefixNoise(symbol: number): number {
    const { cleanSamples, layout } = this;
    const energy = this.compare(symbol, this.windowOffset - (cleanSamples >> 1), cleanSamples, [
      ...this.samples.keys(),
    ]);
    const product = complexSum(this.samples, (_, at) => [this.products[2 * at], this.products[2 * at + 1]]);
    // Fitting the phase between the two takes half of one term.
    const terms = cleanSamples * this.samples.length - 0.5;
    return (Math.max(0, energy - magnitude(product)) / terms) * (layout.tones / layout.fftSize);
  }

  /** From 0 to 1: how well these symbols repeat after one FFT size, over `count` samples from `offset` on. */
  repetition(symbols: readonly number[], offset: number, count: number, antennas = this.antennas): number {
    const indices = antennas.map((rx) => this.antennas.indexOf(rx));
    const sums = new Float64Array(2 * indices.length);
    for (const symbol of symbols) {
      const energy = this.compare(symbol, offset, count, indices);
      // Each symbol counts alike, so that a burst cannot outweigh the rest.
      if (energy > 0) for (let i = 0; i < sums.length; i++) sums[i] += this.products[i] / energy;
    }
    return sumBy(indices, (_, at) => Math.hypot(sums[2 * at], sums[2 * at + 1])) / symbols.length;
  }

  /** The same over the part of the prefix that echoes reach least. */
  cleanRepetition(symbols: readonly number[]): number {
    return this.repetition(symbols, this.windowOffset - (this.cleanSamples >> 1), this.cleanSamples);
  }

  /**
   * How the prefixes differ from the ends of their symbols, along the signal and across it, each as a share of the power.
   * With a and b the vectors of the antennas' samples, these are (|a| - |b|)^2 and |a| |b| |exp(j (angle - usual)) - 1|^2, where
   * the angle is that of the product a b*. Noise makes both alike. Phase noise makes only the second, and a wavering gain the first.
   */
  repeatErrors(): { inSize: number; inPhase: number } {
    const lag = 2 * this.layout.fftSize;
    const pairs = range(-this.layout.headerSymbols, this.symbols).flatMap((symbol) =>
      range(0, this.cleanSamples).map((index) => {
        const at = this.startOf(symbol) + this.windowOffset - (this.cleanSamples >> 1) + index;
        const parts = this.samples.map((own) => correlate(own, at, own, at + lag / 2, 1));
        const sizes = [0, 1].map((side) => Math.sqrt(sumBy(parts, ({ energies }) => energies[side])));
        return { product: complexSum(parts, ({ product }) => product), sizes };
      }),
    );
    const usual = phase(complexSum(pairs, ({ product }) => product));
    const power = 2 * sumBy(pairs, ({ sizes: [a, b] }) => a * b);
    return {
      inSize: sumBy(pairs, ({ sizes: [a, b] }) => (a - b) ** 2) / power,
      inPhase: sumBy(pairs, ({ product }) => 2 * magnitude(product) * (1 - Math.cos(phase(product) - usual))) / power,
    };
  }

  /** For each lag up to `LONGEST_ECHO`: the share of the payload's power that comes again so much later, and by chance. */
  selfSimilarity(): { shares: number[]; chance: number } {
    const start = this.startOf(this.place.txAntennas);
    const count = Math.min(SIMILARITY_FFT - LONGEST_ECHO, this.startOf(this.symbols) - start);
    const fft = fftOf(SIMILARITY_FFT);
    const padded = new Float64Array(2 * fft.size);
    const parts = this.samples
      .slice(0, SIMILARITY_ANTENNAS)
      .map((samples) => samples.subarray(2 * start, 2 * (start + count)));
    const spectra = parts.map((part) => (padded.set(part), fft.forward(padded)));
    const energy = sumBy(parts, (part) => energyOf(part, 0, count));
    const shares = Array<number>(LONGEST_ECHO).fill(0);
    const lags = new Float64Array(2 * fft.size);
    spectra.forEach((a, first) => {
      for (const b of spectra.slice(first)) {
        for (let i = 0; i < padded.length; i += 2) {
          padded[i] = a[i] * b[i] + a[i + 1] * b[i + 1];
          padded[i + 1] = a[i + 1] * b[i] - a[i] * b[i + 1];
        }
        fft.inverse(padded, lags);
        const powerAt = (index: number): number => (lags[2 * index] ** 2 + lags[2 * index + 1] ** 2) / energy ** 2;
        // The pair the other way round is at the negative lags.
        for (let lag = 1; lag < LONGEST_ECHO; lag++)
          shares[lag] += powerAt(lag) + (a === b ? 0 : powerAt(fft.size - lag));
      }
    });
    return { shares, chance: this.layout.fftSize / (this.layout.tones * count) };
  }

  /** Leaves each antenna's sum of x[n] x*[n + FFT size] in `products`, and returns half the energy of all that it read. */
  private compare(symbol: number, offset: number, count: number, indices: readonly number[]): number {
    const [start, lag] = [2 * (this.startOf(symbol) + offset), 2 * this.layout.fftSize];
    let energy = 0;
    for (let at = 0; at < indices.length; at++) {
      const x = this.samples[indices[at]];
      let re = 0;
      let im = 0;
      for (let i = start, k = start + lag; i < start + 2 * count; i += 2, k += 2) {
        re += x[i] * x[k] + x[i + 1] * x[k + 1];
        im += x[i + 1] * x[k] - x[i] * x[k + 1];
        energy += x[i] * x[i] + x[i + 1] * x[i + 1] + x[k] * x[k] + x[k + 1] * x[k + 1];
      }
      this.products[2 * at] = re;
      this.products[2 * at + 1] = im;
    }
    return energy / 2;
  }

  /** The whole samples by which the sender's clock has brought a symbol early, within the margin. */
  private driftAt(symbol: number): number {
    const { trainingStart, symbolSamples } = this.layout;
    const drift = Math.round(this.place.clockOffset * (trainingStart + symbol * symbolSamples));
    return Math.max(-symbolSamples, Math.min(symbolSamples, drift));
  }

  private startOf(symbol: number): number {
    return this.margin + this.layout.trainingStart + symbol * this.layout.symbolSamples - this.driftAt(symbol);
  }

  /** Phases are turned so that neither the window's place in the prefix nor its `drift` shows as a delay. */
  private transform(start: number, drift: number): Spectrum[] {
    const { fftSize, tones, prefix } = this.layout;
    const slope = this.layout.slopeOf(prefix - this.windowOffset + drift);
    const gain = Math.sqrt(tones) / fftSize;
    return this.binsAt(start - this.margin).map((bins) => {
      return (subcarrier) => {
        const bin = 2 * (subcarrier & (fftSize - 1));
        const cos = gain * Math.cos(slope * subcarrier);
        const sin = gain * Math.sin(slope * subcarrier);
        return [bins[bin] * cos - bins[bin + 1] * sin, bins[bin] * sin + bins[bin + 1] * cos];
      };
    });
  }

  /** The frame with a margin, without DC and carrier offset, and scaled so that all antennas have equal noise. */
  private cut(antenna: Float32Array, length: number, rx: number): Float32Array | undefined {
    const { margin, layout, place } = this;
    const samples = new Float32Array(2 * (length + 2 * margin));
    const first = place.startSample - margin;
    const source = antenna.subarray(2 * Math.max(0, first), 2 * first + samples.length);
    const skipped = 2 * Math.max(0, -first);
    const dc = [0, 0];
    for (let i = 0; i < source.length; i++)
      if (Number.isFinite(source[i])) dc[i & 1] += (2 * source[i]) / source.length;
    for (let i = 0; i < source.length; i++) {
      if (source[i] !== 0 && Number.isFinite(source[i])) samples[skipped + i] = source[i] - dc[i & 1];
    }
    const { symbolSamples, trainingStart } = layout;
    const starts = range(0, Math.floor(trainingStart / symbolSamples)).map((index) => margin + index * symbolSamples);
    const power = median(starts.map((start) => energyOf(samples, start, symbolSamples)));
    if (!(power > 0)) return undefined;
    const weights = place.antennaSnrDb.map((db) => 1 + fromDb(Math.min(db, MOST_SNR_DB)));
    const gain = Math.sqrt((weights[rx] * symbolSamples) / (Math.max(...weights) * power));
    for (let i = 0; i < samples.length; i++) samples[i] *= gain;
    new Oscillator(-place.carrierOffset).mix(samples);
    return samples;
  }
}
