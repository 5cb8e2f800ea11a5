import { HEADER_BYTES, HEADER_CODED_BITS, HeaderCoder } from '../../fec/header-coder.js';
import { unpackHeader } from '../frame/header.js';
import { headerAntenna, headerValue } from '../frame/known-symbols.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import type { FrameHeader } from '../report.js';
import type { Workspace } from '../workspace.js';
import { windowLead, type PreambleReader } from './preamble-reader.js';
import { TonePicker } from './tone-picker.js';

/** The phase is expected to be within about 0.15 rad of the preamble's; weak pilots cannot move it much further. */
const PHASE_PRIOR = 1 / (2 * 0.15 ** 2);
/** A tone with more than this many times the usual noise is trusted less. */
const NOISY_TONE = 3;
/** With more, each antenna has too few tones to show its own drift. */
const MOST_DRIFTING_ANTENNAS = 8;

/** Decodes the header that follows the preamble just read. */
export class HeaderReader {
  private readonly algebra: RowAlgebra;
  private readonly spectrum: Float32Array;
  private readonly symbols: TonePicker[];
  /** Per tone, re and im after combining the antennas. */
  private readonly combined: Float32Array;
  private readonly llrs = new Float32Array(HEADER_CODED_BITS);
  private readonly fields = new Uint8Array(HEADER_BYTES);
  private readonly coder = new HeaderCoder();

  constructor(
    workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly preamble: PreambleReader,
  ) {
    this.algebra = new RowAlgebra(workspace);
    this.spectrum = workspace.rows(layout.fftSize);
    this.combined = workspace.floats(2 * layout.tones);
    this.symbols = Array.from({ length: layout.headerSymbols }, (_, symbol) => {
      const picks = Array.from(layout.bins, (bin, tone) => ({
        symbol: 0,
        bin,
        known: headerValue(layout, symbol, tone),
      }));
      return new TonePicker(workspace, preamble.demodulator, picks);
    });
  }

  read(samples: Float32Array): FrameHeader | undefined {
    let header = this.decode(samples);
    // Transmit boards on separate clocks spoil the payload, but a header that is read can say so.
    for (let txAntennas = 2; !header && txAntennas <= MOST_DRIFTING_ANTENNAS; txAntennas++) {
      const txOffsets = this.preamble.txOffsets(txAntennas);
      if (txOffsets.some((offset) => offset !== 0)) header = this.decode(samples, txOffsets);
    }
    return header;
  }

  private decode(samples: Float32Array, txOffsets?: readonly number[]): FrameHeader | undefined {
    const { layout, preamble, combined } = this;
    const llrs = this.llrs.fill(0);
    const firstWindow = preamble.timingSamples + layout.headerStart + layout.prefix - windowLead(layout);
    for (let symbol = 0, bit = 0; symbol < layout.headerSymbols; symbol++) {
      const position = firstWindow + symbol * layout.symbolSamples;
      preamble.demodulator.transform(this.spectrum, { first: 0, count: 1, position, spacing: 0 }, samples);
      this.combine(symbol);
      if (txOffsets) this.removeDrift(symbol, txOffsets);
      let re = PHASE_PRIOR;
      let im = 0;
      for (let pilot = 0; pilot < layout.pilotTones.length; pilot++) {
        re += combined[2 * layout.pilotTones[pilot]];
        im += combined[2 * layout.pilotTones[pilot] + 1];
      }
      const scale = (2 * Math.SQRT2) / Math.sqrt(re * re + im * im);
      for (let index = 0; index < layout.dataTones.length; index++, bit = (bit + 2) % HEADER_CODED_BITS) {
        const at = 2 * layout.dataTones[index];
        llrs[bit] += scale * (combined[at] * re + combined[at + 1] * im);
        llrs[bit + 1] += scale * (combined[at + 1] * re - combined[at] * im);
      }
    }
    return this.coder.decode(llrs, this.fields) ? unpackHeader(this.fields) : undefined;
  }

  private removeDrift(symbol: number, txOffsets: readonly number[]): void {
    const { layout, combined } = this;
    const preambleMiddle = 1.5 * layout.preambleSymbolSamples + layout.fftSize / 2;
    const elapsed = layout.headerStart + layout.prefix + symbol * layout.symbolSamples - preambleMiddle;
    for (let tone = 0; tone < layout.tones; tone++) {
      const turn = -2 * Math.PI * txOffsets[headerAntenna(tone, txOffsets.length)] * elapsed;
      const re = combined[2 * tone];
      const im = combined[2 * tone + 1];
      combined[2 * tone] = re * Math.cos(turn) - im * Math.sin(turn);
      combined[2 * tone + 1] = re * Math.sin(turn) + im * Math.cos(turn);
    }
  }

  /** Maximum-ratio combining, with the known scrambling value taken off. */
  private combine(symbol: number): void {
    const { channel, weights, toneNoise } = this.preamble;
    const { layout, combined } = this;
    this.algebra.sumAntennas(combined, this.symbols[symbol].pick(this.spectrum), channel, weights, layout.tones);
    for (let tone = 0; tone < layout.tones; tone++) {
      if (toneNoise[tone] <= NOISY_TONE) continue;
      // An interferer is in both the sample and the channel estimate, hence the square.
      const trust = (NOISY_TONE / toneNoise[tone]) ** 2;
      combined[2 * tone] *= trust;
      combined[2 * tone + 1] *= trust;
    }
  }
}
