import { allocateRows, inFours, rowFloats, split } from '../dsp/rows.js';
import type { Arena } from '../kernels/arena.js';
import { BIN_FLOATS, type ChannelKernels, type FftPlan } from './kernels.js';

/** An FFT this many times as long as the taps wastes little on the overlap. */
const SIZE_OVER_LENGTH = 4;
/** Up to this size, an FFT twice as long as that is quicker still. */
const CACHED_SIZE = 256;

interface FilterShape {
  readonly txAntennas: number;
  readonly rxAntennas: number;
  /** Taps per link. */
  readonly length: number;
}

/** Applies a matrix of long filters by overlap-save: for TDL-A at 4 x 4, in a fifth of the time of a direct sum. */
export class FftFilter {
  /** Input samples needed before the first output. */
  readonly overlap: number;
  /** Samples that one FFT yields. */
  readonly hop: number;
  private readonly plan: FftPlan;
  /** One for each group of four transmit antennas. */
  private readonly sent: readonly Float32Array[];
  private readonly received: Float32Array;
  /** [rx group][tx group], each of four spectra. */
  private readonly responses: readonly (readonly Float32Array[])[];
  private readonly tapRows: readonly Float32Array[];

  constructor(
    arena: Arena,
    private readonly kernels: ChannelKernels,
    private readonly shape: FilterShape,
  ) {
    const size = FftFilter.sizeFor(shape.length);
    const spectra = (count: number): Float32Array => arena.allocate(Float32Array, count * size * BIN_FLOATS);
    const txGroups = inFours(shape.txAntennas) / 4;
    this.overlap = FftFilter.overlapFor(shape.length);
    this.hop = size - this.overlap;
    this.plan = { size, twiddles: arena.allocate(Float32Array, 2 * size), scratch: spectra(2) };
    for (let k = 0; k < size; k++) {
      this.plan.twiddles[2 * k] = Math.cos((2 * Math.PI * k) / size);
      this.plan.twiddles[2 * k + 1] = -Math.sin((2 * Math.PI * k) / size);
    }
    this.sent = split(spectra(txGroups), txGroups);
    this.received = spectra(1);
    this.responses = Array.from({ length: inFours(shape.rxAntennas) / 4 }, () =>
      split(spectra(4 * txGroups), txGroups),
    );
    this.tapRows = allocateRows(arena, 4, size);
  }

  static sizeFor(length: number): number {
    const size = 2 ** Math.ceil(Math.log2(SIZE_OVER_LENGTH * length));
    return size < CACHED_SIZE ? 2 * size : size;
  }

  static overlapFor(length: number): number {
    return 2 * Math.ceil((length - 1) / 2);
  }

  /** What it takes from an arena. */
  static floatsFor({ txAntennas, rxAntennas, length }: FilterShape): number {
    const size = FftFilter.sizeFor(length);
    const spectra = 3 + (inFours(txAntennas) * (1 + inFours(rxAntennas))) / 4;
    return size * (2 + spectra * BIN_FLOATS) + 4 * rowFloats(size);
  }

  /** @param taps [rx][tx][tap][re, im] */
  setTaps(taps: Float32Array): void {
    const { txAntennas, rxAntennas, length } = this.shape;
    const { plan, tapRows } = this;
    const scale = 1 / plan.size;
    this.responses.forEach((byTxGroup, rxGroup) => {
      for (let tx = 0; tx < txAntennas; tx++) {
        tapRows.forEach((row, lane) => {
          const rx = 4 * rxGroup + lane;
          const from = 2 * (rx * txAntennas + tx) * length;
          // The inverse FFT is unscaled, so its factor goes in here.
          for (let i = 0; i < 2 * length; i++) row[i] = rx < rxAntennas ? taps[from + i] * scale : 0;
        });
        const response = byTxGroup[tx >> 2].subarray((tx & 3) * plan.size * BIN_FLOATS);
        this.kernels.analyse(response, { row: tapRows[0], sample: 0 }, plan);
      }
    });
  }

  /** Writes `count` samples, rounded up to whole hops, from inputs that begin `overlap` samples earlier. */
  run(outputs: readonly Float32Array[], inputs: readonly Float32Array[], count: number): void {
    const { kernels, plan, sent, received, responses } = this;
    for (let sample = 0; sample < count; sample += this.hop) {
      for (let tx = 0; tx < sent.length; tx++) kernels.analyse(sent[tx], { row: inputs[4 * tx], sample }, plan);
      for (let rx = 0; rx < responses.length; rx++) {
        for (let tx = 0; tx < sent.length; tx++) kernels.applyResponses(received, sent[tx], responses[rx][tx], tx > 0);
        kernels.synthesise({ row: outputs[4 * rx], sample }, received, this.overlap, plan);
      }
    }
  }
}
