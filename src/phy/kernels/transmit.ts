// The typed face of src/kernels/assembly/ofdm/transmit.ts. Every array must lie in the workspace.
import { LANES } from '../../detect/detector.js';
import { ELEMENT_BYTES, type Workspace } from '../workspace.js';

interface Exports {
  mapLevels(levels: number, bits: number, count: number, bitsPerAxis: number): void;
  placeCodewords(
    spectra: number,
    places: number,
    levels: number,
    batchPitch: number,
    batches: number,
    weights: number,
    symbols: number,
    terms: number,
  ): void;
  mixColumns(out: number, spectra: number, weights: number, size: number, columns: number): void;
  writeSymbol(out: number, pitch: number, transformed: number, size: number, prefix: number, peak: number): void;
  scaleBins(spectrum: number, gains: number, size: number): void;
  filterSymmetric(out: number, x: number, count: number, taps: number, peak: number): void;
  measureEnvelope(out: number, x: number, count: number, peak: number): void;
}

/** What one slot of a codeword puts on one group of four antennas. */
export interface SlotTerms {
  /** One element for each term. */
  readonly weights: Float32Array;
  /** The real symbol that each term multiplies. */
  readonly symbols: readonly number[];
  /** For each data tone, the index in the spectra of the element that takes the slot. */
  readonly places: readonly number[];
}

/** Several drivers wrap around at full scale instead of clipping. At the usual level, OFDM reaches this about once in 10^7 samples. */
export const PEAK = 0.98;

export class TransmitKernels {
  private readonly exports: Exports;

  constructor(private readonly workspace: Workspace) {
    this.exports = workspace.exportsOf<Exports>();
  }

  /** Gray labels from `bits[first]` on, as [batch][real symbol][bit][lane], become odd whole numbers in `levels`. */
  mapLevels(levels: Float32Array, bits: Uint8Array, first: number, bitsPerAxis: number): void {
    this.exports.mapLevels(levels.byteOffset, bits.byteOffset + first, levels.length / LANES, bitsPerAxis);
  }

  /** A function that builds this slot of every codeword of a block from `levels`, [batch][real symbol][lane]. */
  slotPlacer(spectra: Float32Array, levels: Float32Array, { weights, symbols, places }: SlotTerms): () => void {
    const stored = (indices: readonly number[], bytes: number): number => {
      const offsets = this.workspace.offsets(indices.length);
      offsets.set(indices.map((index) => bytes * index));
      return offsets.byteOffset;
    };
    const [placesAt, symbolsAt] = [stored(places, 4), stored(symbols, 4 * LANES)];
    const [spectraAt, levelsAt, weightsAt] = [spectra, levels, weights].map((array) => array.byteOffset);
    const batches = places.length / LANES;
    const batchBytes = levels.byteLength / batches;
    return () =>
      this.exports.placeCodewords(
        spectraAt,
        placesAt,
        levelsAt,
        batchBytes,
        batches,
        weightsAt,
        symbolsAt,
        symbols.length,
      );
  }

  /** out[bin] = the sum over the columns of weights[bin][column] times that column of `spectrum`, [group][bin]. */
  mixColumns(out: Float32Array, spectrum: Float32Array, weights: Float32Array): void {
    const columns = weights.length / out.length;
    this.exports.mixColumns(
      out.byteOffset,
      spectrum.byteOffset,
      weights.byteOffset,
      out.byteLength / ELEMENT_BYTES,
      columns,
    );
  }

  /** Writes a symbol with its prefix from sample `start` on, into four evenly spaced arrays of I, Q pairs. */
  writeSymbol(
    antennas: readonly Float32Array[],
    start: number,
    transformed: Float32Array,
    prefix: number,
    peak: number,
  ): void {
    const firstAt = antennas[0].byteOffset;
    const size = transformed.byteLength / ELEMENT_BYTES;
    this.exports.writeSymbol(
      firstAt + 8 * start,
      antennas[1].byteOffset - firstAt,
      transformed.byteOffset,
      size,
      prefix,
      peak,
    );
  }

  /** Multiplies each bin of a spectrum by its real gain. */
  scaleBins(spectrum: Float32Array, gains: Float32Array): void {
    this.exports.scaleBins(spectrum.byteOffset, gains.byteOffset, gains.length);
  }

  /** Fills `out` from `samples`, which is 16 samples longer, through the 17 symmetric `taps`. It may write one sample more. */
  filterSymmetric(out: Float32Array, samples: Float32Array, taps: Float32Array): void {
    this.exports.filterSymmetric(out.byteOffset, samples.byteOffset, out.length / 2, taps.byteOffset, PEAK);
  }

  /** Fills `lanes` with four partial sums of |x|², four maxima of it and four counts of clipped samples. */
  measureEnvelope(lanes: Float32Array, samples: Float32Array): void {
    this.exports.measureEnvelope(lanes.byteOffset, samples.byteOffset, samples.length / 2, PEAK);
  }
}
