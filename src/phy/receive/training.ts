import type { Demodulator, FrontEnd } from './demodulator.js';
import { KNOWN_IM, KNOWN_RE, trainingSymbol, trainingValue } from '../frame/known-symbols.js';
import { MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ElementGather } from '../kernels/algebra.js';
import type { Workspace } from '../workspace.js';

/** Least-squares channel estimates from the training symbols, shaped [tone][tx][group]. */
export class Training {
  txAntennas = 0;
  private readonly spectra: Float32Array;
  private readonly gather: ElementGather;
  /** The conjugate of what each link sent, as a re, im pair. */
  private readonly known: Float32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly demodulator: Demodulator,
  ) {
    const links = layout.tones * MAX_TX_ANTENNAS * workspace.groups;
    this.spectra = workspace.rows(MAX_TX_ANTENNAS * layout.fftSize);
    this.gather = new ElementGather(workspace, links);
    this.known = workspace.floats(2 * links);
  }

  /** Room for one set of estimates. */
  allocate(): Float32Array {
    return this.workspace.rows(this.layout.tones * MAX_TX_ANTENNAS);
  }

  /** Later estimates are for this many antennas, with `delaySamples` taken out. */
  prepare(txAntennas: number, delaySamples: number): void {
    const { layout } = this;
    if (txAntennas !== this.txAntennas) this.locate(txAntennas);
    this.gather.setTurnedFactors(
      this.known,
      layout.edge,
      txAntennas * this.workspace.groups,
      layout.slopeOf(delaySamples),
    );
  }

  /** @param position where the first training symbol's FFT starts in `samples` */
  estimate(out: Float32Array, samples: Float32Array, position: number, frontEnd: FrontEnd): void {
    const { layout, txAntennas } = this;
    const windows = { first: 0, count: txAntennas, position, spacing: layout.symbolSamples };
    this.demodulator.transform(this.spectra, windows, samples, frontEnd);
    this.gather.run(out, this.spectra, layout.tones * txAntennas * this.workspace.groups);
  }

  private locate(txAntennas: number): void {
    const { layout } = this;
    this.txAntennas = txAntennas;
    for (let tone = 0, link = 0; tone < layout.tones; tone++) {
      for (let tx = 0; tx < txAntennas; tx++) {
        const symbol = trainingSymbol(tone, tx, txAntennas);
        const value = trainingValue(layout, symbol, tone);
        for (let group = 0; group < this.workspace.groups; group++, link++) {
          this.gather.setSource(link, this.demodulator.indexOf(symbol, layout.bins[tone], 4 * group));
          this.known[2 * link] = KNOWN_RE[value];
          this.known[2 * link + 1] = -KNOWN_IM[value];
        }
      }
    }
  }
}
