// The wrappers of src/kernels/assembly/ofdm/clean.ts and filter.ts. Samples are [sample][group], in the workspace.
import { AntennaFft } from '../antenna-fft.js';
import { ELEMENT_BYTES, ELEMENT_FLOATS, IM, laneOf, type Workspace } from '../workspace.js';

interface CleanKernels {
  measureColour(out: number, x: number, stride: number, count: number, spacing: number): void;
  measureLevels(out: number, x: number, pitch: number, cells: number, spacing: number, probes: number): void;
  copyCentred(out: number, x: number, stride: number, count: number): void;
  applyGains(out: number, outStride: number, x: number, stride: number, gains: number, count: number): void;
  muteBursts(x: number, stride: number, cells: number, length: number, energies: number, limit: number): number;
}

interface FilterKernels {
  sumWindowProducts(out: number, x: number, starts: number, count: number, width: number, lanes: number): void;
  filterAntennas(
    out: number,
    x: number,
    stride: number,
    count: number,
    weights: number,
    sources: number,
    taps: number,
  ): void;
  interpolateElements(
    out: number,
    x: number,
    stride: number,
    count: number,
    first: number,
    step: number,
    table: number,
    taps: number,
    phases: number,
  ): void;
}

export function samplesIn(workspace: Workspace, samples: Float32Array): number {
  return samples.byteLength / workspace.stride;
}

/** Samples `first` up to `end`, or to the last. */
export function sliceSamples(workspace: Workspace, samples: Float32Array, first: number, end?: number): Float32Array {
  const row = workspace.groups * ELEMENT_FLOATS;
  return samples.subarray(first * row, end === undefined ? undefined : end * row);
}

/** Measures each antenna from a few of its samples. DC does not count. */
export class SampleProbe {
  /** [group][largest, mean][lane] */
  private readonly results: Float32Array;
  private readonly kernels: CleanKernels;

  constructor(private readonly workspace: Workspace) {
    this.kernels = workspace.exportsOf<CleanKernels>();
    this.results = workspace.rows(1);
  }

  /** Per antenna, how well a sample predicts the next, from 0 to 1, judged at one in `spacing`. */
  measureColours(samples: Float32Array, spacing: number): Float32Array {
    const { stride } = this.workspace;
    const pairs = Math.floor(samplesIn(this.workspace, samples) / spacing);
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      const out = this.results.byteOffset + offset / 2;
      this.kernels.measureColour(out, samples.byteOffset + offset, stride, pairs, spacing * stride);
    }
    return this.results;
  }

  /** Measures the power of each of `cells` equal parts of `samples`, from `probes` samples that lie `spacing` apart. */
  measureLevels(samples: Float32Array, cells: number, probes: number, spacing: number): void {
    const { stride } = this.workspace;
    const pitch = samples.byteLength / cells;
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      const out = this.results.byteOffset + offset;
      this.kernels.measureLevels(out, samples.byteOffset + offset, pitch, cells, spacing * stride, probes);
    }
  }

  largestLevel(antenna: number): number {
    return this.results[laneOf(antenna)];
  }

  meanLevel(antenna: number): number {
    return this.results[laneOf(antenna) + IM];
  }
}

/** Room for a copy of up to `capacity` samples. */
export class SampleCopy {
  private readonly room: Float32Array;
  private readonly energies: Float32Array;
  private readonly kernels: CleanKernels;

  constructor(
    private readonly workspace: Workspace,
    capacity: number,
  ) {
    this.kernels = workspace.exportsOf<CleanKernels>();
    this.room = workspace.rows(capacity);
    this.energies = workspace.floats(capacity);
  }

  /** Returns a copy of `from` without its DC, which is valid until the next call. */
  load(from: Float32Array): Float32Array {
    const { stride } = this.workspace;
    const count = samplesIn(this.workspace, from);
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES)
      this.kernels.copyCentred(this.room.byteOffset + offset, from.byteOffset + offset, stride, count);
    return this.room.subarray(0, from.length);
  }

  /** Turns down the cells, of four samples or more, that are over `limit` times the usual. True if one was twice that. */
  muteBursts(samples: Float32Array, cellSamples: number, limit: number): boolean {
    const { stride } = this.workspace;
    const cells = Math.floor(samplesIn(this.workspace, samples) / cellSamples);
    let muted = 0;
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      const at = samples.byteOffset + offset;
      muted |= this.kernels.muteBursts(at, stride, cells, cellSamples, this.energies.byteOffset, limit);
    }
    return muted !== 0;
  }
}

/** One FFT of a whole stretch of samples, and the way back. */
export class StretchTransform {
  /** For each group, `size` elements. */
  readonly spectra: readonly Float32Array[];
  /** The caller fills these: one for each sample that `forward` reads, and one for each bin that `inverse` reads. */
  readonly taper: Float32Array;
  readonly gains: Float32Array;
  private readonly ones: Float32Array;
  private readonly fft: AntennaFft;
  private readonly kernels: CleanKernels;

  constructor(
    private readonly workspace: Workspace,
    readonly size: number,
  ) {
    this.kernels = workspace.exportsOf<CleanKernels>();
    this.fft = new AntennaFft(workspace, size);
    this.spectra = Array.from({ length: workspace.groups }, () => workspace.floats(size * ELEMENT_FLOATS));
    [this.taper, this.gains, this.ones] = [0, 0, 1].map((value) => workspace.floats(size).fill(value));
  }

  /** Zeros follow the samples. */
  forward(samples: Float32Array): void {
    const { fft, taper } = this;
    const count = samplesIn(this.workspace, samples);
    this.spectra.forEach((spectrum, group) => {
      const from = samples.byteOffset + group * ELEMENT_BYTES;
      this.kernels.applyGains(fft.inputAt, ELEMENT_BYTES, from, this.workspace.stride, taper.byteOffset, count);
      fft.input.fill(0, count * ELEMENT_FLOATS);
      fft.run(spectrum.byteOffset);
    });
  }

  /** Unscaled. A forward FFT of a spectrum gives the samples backwards, after the first. */
  inverse(samples: Float32Array): void {
    const { fft, gains, ones, size, kernels } = this;
    const { stride } = this.workspace;
    const count = samplesIn(this.workspace, samples);
    this.spectra.forEach(({ byteOffset }, group) => {
      const to = samples.byteOffset + group * ELEMENT_BYTES;
      kernels.applyGains(fft.inputAt, ELEMENT_BYTES, byteOffset, ELEMENT_BYTES, gains.byteOffset, size);
      fft.run(byteOffset);
      const last = byteOffset + (size - 1) * ELEMENT_BYTES;
      kernels.applyGains(to, stride, byteOffset, ELEMENT_BYTES, ones.byteOffset, 1);
      kernels.applyGains(to + stride, stride, last, -ELEMENT_BYTES, ones.byteOffset, count - 1);
    });
  }
}

/** A filter works in place, through this many samples of room at a time. */
const CHUNK_SAMPLES = 256;

/**
 * A filter from all antennas to all antennas, and the sums that it is fitted to. It reads a window of `span` samples,
 * whose entry i is antenna i mod N of sample floor(i / N). The last sample is the newest.
 */
export class WindowFilter {
  readonly entries: number;
  private readonly products: Float32Array;
  private readonly starts: Uint32Array;
  /** For each entry, its real part's index in a window. */
  private readonly places: Int32Array;
  private readonly sources: Uint32Array;
  /** [group][entry] */
  private readonly weights: Float32Array;
  private readonly chunk: Float32Array;
  private readonly kernels: FilterKernels;

  constructor(
    private readonly workspace: Workspace,
    private readonly span: number,
    mostWindows: number,
  ) {
    const { antennas, groups } = workspace;
    this.kernels = workspace.exportsOf<FilterKernels>();
    this.entries = span * antennas;
    this.products = workspace.rows(4 * groups * span * span);
    this.starts = workspace.offsets(mostWindows);
    this.places = Int32Array.from(
      { length: this.entries },
      (_, entry) => Math.floor(entry / antennas) * groups * ELEMENT_FLOATS + laneOf(entry % antennas),
    );
    this.sources = workspace.offsets(this.entries);
    this.sources.set(this.places.map((place) => Float32Array.BYTES_PER_ELEMENT * place));
    this.weights = workspace.rows(this.entries);
    this.chunk = workspace.rows(CHUNK_SAMPLES);
  }

  /** Fills the lower triangle of `covariance`, [i][j][re, im], with the mean of w[i] conj(w[j]) over windows that begin at `starts`. */
  measure(covariance: Float64Array, samples: Float32Array, starts: readonly number[]): void {
    const { antennas, groups, stride } = this.workspace;
    const { entries, places, products } = this;
    const width = this.span * groups;
    for (let i = 0; i < starts.length; i++) this.starts[i] = starts[i] * stride;
    const [out, list] = [products.byteOffset, this.starts.byteOffset];
    this.kernels.sumWindowProducts(out, samples.byteOffset, list, starts.length, width, Math.min(antennas, 4));
    const share = 1 / starts.length;
    for (let i = 0; i < entries; i++) {
      const line = (4 * (places[i] >> 3) + (places[i] & 3)) * width * ELEMENT_FLOATS;
      for (let j = 0, at = 2 * i * entries; j <= i; j++, at += 2) {
        covariance[at] = share * products[line + places[j]];
        covariance[at + 1] = share * products[line + places[j] + IM];
      }
    }
  }

  setWeight(output: number, entry: number, re: number, im: number): void {
    const at = ((output >> 2) * this.entries + entry) * ELEMENT_FLOATS + (output & 3);
    this.weights[at] = re;
    this.weights[at + IM] = im;
  }

  /** Each sample becomes the output for the window that ends at it. The first few have none, and repeat the next. */
  run(samples: Float32Array): void {
    const { workspace, chunk, entries, weights, sources } = this;
    const { groups, stride } = workspace;
    const row = groups * ELEMENT_FLOATS;
    const past = this.span - 1;
    // Going backwards leaves each window unchanged until it has been read.
    let end = samplesIn(workspace, samples);
    for (let count; (count = Math.min(CHUNK_SAMPLES, (end - past) & ~1)) > 0; end -= count) {
      const from = samples.byteOffset + (end - count - past) * stride;
      for (let group = 0; group < groups; group++) {
        const out = chunk.byteOffset + group * ELEMENT_BYTES;
        const weightsAt = weights.byteOffset + group * entries * ELEMENT_BYTES;
        this.kernels.filterAntennas(out, from, stride, count, weightsAt, sources.byteOffset, entries);
      }
      samples.set(chunk.subarray(0, count * row), (end - count) * row);
    }
    samples.copyWithin(0, end * row, 2 * end * row);
  }
}

/** The nearest of so many fractions of a sample is taken, which leaves an error 60 dB down at the band's edge. */
const PHASES = 1024;

/** Reads samples at times between their own. */
export class SampleInterpolator {
  private readonly table: Float32Array;
  private readonly kernels: FilterKernels;

  /** @param weight of a tap, for a time that lies `fraction` after tap `taps` / 2 - 1 */
  constructor(
    private readonly workspace: Workspace,
    private readonly taps: number,
    weight: (tap: number, fraction: number) => number,
  ) {
    this.kernels = workspace.exportsOf<FilterKernels>();
    this.table = workspace.floats((PHASES + 1) * taps);
    // The filter is symmetric, so the table read backwards is the table.
    for (let i = 0, j = this.table.length - 1; i <= j; i++, j--)
      this.table[i] = this.table[j] = weight(i % taps, Math.floor(i / taps) / PHASES);
  }

  /** out[k] = samples[k step], for a step near 1. Where the filter would begin too early it is samples[k], and where it would end too late, 0. */
  run(out: Float32Array, samples: Float32Array, step: number): void {
    const { workspace, taps, table } = this;
    const { stride } = workspace;
    const lead = taps / 2;
    const end = Math.min(samplesIn(workspace, out), Math.floor((samplesIn(workspace, samples) - lead - 1) / step));
    const first = lead * step - (lead - 1);
    out.set(sliceSamples(workspace, samples, 0, lead));
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      const [to, from] = [out.byteOffset + lead * stride + offset, samples.byteOffset + offset];
      this.kernels.interpolateElements(to, from, stride, end - lead, first, step, table.byteOffset, taps, PHASES);
    }
    sliceSamples(workspace, out, end).fill(0);
  }
}
