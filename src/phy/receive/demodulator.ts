import { SampleCorrection, SymbolTransform, type Windows } from '../kernels/receive.js';
import { ELEMENT_FLOATS, type Workspace } from '../workspace.js';

/** Below this variance an antenna counts as silent: single precision has run out. */
const SILENT = 1e-35;

/** What is done to each antenna's samples before the FFT: DC is removed, the level is set and IQ imbalance is undone. */
export class FrontEnd {
  /** Each antenna's power, without DC, in the stream's own units. It is 0 for a silent antenna. */
  readonly power: Float64Array;
  readonly correction: SampleCorrection;

  constructor(
    workspace: Workspace,
    private readonly fftSize: number,
  ) {
    this.correction = new SampleCorrection(workspace);
    this.power = new Float64Array(workspace.antennas);
  }

  /** Removes the mean of the first `count` samples, and scales each antenna so that its FFT bins have unit mean power. */
  normalise(samples: Float32Array, count: number): void {
    const { power } = this;
    this.correction.measure(power, samples, count);
    for (let antenna = 0; antenna < power.length; antenna++) {
      if (!(power[antenna] > SILENT && power[antenna] < Infinity)) power[antenna] = 0;
      this.setMix(antenna, 1, 0, 0);
    }
  }

  silence(antenna: number): void {
    this.power[antenna] = 0;
    this.setMix(antenna, 1, 0, 0);
  }

  /** Makes the output (direct x + (mirrorRe + j mirrorIm) conj(x)), where x is the normalised sample. */
  setMix(antenna: number, direct: number, mirrorRe: number, mirrorIm: number): void {
    this.correction.setMix(antenna, this.gainOf(antenna), direct, mirrorRe, mirrorIm);
  }

  gainOf(antenna: number): number {
    return this.power[antenna] > 0 ? 1 / Math.sqrt(this.power[antenna] * this.fftSize) : 0;
  }

  /** Subtracts more DC, given as a share of the antenna's RMS. */
  addDc(antenna: number, re: number, im: number): void {
    const rms = Math.sqrt(this.power[antenna]);
    this.correction.addDc(antenna, rms * re, rms * im);
  }

  /** Makes an input of zeros come out as DC of one RMS. Only for a new front end. */
  setUnitDc(): void {
    this.power.fill(1);
    for (let antenna = 0; antenna < this.power.length; antenna++) {
      this.addDc(antenna, -1, 0);
      this.setMix(antenna, 1, 0, 0);
    }
  }
}

/** Samples, as [sample][group], to spectra, as [symbol][group][bin]. */
export class Demodulator {
  readonly frontEnd: FrontEnd;
  private readonly symbols: SymbolTransform;

  constructor(
    private readonly workspace: Workspace,
    private readonly fftSize: number,
  ) {
    this.frontEnd = new FrontEnd(workspace, fftSize);
    this.symbols = new SymbolTransform(workspace, fftSize);
  }

  /** For kernels that demodulate by themselves: the addresses of the front end's correction, and of the FFT's plan. */
  get frontEndAt(): number {
    return this.frontEnd.correction.values.byteOffset;
  }

  get planAt(): number {
    return this.symbols.planAt;
  }

  setCarrierOffset(cyclesPerSample: number): void {
    this.symbols.setCarrierOffset(cyclesPerSample);
  }

  /** The carrier's phase counts as 0 at the start of `samples`. */
  transform(spectra: Float32Array, windows: Windows, samples: Float32Array, frontEnd = this.frontEnd): void {
    this.symbols.run(spectra, windows, samples, frontEnd.correction);
  }

  /** The index of one antenna's real part in spectra. */
  indexOf(symbol: number, bin: number, antenna: number): number {
    return ((symbol * this.workspace.groups + (antenna >> 2)) * this.fftSize + bin) * ELEMENT_FLOATS + (antenna & 3);
  }
}
