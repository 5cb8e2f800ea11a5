import { LANES } from '../../detect/detector.js';
import { axisLevels, bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { slotSymbol } from '../frame/known-symbols.js';
import type { Modulator } from './modulator.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ELEMENT_FLOATS, IM, type Workspace } from '../workspace.js';

/** The real symbols that reach one slot of one antenna group, and where each data tone's copy of that slot goes. */
interface SlotTerms {
  readonly weightsAt: number;
  readonly symbolsAt: number;
  readonly placesAt: number;
  readonly count: number;
}

/** Coded bits to QAM to codewords, written into the modulator's spectra one block at a time. */
export class CodewordMapper {
  private readonly levelsAt: number;
  private readonly terms: SlotTerms[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    private readonly modulator: Modulator,
    private readonly code: SpaceTimeCode,
    private readonly qam: QamOrder,
  ) {
    this.levelsAt = workspace.floats(layout.dataTones.length * 2 * code.symbols).byteOffset;
    for (let slot = 0; slot < code.slots; slot++) {
      for (let first = 0; first < code.antennas; first += 4) this.terms.push(this.collectTerms(slot, first));
    }
  }

  /** @param bitsAt one block's bits, [batch][real symbol][bit][lane] */
  map(bitsAt: number): void {
    const { kernels } = this.workspace;
    const { batches } = this.layout;
    const reals = 2 * this.code.symbols;
    const spectraAt = this.modulator.spectra.byteOffset;
    kernels.mapLevels(this.levelsAt, bitsAt, batches * reals, bitsPerAxis(this.qam));
    for (const { placesAt, weightsAt, symbolsAt, count } of this.terms) {
      kernels.placeCodewords(
        spectraAt,
        placesAt,
        this.levelsAt,
        4 * LANES * reals,
        batches,
        weightsAt,
        symbolsAt,
        count,
      );
    }
  }

  private collectTerms(slot: number, firstAntenna: number): SlotTerms {
    const { workspace, code, modulator } = this;
    const levels = axisLevels(this.qam);
    const unit = (modulator.scale * (levels[1] - levels[0])) / 2;
    const from = 2 * (slot * code.antennas + firstAntenna);
    const to = 2 * (slot * code.antennas + Math.min(firstAntenna + 4, code.antennas));
    const reaching = code.dispersion
      .map((matrix, symbol) => ({ symbol, entries: matrix.subarray(from, to) }))
      .filter(({ entries }) => entries.some((entry) => entry !== 0));

    const weights = workspace.floats(reaching.length * ELEMENT_FLOATS);
    const symbols = workspace.offsets(reaching.length);
    reaching.forEach(({ symbol, entries }, term) => {
      symbols[term] = 4 * LANES * symbol;
      entries.forEach((entry, i) => (weights[term * ELEMENT_FLOATS + (i >> 1) + (i & 1) * IM] = unit * entry));
    });
    const places = workspace.offsets(this.layout.dataTones.length);
    this.layout.dataTones.forEach((tone, index) => {
      places[index] = 4 * modulator.indexOf(slotSymbol(slot, index, code.slots), tone, firstAntenna);
    });
    return {
      weightsAt: weights.byteOffset,
      symbolsAt: symbols.byteOffset,
      placesAt: places.byteOffset,
      count: reaching.length,
    };
  }
}
