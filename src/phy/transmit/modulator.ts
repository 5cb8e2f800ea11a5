import { split } from '../../dsp/rows.js';
import { AntennaFft } from '../antenna-fft.js';
import { KNOWN_IM, KNOWN_RE } from '../frame/known-symbols.js';
import { MAX_FRAME_SAMPLES, TX_RMS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { PEAK, TransmitKernels } from '../kernels/transmit.js';
import { ELEMENT_FLOATS, IM, type Workspace } from '../workspace.js';
import { weightAt, type Mixing } from './mixing.js';
import { SHAPING_SAMPLES, Shaper } from './shaper.js';

/** The spare samples pad a frame for the shaper, and keep the antennas from competing for the same cache lines. */
const ANTENNA_PITCH_FLOATS = 2 * (MAX_FRAME_SAMPLES + 136);

/** The amplitude that gives each antenna TX_RMS when every tone carries unit energy, summed over the antennas. */
export function toneAmplitude(layout: OfdmLayout, antennas: number): number {
  return TX_RMS * Math.sqrt(antennas / layout.tones);
}

interface Finish {
  readonly mixing?: Mixing;
  readonly shape: boolean;
  /** Of each antenna. */
  readonly rms: number;
}

/** Turns spectra into one frame's samples. The spectra are those of the code's antennas, which a mixing makes fewer. */
export class Modulator {
  /** [symbol][group][bin]; `emit` leaves it zeroed. */
  readonly spectra: Float32Array;
  readonly scale: number;
  private readonly kernels: TransmitKernels;
  private readonly shaper?: Shaper;
  private readonly fft: AntennaFft;
  /** Views of `spectra`, one for each symbol and group. */
  private readonly groupSpectra: readonly Float32Array[];
  private readonly transformed: Float32Array;
  /** For each group of four real antennas: their samples, and with a mixing its weights as [bin][column]. */
  private readonly outputs: readonly { samples: readonly Float32Array[]; weights?: Float32Array }[];

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    maxSymbols: number,
    { mixing, shape, rms }: Finish,
  ) {
    this.kernels = new TransmitKernels(workspace);
    this.spectra = workspace.rows(maxSymbols * layout.fftSize);
    this.groupSpectra = split(this.spectra, maxSymbols * workspace.groups);
    this.scale = toneAmplitude(layout, workspace.antennas) * (rms / TX_RMS);
    this.shaper = shape ? new Shaper(workspace, layout) : undefined;
    this.fft = new AntennaFft(workspace, layout.fftSize);
    this.transformed = workspace.floats(layout.fftSize * ELEMENT_FLOATS);
    const antennas = mixing ? 1 + Math.max(...mixing.map(({ antenna }) => antenna)) : workspace.antennas;
    this.outputs = Array.from({ length: Math.ceil(antennas / 4) }, (_, group) => ({
      samples: split(workspace.floats(4 * ANTENNA_PITCH_FLOATS), 4),
      weights: mixing && this.weightsOf(mixing.filter(({ antenna }) => antenna >> 2 === group)),
    }));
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
    const { kernels, fft, groupSpectra, transformed, outputs, shaper } = this;
    // A shaped frame is limited after its filter.
    const [first, peak] = shaper ? [SHAPING_SAMPLES + start, Infinity] : [start, PEAK];
    const { groups } = this.workspace;
    for (let symbol = 0; symbol < symbols; symbol++) {
      for (let group = 0; group < outputs.length; group++) {
        const { samples, weights } = outputs[group];
        if (weights) kernels.mixColumns(fft.input, groupSpectra[symbol * groups], weights);
        const spectrum = weights ? fft.input : groupSpectra[symbol * groups + group];
        shaper?.preEmphasis(spectrum);
        fft.run(transformed.byteOffset, spectrum.byteOffset);
        kernels.writeSymbol(samples, first + symbol * (fft.size + prefix), transformed, prefix, peak);
      }
    }
    this.spectra.fill(0, 0, symbols * groups * fft.size * ELEMENT_FLOATS);
  }

  /** One real antenna's share of a frame whose symbols fill `count` samples, as a view that lasts until the next call. */
  antennaSamples(antenna: number, count: number): Float32Array {
    const samples = this.outputs[antenna >> 2].samples[antenna & 3];
    if (!this.shaper) return samples.subarray(0, 2 * count);
    const padded = samples.subarray(0, 2 * (count + 2 * SHAPING_SAMPLES));
    return this.shaper.filter(padded.fill(0, -2 * SHAPING_SAMPLES));
  }

  private weightsOf(shares: Mixing): Float32Array {
    const { layout, workspace } = this;
    const weights = workspace.floats(layout.fftSize * workspace.antennas * ELEMENT_FLOATS);
    for (const share of shares) {
      layout.subcarriers.forEach((subcarrier, tone) => {
        const at = (layout.bins[tone] * workspace.antennas + share.column) * ELEMENT_FLOATS + (share.antenna & 3);
        [weights[at], weights[at + IM]] = weightAt(share, subcarrier / layout.fftSize);
      });
    }
    return weights;
  }
}
