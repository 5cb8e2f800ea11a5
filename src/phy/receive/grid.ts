import { MAX_FRAME_SAMPLES } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { Workspace } from '../workspace.js';
import type { Demodulator } from './demodulator.js';

/**
 * A frame's symbols after the FFT: one cell for each symbol, tone and antenna. Later stages only read it, so a frame
 * can be equalised and detected any number of times.
 */
export class Grid {
  /** [symbol][group][bin] */
  readonly spectra: Float32Array;
  /** How many samples later than its nominal place each symbol's FFT window lies. */
  readonly shifts: Int32Array;
  symbols = 0;
  samples: Float32Array = new Float32Array(0);
  firstWindow = 0;

  constructor(
    workspace: Workspace,
    private readonly layout: OfdmLayout,
    readonly demodulator: Demodulator,
  ) {
    this.shifts = workspace.integers(Math.ceil(MAX_FRAME_SAMPLES / layout.symbolSamples));
    this.spectra = workspace.rows(this.shifts.length * layout.fftSize);
  }

  /** @param firstWindow where the first symbol's FFT starts in `samples` */
  begin(samples: Float32Array, firstWindow: number, symbols: number): void {
    this.samples = samples;
    this.firstWindow = firstWindow;
    this.symbols = symbols;
  }

  /** The index in `spectra` of one antenna's real part. */
  indexOf(symbol: number, bin: number, antenna: number): number {
    return this.demodulator.indexOf(symbol, bin, antenna);
  }

  /** Demodulates `count` symbols from `first` on, with their windows moved by `shift` samples. */
  fill(first: number, count: number, shift: number): void {
    const spacing = this.layout.symbolSamples;
    const nominal = this.firstWindow + first * spacing;
    // Whatever the pilots say, a window stays inside the frame's samples.
    shift = Math.max(-nominal, Math.min(shift, this.layout.fftSize));
    const position = nominal + shift;
    this.demodulator.transform(this.spectra, { first, count, position, spacing }, this.samples);
    for (let symbol = first; symbol < first + count; symbol++) this.shifts[symbol] = shift;
  }
}
