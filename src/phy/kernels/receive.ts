// The wrappers of src/kernels/assembly/ofdm/receive.ts and demodulate.ts.
// Samples are [sample][group], and spectra [symbol][group][bin].
import { LANES } from '../../detect/detector.js';
import { withQuickAddress } from '../../kernels/arena.js';
import { ELEMENT_BYTES, ELEMENT_FLOATS, IM, fillPhasors, type Workspace } from '../workspace.js';

interface ReceiveKernels {
  measureMoments(out: number, x: number, stride: number, count: number): void;
  setCarrier(plan: number, size: number, twiddles: number, cos: number, sin: number): void;
  transformSymbols(
    out: number,
    samples: number,
    stride: number,
    groups: number,
    position: number,
    spacing: number,
    count: number,
    frontEnd: number,
    plan: number,
  ): void;
  gatherLanes(
    out: number,
    source: number,
    groupPitch: number,
    entries: number,
    batches: number,
    rows: number,
    antennas: number,
    batchData: number,
    phases: number,
    slopes: number,
    turns: number,
  ): void;
  scaleElements(out: number, x: number, factor: number, count: number): void;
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

/** Windows of samples to their spectra: the correction, removal of the carrier offset, and the FFT. */
export class SymbolTransform {
  readonly planAt: number;
  private readonly kernels: ReceiveKernels;
  private readonly twiddlesAt: number;

  constructor(
    private readonly workspace: Workspace,
    private readonly fftSize: number,
  ) {
    this.kernels = workspace.exportsOf<ReceiveKernels>();
    const twiddles = workspace.floats(2 * fftSize);
    fillPhasors(twiddles, (-2 * Math.PI) / fftSize);
    this.twiddlesAt = twiddles.byteOffset;
    this.planAt = workspace.floats((11 + (9 * fftSize) / 4) * ELEMENT_FLOATS).byteOffset;
    this.setCarrierOffset(0);
  }

  setCarrierOffset(cyclesPerSample: number): void {
    const radians = -2 * Math.PI * cyclesPerSample;
    this.kernels.setCarrier(this.planAt, this.fftSize, this.twiddlesAt, Math.cos(radians), Math.sin(radians));
  }

  /**
   * Writes the symbols of `spectra` that `windows` names.
   * The carrier's phase counts as 0 at the start of `samples`. If those are a single row, it stands for every sample.
   */
  run(
    spectra: Float32Array,
    { first, count, position, spacing }: Windows,
    samples: Float32Array,
    correction: SampleCorrection,
  ): void {
    const { stride, groups } = this.workspace;
    this.kernels.transformSymbols(
      spectra.byteOffset + first * stride * this.fftSize,
      samples.byteOffset,
      samples.length > groups * ELEMENT_FLOATS ? stride : 0,
      groups,
      position,
      spacing,
      count,
      correction.values.byteOffset,
      this.planAt,
    );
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

/** Multiplies each antenna's spectrum by a complex number of its own. */
export class AntennaScaler {
  /** A row, which the caller fills. */
  readonly factors: Float32Array;
  private readonly kernels: ReceiveKernels;

  constructor(
    private readonly workspace: Workspace,
    private readonly fftSize: number,
  ) {
    this.kernels = workspace.exportsOf<ReceiveKernels>();
    this.factors = workspace.rows(1);
  }

  run(out: Float32Array, outSymbol: number, spectra: Float32Array, symbol: number): void {
    const { fftSize } = this;
    const { stride } = this.workspace;
    for (let offset = 0; offset < stride; offset += ELEMENT_BYTES) {
      const outAt = out.byteOffset + (outSymbol * stride + offset) * fftSize;
      const fromAt = spectra.byteOffset + (symbol * stride + offset) * fftSize;
      this.kernels.scaleElements(outAt, fromAt, this.factors.byteOffset + offset, fftSize);
    }
  }
}

/** Each data tone's subcarrier, and its weight for each antenna. */
export class ToneWeights {
  /** [batch][the subcarriers, then each antenna's weights][lane] */
  readonly values: Float32Array;
  private readonly batchFloats: number;

  constructor(workspace: Workspace, subcarriers: Int32Array) {
    this.batchFloats = LANES * (1 + LANES * workspace.groups);
    this.values = workspace.floats((subcarriers.length / LANES) * this.batchFloats);
    subcarriers.forEach((subcarrier, index) => this.set(index, -1, subcarrier));
  }

  set(dataIndex: number, antenna: number, weight: number): void {
    this.values[(dataIndex >> 2) * this.batchFloats + LANES * (antenna + 1) + (dataIndex & 3)] = weight;
  }
}

/** Words in an entry of `LaneGather`. */
const ENTRY_WORDS = 8;

/**
 * Turns antennas-in-lanes into the detector's codewords-in-lanes, [batch][row][antenna][re, im][lane]. On the way each
 * value gets its tone's weight, and turns by a phase plus a slope times its subcarrier.
 */
export class LaneGather {
  /** In turns. The caller fills them; each row of a batch reads four in a run, one for each lane. */
  readonly phases: Float32Array;
  readonly slopes: Float32Array;
  private readonly out: Float32Array;
  private readonly entries: Uint32Array;
  private readonly kernels: ReceiveKernels;
  private readonly turnsAt: number;
  private view: Float32Array;
  private rows = 0;

  /** @param groupElements from one group of antennas to the next in the source */
  constructor(
    private readonly workspace: Workspace,
    private readonly weights: ToneWeights,
    private readonly size: { batches: number; maxRows: number; groupElements: number },
  ) {
    const entries = size.batches * size.maxRows;
    this.kernels = workspace.exportsOf<ReceiveKernels>();
    // The kernel may write a little beyond the end.
    this.view = this.out = workspace.rows(LANES * (entries + 1));
    this.entries = workspace.offsets(ENTRY_WORDS * entries);
    this.phases = workspace.floats(LANES * size.maxRows);
    this.turnsAt = workspace.floats(ELEMENT_FLOATS * size.maxRows).byteOffset;
    this.slopes = workspace.floats(LANES * size.maxRows);
  }

  /**
   * @param sourceOf the index in the source of the first antenna's real part
   * @param angleOf the index in `phases` and `slopes` for the first data tone of a batch
   */
  arrange(
    rows: number,
    sourceOf: (row: number, dataIndex: number) => number,
    angleOf: (row: number, dataIndex: number) => number,
  ): void {
    const { entries, size } = this;
    this.rows = rows;
    this.view = withQuickAddress(this.out.subarray(0, size.batches * rows * this.workspace.antennas * ELEMENT_FLOATS));
    for (let first = 0, at = 0; first < size.batches * LANES; first += LANES) {
      for (let row = 0; row < rows; row++, at += ENTRY_WORDS) {
        for (let lane = 0; lane < LANES; lane++) entries[at + lane] = 4 * sourceOf(row, first + lane);
        entries[at + LANES] = 4 * angleOf(row, first);
      }
    }
  }

  /** @param first where in `source` its indices count from. The result is valid until the next call. */
  run(source: Float32Array, first = 0): Float32Array {
    const { size } = this;
    this.kernels.gatherLanes(
      this.out.byteOffset,
      source.byteOffset + 4 * first,
      size.groupElements * ELEMENT_BYTES,
      this.entries.byteOffset,
      size.batches,
      this.rows,
      this.workspace.antennas,
      this.weights.values.byteOffset,
      this.phases.byteOffset,
      this.slopes.byteOffset,
      this.turnsAt,
    );
    return this.view;
  }
}
