import { AntennaFft } from '../antenna-fft.js';
import { ELEMENT_BYTES, ELEMENT_FLOATS, IM, fillPhasors, type Workspace } from '../workspace.js';

const FRONT_END_FLOATS = 3 * ELEMENT_FLOATS;
/** Below this variance an antenna counts as silent: single precision has run out. */
const SILENT = 1e-35;

/** Per antenna: the DC to subtract, then a real 2 x 2 matrix that sets the gain and undoes IQ imbalance. */
export class FrontEnd {
  readonly at: number;
  /** Each antenna's power, without DC, in the stream's own units. */
  readonly power: Float64Array;
  private readonly values: Float32Array;
  private readonly moments: Float32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly fftSize: number,
  ) {
    this.values = workspace.rows(3);
    this.at = this.values.byteOffset;
    this.moments = workspace.floats(ELEMENT_FLOATS + 4);
    this.power = new Float64Array(workspace.antennas);
  }

  /** Removes the mean of these samples, and scales each antenna so that its FFT bins have unit mean power. */
  normalise(samplesAt: number, count: number): void {
    const { kernels, stride, antennas } = this.workspace;
    const { moments, values } = this;
    for (let antenna = 0; antenna < antennas; antenna++) {
      const lane = antenna & 3;
      if (lane === 0)
        kernels.measureMoments(moments.byteOffset, samplesAt + (antenna >> 2) * ELEMENT_BYTES, stride, count);
      const power = moments[ELEMENT_FLOATS + lane];
      this.power[antenna] = power > SILENT && power < Infinity ? power : 0;
      values[indexOf(antenna)] = moments[lane];
      values[indexOf(antenna) + IM] = moments[lane + IM];
      this.setMix(antenna, 1, 0, 0);
    }
  }

  /** Makes the output (direct x + (mirrorRe + j mirrorIm) conj(x)), where x is the normalised sample. */
  setMix(antenna: number, direct: number, mirrorRe: number, mirrorIm: number): void {
    const gain = this.gainOf(antenna);
    const top = indexOf(antenna) + ELEMENT_FLOATS;
    const bottom = top + ELEMENT_FLOATS;
    this.values[top] = gain * (direct + mirrorRe);
    this.values[top + IM] = this.values[bottom] = gain * mirrorIm;
    this.values[bottom + IM] = gain * (direct - mirrorRe);
  }

  /** Subtracts more DC, given as a share of the antenna's RMS. */
  addDc(antenna: number, re: number, im: number): void {
    const rms = Math.sqrt(this.power[antenna]);
    this.values[indexOf(antenna)] += rms * re;
    this.values[indexOf(antenna) + IM] += rms * im;
  }

  /** Makes an input of zeros come out as DC of one RMS. */
  setUnitDc(): void {
    this.power.fill(1);
    for (let antenna = 0; antenna < this.power.length; antenna++) {
      this.values[indexOf(antenna)] = -1;
      this.setMix(antenna, 1, 0, 0);
    }
  }

  gainOf(antenna: number): number {
    return this.power[antenna] > 0 ? 1 / Math.sqrt(this.power[antenna] * this.fftSize) : 0;
  }

  /** Where one group's DC lies, as an element. */
  groupAt(group: number): number {
    return this.at + 4 * group * FRONT_END_FLOATS;
  }
}

function indexOf(antenna: number): number {
  return (antenna >> 2) * FRONT_END_FLOATS + (antenna & 3);
}

/** Samples to spectra: front-end correction, removal of the carrier offset, and the FFT. */
export class Demodulator {
  readonly frontEnd: FrontEnd;
  readonly fft: AntennaFft;
  /** Bytes in one symbol's spectra, [group][bin]. */
  readonly symbolBytes: number;
  private readonly phasors: Float32Array;
  private readonly phasorsAt: number;
  private radiansPerSample = 0;

  constructor(
    private readonly workspace: Workspace,
    fftSize: number,
  ) {
    this.frontEnd = new FrontEnd(workspace, fftSize);
    this.fft = new AntennaFft(workspace, fftSize);
    this.symbolBytes = fftSize * workspace.stride;
    this.phasors = workspace.floats(2 * fftSize);
    this.phasorsAt = this.phasors.byteOffset;
    this.setCarrierOffset(0);
  }

  setCarrierOffset(cyclesPerSample: number): void {
    this.radiansPerSample = -2 * Math.PI * cyclesPerSample;
    fillPhasors(this.phasors, this.radiansPerSample);
  }

  /** Transforms the window that starts `position` samples after `originAt`, where the carrier's phase counts as 0. */
  transform(
    outAt: number,
    originAt: number,
    position: number,
    frontEnd = this.frontEnd,
    stride = this.workspace.stride,
  ): void {
    const { kernels, groups } = this.workspace;
    const { fft } = this;
    const cos = Math.cos(this.radiansPerSample * position);
    const sin = Math.sin(this.radiansPerSample * position);
    for (let group = 0; group < groups; group++) {
      const samplesAt = originAt + position * stride + group * ELEMENT_BYTES;
      kernels.loadSymbol(fft.inputAt, samplesAt, stride, fft.size, frontEnd.groupAt(group), this.phasorsAt, cos, sin);
      fft.run(outAt + group * fft.size * ELEMENT_BYTES);
    }
  }

  /** The index of one antenna's real part in spectra shaped [symbol][group][bin]. */
  indexOf(symbol: number, bin: number, antenna: number): number {
    return ((symbol * this.workspace.groups + (antenna >> 2)) * this.fft.size + bin) * ELEMENT_FLOATS + (antenna & 3);
  }
}
