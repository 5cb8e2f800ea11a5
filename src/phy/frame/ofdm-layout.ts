import { aNumber, anObject, type Check } from '../../common/arguments.js';
import { InputError, requireInteger } from '../../common/errors.js';
import { LANES } from '../../detect/detector.js';
import { HEADER_CODED_BITS } from '../../fec/header-coder.js';

export const FFT_SIZES = [64, 128, 256, 512, 1024] as const;

/** The size of an OFDM symbol. Both ends must use the same; the default is 64 and 16. */
export interface OfdmSize {
  /** Frames use 52 of every 64 subcarriers. */
  readonly fftSize: (typeof FFT_SIZES)[number];
  /** Cyclic prefix in samples, from a sixteenth to a half of the FFT size. */
  readonly prefix: number;
}

export const DEFAULT_OFDM: OfdmSize = { fftSize: 64, prefix: 16 };

export const PREAMBLE_SYMBOLS = 4;

function checkOfdmSize({ fftSize, prefix }: OfdmSize): void {
  if (!FFT_SIZES.includes(fftSize))
    throw new InputError(`the FFT size must be one of ${FFT_SIZES.join(', ')}, not ${fftSize}`);
  requireInteger(`the prefix for an FFT of ${fftSize}`, prefix, fftSize / 16, fftSize / 2);
}

const ofdmFields = anObject<OfdmSize>({ fftSize: aNumber(), prefix: aNumber() });

export const anOfdmSize: Check = (value, name) => {
  ofdmFields(value, name);
  checkOfdmSize(value as OfdmSize);
};

/** Which subcarrier does what, and where a frame's parts begin. A "tone" is an index into `subcarriers`. */
export class OfdmLayout {
  readonly fftSize: number;
  readonly prefix: number;
  readonly symbolSamples: number;
  /** The highest subcarrier in use. */
  readonly edge: number;
  /** Those in use, rising, without 0. */
  readonly subcarriers: Int32Array;
  /** The FFT bin of each tone. */
  readonly bins: Int32Array;
  readonly tones: number;
  readonly pilotTones: Int32Array;
  readonly dataTones: Int32Array;
  /** The detector's batches in one block of codewords. */
  readonly batches: number;
  /** A preamble symbol has a prefix of half the FFT size. */
  readonly preambleSymbolSamples: number;
  readonly headerStart: number;
  readonly headerSymbols: number;
  readonly trainingStart: number;

  constructor(size: OfdmSize = DEFAULT_OFDM) {
    checkOfdmSize(size);
    const { fftSize, prefix } = size;
    const edge = (26 * fftSize) / 64;
    this.fftSize = fftSize;
    this.prefix = prefix;
    this.symbolSamples = fftSize + prefix;
    this.edge = edge;
    this.tones = 2 * edge;
    this.subcarriers = Int32Array.from({ length: this.tones }, (_, tone) =>
      tone < edge ? tone - edge : tone - edge + 1,
    );
    this.bins = this.subcarriers.map((k) => k & (fftSize - 1));
    const tones = this.subcarriers.map((_, tone) => tone);
    const isPilot = (tone: number): boolean => Math.abs(this.subcarriers[tone]) % 13 === 7;
    this.pilotTones = tones.filter(isPilot);
    this.dataTones = tones.filter((tone) => !isPilot(tone));
    this.batches = this.dataTones.length / LANES;
    this.preambleSymbolSamples = 1.5 * fftSize;
    this.headerStart = PREAMBLE_SYMBOLS * this.preambleSymbolSamples;
    this.headerSymbols = Math.ceil(HEADER_CODED_BITS / (2 * this.dataTones.length));
    this.trainingStart = this.headerStart + this.headerSymbols * this.symbolSamples;
  }

  /** The phase step from one subcarrier to the next that undoes a delay. */
  slopeOf(delaySamples: number): number {
    return (2 * Math.PI * delaySamples) / this.fftSize;
  }
}
