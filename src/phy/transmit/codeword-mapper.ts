import { axisLevels, bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { slotSymbol } from '../frame/known-symbols.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { TransmitKernels, type SlotTerms } from '../kernels/transmit.js';
import { ELEMENT_FLOATS, IM, type Workspace } from '../workspace.js';
import type { Modulator } from './modulator.js';

/** Coded bits to QAM to codewords, written into the modulator's spectra one block at a time. */
export class CodewordMapper {
  private readonly kernels: TransmitKernels;
  private readonly levels: Float32Array;
  private readonly placers: (() => void)[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly modulator: Modulator,
    private readonly code: SpaceTimeCode,
    private readonly qam: QamOrder,
  ) {
    this.kernels = new TransmitKernels(workspace);
    this.levels = workspace.floats(layout.dataTones.length * 2 * code.symbols);
    for (let slot = 0; slot < code.slots; slot++) {
      for (let first = 0; first < code.antennas; first += 4) {
        this.placers.push(this.kernels.slotPlacer(modulator.spectra, this.levels, this.collectTerms(slot, first)));
      }
    }
  }

  /** Maps one block, whose bits lie from `bits[first]` on as [batch][real symbol][bit][lane]. */
  map(bits: Uint8Array, first: number): void {
    this.kernels.mapLevels(this.levels, bits, first, bitsPerAxis(this.qam));
    for (const place of this.placers) place();
  }

  private collectTerms(slot: number, firstAntenna: number): SlotTerms {
    const { workspace, code, modulator } = this;
    const levels = axisLevels(this.qam);
    const unit = (modulator.scale * (levels[1] - levels[0])) / 2;
    const from = 2 * (slot * code.antennas + firstAntenna);
    const to = 2 * (slot * code.antennas + Math.min(firstAntenna + 4, code.antennas));
    const reaching = code.dispersion
      .map((matrix, symbol) => ({ symbol, entries: matrix.slice(from, to) }))
      .filter(({ entries }) => entries.some((entry) => entry !== 0));

    const weights = workspace.floats(reaching.length * ELEMENT_FLOATS);
    reaching.forEach(({ entries }, term) => {
      entries.forEach((entry, i) => (weights[term * ELEMENT_FLOATS + (i >> 1) + (i & 1) * IM] = unit * entry));
    });
    const places = Array.from(this.layout.dataTones, (tone, index) =>
      modulator.indexOf(slotSymbol(slot, index, code.slots), tone, firstAntenna),
    );
    return { weights, symbols: reaching.map(({ symbol }) => symbol), places };
  }
}
