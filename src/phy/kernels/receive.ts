// The wrappers of src/kernels/assembly/ofdm/receive.ts. Samples are [sample][group], and spectra [symbol][group][bin].
import { AntennaFft } from '../antenna-fft.js';
import { ELEMENT_BYTES, ELEMENT_FLOATS, IM, fillPhasors, laneOf, type Workspace } from '../workspace.js';

interface ReceiveKernels {
  measureMoments(out: number, x: number, stride: number, count: number): void;
  loadSymbol(
    out: number,
    x: number,
    stride: number,
    count: number,
    frontEnd: number,
    phasors: number,
    cos: number,
    sin: number,
  ): void;
  matchPilots(
    byPilot: number,
    bySymbol: number,
    stride: number,
    spectra: number,
    references: number,
    places: number,
    turns: number,
    phase: number,
    symbols: number,
    pilots: number,
  ): void;
  correctSymbol(
    out: number,
    spectrum: number,
    size: number,
    edge: number,
    weights: number,
    phase: number,
    cos: number,
    sin: number,
  ): void;
  gatherLanes(out: number, source: number, offsets: number, count: number, antennas: number, groupPitch: number): void;
}

/** Per antenna: the DC to subtract from its samples, then a real 2 x 2 matrix to apply to their I and Q. */
export class SampleCorrection {
  /** [group][DC, the matrix's top row, its bottom row] */
  readonly values: Float32Array;
  private readonly moments: Float32Array;
  private readonly kernels: ReceiveKernels;

  constructor(private readonly workspace: Workspace) {
    this.kernels = workspace.exportsOf<ReceiveKernels>();
    this.values = workspace.rows(3);
    this.moments = workspace.floats(ELEMENT_FLOATS + 4);
  }

  /** Takes the mean of the first `count` samples as the DC, and writes each antenna's variance. */
  measure(variances: Float64Array, samples: Float32Array, count: number): void {
    const { stride, antennas } = this.workspace;
    const { moments } = this;
    for (let antenna = 0; antenna < antennas; antenna++) {
      const lane = antenna & 3;
      const samplesAt = samples.byteOffset + (antenna >> 2) * ELEMENT_BYTES;
      if (lane === 0) this.kernels.measureMoments(moments.byteOffset, samplesAt, stride, count);
      variances[antenna] = moments[ELEMENT_FLOATS + lane];
      this.values[dcIndex(antenna)] = moments[lane];
      this.values[dcIndex(antenna) + IM] = moments[lane + IM];
    }
  }

  /** The element that holds the DC of a group of antennas. */
  dcOf(group: number): Float32Array {
    return this.values.subarray(dcIndex(4 * group), dcIndex(4 * group) + ELEMENT_FLOATS);
  }

  addDc(antenna: number, re: number, im: number): void {
    this.values[dcIndex(antenna)] += re;
    this.values[dcIndex(antenna) + IM] += im;
  }

  /** Sets the matrix that turns x into gain (direct x + (mirrorRe + j mirrorIm) conj(x)). */
  setMix(antenna: number, gain: number, direct: number, mirrorRe: number, mirrorIm: number): void {
    const top = dcIndex(antenna) + ELEMENT_FLOATS;
    const bottom = top + ELEMENT_FLOATS;
    this.values[top] = gain * (direct + mirrorRe);
    this.values[top + IM] = this.values[bottom] = gain * mirrorIm;
    this.values[bottom + IM] = gain * (direct - mirrorRe);
  }
}

function dcIndex(antenna: number): number {
  return (antenna >> 2) * 3 * ELEMENT_FLOATS + (antenna & 3);
}

/** One window of samples to its spectrum: the correction, removal of the carrier offset, and the FFT. */
export class SymbolTransform {
  private readonly fft: AntennaFft;
  private readonly kernels: ReceiveKernels;
  private readonly phasors: Float32Array;
  private readonly phasorsAt: number;
  private radiansPerSample = 0;

  constructor(
    private readonly workspace: Workspace,
    fftSize: number,
  ) {
    this.kernels = workspace.exportsOf<ReceiveKernels>();
    this.fft = new AntennaFft(workspace, fftSize);
    this.phasors = workspace.floats(2 * fftSize);
    this.phasorsAt = this.phasors.byteOffset;
    this.setCarrierOffset(0);
  }

  setCarrierOffset(cyclesPerSample: number): void {
    this.radiansPerSample = -2 * Math.PI * cyclesPerSample;
    fillPhasors(this.phasors, this.radiansPerSample);
  }

  /**
   * Writes the symbols of `spectra` that `windows` names.
   * The carrier's phase counts as 0 at the start of `samples`. If those are a single row, it stands for every sample.
   */
  run(spectra: Float32Array, windows: Windows, samples: Float32Array, correction: SampleCorrection): void {
    const { fft, kernels, phasorsAt } = this;
    const { groups } = this.workspace;
    const stride = samples.byteLength > this.workspace.stride ? this.workspace.stride : 0;
    const correctionAt = correction.values.byteOffset;
    const samplesAt = samples.byteOffset;
    let outAt = spectra.byteOffset + windows.first * groups * fft.size * ELEMENT_BYTES;
    for (let symbol = 0; symbol < windows.count; symbol++) {
      const position = windows.position + symbol * windows.spacing;
      const cos = Math.cos(this.radiansPerSample * position);
      const sin = Math.sin(this.radiansPerSample * position);
      for (let offset = 0; offset < groups * ELEMENT_BYTES; offset += ELEMENT_BYTES) {
        const from = samplesAt + position * stride + offset;
        kernels.loadSymbol(fft.inputAt, from, stride, fft.size, correctionAt + 3 * offset, phasorsAt, cos, sin);
        fft.run(outAt);
        outAt += fft.size * ELEMENT_BYTES;
      }
    }
  }
}

/** A run of FFT windows, and the symbols that they become. */
export interface Windows {
  readonly first: number;
  readonly count: number;
  /** Where the first window starts, in samples. */
  readonly position: number;
  /** In samples. */
  readonly spacing: number;
}

/** Multiplies the listed pilots of a run of symbols by conj(reference), by a turn of their own and by a phase per antenna. */
export class PilotMatcher {
  /** The caller fills these three: [reference][group], a re, im pair for each entry, and a row. */
  readonly references: Float32Array;
  readonly turns: Float32Array;
  readonly phases: Float32Array;
  /** The products summed over the antennas: a re, im pair for each entry. Entries are [symbol][pilot]. */
  readonly byPilot: Float32Array;
  /** The products summed over the pilots: [symbol][group]. */
  readonly bySymbol: Float32Array;
  private readonly places: Uint32Array;
  private readonly kernels: ReceiveKernels;

  constructor(
    private readonly workspace: Workspace,
    private readonly size: { fftSize: number; symbols: number; pilots: number; references: number },
  ) {
    const entries = size.symbols * size.pilots;
    this.kernels = workspace.exportsOf<ReceiveKernels>();
    this.references = workspace.rows(size.references);
    this.turns = workspace.floats(2 * entries);
    this.phases = workspace.rows(1);
    this.byPilot = workspace.floats(2 * entries);
    this.bySymbol = workspace.rows(size.symbols);
    this.places = workspace.offsets(2 * entries);
  }

  list(entry: number, symbol: number, bin: number, reference: number): void {
    const { stride } = this.workspace;
    this.places[2 * entry] = symbol * this.size.fftSize * stride + bin * ELEMENT_BYTES;
    this.places[2 * entry + 1] = reference * stride;
  }

  run(spectra: Float32Array, symbols: number): void {
    const { stride } = this.workspace;
    this.byPilot.fill(0);
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      this.kernels.matchPilots(
        this.byPilot.byteOffset,
        this.bySymbol.byteOffset + offset,
        stride,
        spectra.byteOffset + offset * this.size.fftSize,
        this.references.byteOffset + offset,
        this.places.byteOffset,
        this.turns.byteOffset,
        this.phases.byteOffset + offset,
        symbols,
        this.size.pilots,
      );
    }
  }
}

/** Copies a spectrum, with a weight for each bin and antenna, a phase for each antenna and a slope of phase. */
export class SymbolCorrector {
  /** [group][bin][lane] */
  private readonly weights: Float32Array;
  private readonly phases: Float32Array;
  private readonly kernels: ReceiveKernels;

  constructor(
    private readonly workspace: Workspace,
    private readonly band: { fftSize: number; edge: number },
  ) {
    this.kernels = workspace.exportsOf<ReceiveKernels>();
    this.weights = workspace.floats(4 * workspace.groups * band.fftSize);
    this.phases = workspace.rows(1);
  }

  setWeight(bin: number, antenna: number, weight: number): void {
    this.weights[4 * ((antenna >> 2) * this.band.fftSize + bin) + (antenna & 3)] = weight;
  }

  weightOf(bin: number, antenna: number): number {
    return this.weights[4 * ((antenna >> 2) * this.band.fftSize + bin) + (antenna & 3)];
  }

  setPhase(antenna: number, re: number, im: number): void {
    this.phases[laneOf(antenna)] = re;
    this.phases[laneOf(antenna) + IM] = im;
  }

  /** Subcarrier k of `symbol` in `spectra` turns by k `slope` radians on its way to `outSymbol` of `out`. */
  run(out: Float32Array, outSymbol: number, spectra: Float32Array, symbol: number, slope: number): void {
    const { stride } = this.workspace;
    const { fftSize, edge } = this.band;
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      this.kernels.correctSymbol(
        out.byteOffset + (outSymbol * stride + offset) * fftSize,
        spectra.byteOffset + (symbol * stride + offset) * fftSize,
        fftSize,
        edge,
        this.weights.byteOffset + (offset * fftSize) / 2,
        this.phases.byteOffset + offset,
        Math.cos(slope),
        Math.sin(slope),
      );
    }
  }
}

/** Turns antennas-in-lanes into the detector's codewords-in-lanes: each entry becomes [antenna][re, im][lane]. */
export class LaneGather {
  private readonly out: Float32Array;
  private readonly offsets: Uint32Array;
  private readonly kernels: ReceiveKernels;
  private view: Float32Array;

  /** @param groupElements from one group of antennas to the next in the source */
  constructor(
    private readonly workspace: Workspace,
    maxEntries: number,
    private readonly groupElements: number,
  ) {
    this.kernels = workspace.exportsOf<ReceiveKernels>();
    // The kernel writes whole groups of antennas, so up to three elements beyond the end.
    this.view = this.out = workspace.rows(4 * maxEntries + 4);
    this.offsets = workspace.offsets(4 * maxEntries);
  }

  /** @param index of the first antenna's real part in the source */
  setSource(entry: number, lane: number, index: number): void {
    this.offsets[4 * entry + lane] = Float32Array.BYTES_PER_ELEMENT * index;
  }

  /** The result is valid until the next call. */
  run(source: Float32Array, entries: number): Float32Array {
    const { antennas } = this.workspace;
    const length = entries * antennas * ELEMENT_FLOATS;
    if (this.view.length !== length) this.view = this.out.subarray(0, length);
    const pitch = this.groupElements * ELEMENT_BYTES;
    this.kernels.gatherLanes(this.out.byteOffset, source.byteOffset, this.offsets.byteOffset, entries, antennas, pitch);
    return this.view;
  }
}
