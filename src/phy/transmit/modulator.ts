import { AntennaFft } from '../antenna-fft.js';
import { KNOWN_IM, KNOWN_RE } from '../frame/known-symbols.js';
import { MAX_FRAME_SAMPLES, TX_RMS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ELEMENT_BYTES, ELEMENT_FLOATS, IM, type Workspace } from '../workspace.js';

/** Several drivers wrap around at full scale instead of clipping. OFDM reaches this about once in 10^7 samples. */
const PEAK = 0.98;
/** Without the spare samples, every antenna's output would compete for the same cache lines. */
const ANTENNA_PITCH_FLOATS = 2 * (MAX_FRAME_SAMPLES + 136);

/** The amplitude that gives each antenna TX_RMS when every tone carries unit energy, summed over the antennas. */
export function toneAmplitude(layout: OfdmLayout, antennas: number): number {
  return TX_RMS * Math.sqrt(antennas / layout.tones);
}

/** Turns spectra into one frame's samples. */
export class Modulator {
  /** [symbol][group][bin]; `emit` leaves it zeroed. */
  readonly spectra: Float32Array;
  readonly scale: number;
  private readonly fft: AntennaFft;
  private readonly transformedAt: number;
  private readonly samples: Float32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    maxSymbols: number,
  ) {
    this.spectra = workspace.rows(maxSymbols * layout.fftSize);
    this.scale = toneAmplitude(layout, workspace.antennas);
    this.fft = new AntennaFft(workspace, layout.fftSize);
    this.transformedAt = workspace.floats(layout.fftSize * ELEMENT_FLOATS).byteOffset;
    this.samples = workspace.floats(4 * workspace.groups * ANTENNA_PITCH_FLOATS);
  }

  /** The index in `spectra` of one antenna's real part. */
  indexOf(symbol: number, tone: number, antenna: number): number {
    const { fftSize, bins } = this.layout;
    return ((symbol * this.workspace.groups + (antenna >> 2)) * fftSize + bins[tone]) * ELEMENT_FLOATS + (antenna & 3);
  }

  /** Puts a known value, times re + j im, on one tone of one antenna. */
  place(symbol: number, tone: number, antenna: number, known: number, re: number, im: number): void {
    const index = this.indexOf(symbol, tone, antenna);
    this.spectra[index] = this.scale * (re * KNOWN_RE[known] - im * KNOWN_IM[known]);
    this.spectra[index + IM] = this.scale * (re * KNOWN_IM[known] + im * KNOWN_RE[known]);
  }

  /** Writes the first `symbols` spectra into the frame, from sample `start` on. */
  emit(start: number, symbols: number, prefix: number): void {
    const { kernels, groups } = this.workspace;
    const { fftSize } = this.layout;
    const pitch = 4 * ANTENNA_PITCH_FLOATS;
    const samplesAt = this.samples.byteOffset;
    let spectrumAt = this.spectra.byteOffset;
    for (let symbol = 0; symbol < symbols; symbol++) {
      for (let group = 0; group < groups; group++, spectrumAt += fftSize * ELEMENT_BYTES) {
        this.fft.run(this.transformedAt, spectrumAt);
        const outAt = samplesAt + 4 * group * pitch + 8 * (start + symbol * (fftSize + prefix));
        kernels.writeSymbol(outAt, pitch, this.transformedAt, fftSize, prefix, PEAK);
      }
    }
    this.spectra.fill(0, 0, symbols * groups * fftSize * ELEMENT_FLOATS);
  }

  /** A view of one antenna's first `count` samples. */
  antennaSamples(antenna: number, count: number): Float32Array {
    return this.samples.subarray(antenna * ANTENNA_PITCH_FLOATS, antenna * ANTENNA_PITCH_FLOATS + 2 * count);
  }
}
