import { LANES, type DetectorSettings } from '../../detect/detector.js';
import { PriorDetector } from '../../detect/soft-detectors.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { slotSymbol } from '../frame/known-symbols.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { CodewordTables } from '../kernels/cells.js';
import { ELEMENT_FLOATS } from '../workspace.js';

/**
 * A code seen slot by slot. The paper's model (its equation 2) has one H for a whole codeword, but movement and
 * whitening give each slot its own. The same codewords on an antenna for each entry of X, which sends in that slot
 * alone, fit the model again, and keep the code's PIC groups.
 */
export class SlotCode {
  readonly tables: CodewordTables;
  private readonly channel: Float32Array;
  private readonly detector: PriorDetector;

  constructor(layout: OfdmLayout, settings: DetectorSettings) {
    const { code, batches, rxAntennas } = settings;
    const entries = sentEntries(code);
    this.tables = tablesOf(layout, code);
    this.channel = new Float32Array(batches * entries.length * rxAntennas * ELEMENT_FLOATS);
    this.detector = new PriorDetector({ ...settings, code: spreadOver(code, entries) }, this.channel);
  }

  /** Extrinsic LLRs for one whitened block. */
  detect(
    block: { received: Float32Array; channel: Float32Array },
    llrs: Float32Array,
    priors: Float32Array,
    posteriors: Float32Array,
  ): void {
    this.channel.set(block.channel);
    this.detector.forgetChannel();
    this.detector.detect(block.received, 1, llrs, priors, posteriors);
  }
}

/** Those of the codeword that are ever sent, counted slot by slot. */
function sentEntries({ antennas, slots, dispersion }: SpaceTimeCode): number[] {
  return [...Array(slots * antennas).keys()].filter((entry) =>
    dispersion.some((matrix) => matrix[2 * entry] !== 0 || matrix[2 * entry + 1] !== 0),
  );
}

/** All that the frame model needs of a code. Unlike a `SlotCode`, it can be had for a code of any size. */
export function tablesOf(layout: OfdmLayout, code: SpaceTimeCode): CodewordTables {
  const { antennas, slots } = code;
  const terms = Array.from({ length: slots * antennas }, (_, entry) =>
    code.dispersion
      .map((matrix, symbol) => [symbol, matrix[2 * entry], matrix[2 * entry + 1]])
      .filter(([, re, im]) => re !== 0 || im !== 0)
      .map(([symbol, re, im]) => [symbol, re, im, re * re + im * im]),
  );
  const entries = sentEntries(code);
  const senders = new Uint32Array(slots);
  for (const entry of entries) senders[Math.floor(entry / antennas)] |= 1 << (entry % antennas);
  return {
    realSymbols: 2 * code.symbols,
    places: placesOf(layout, slots),
    terms: Float32Array.from(terms.flatMap((list) => [list.length, ...list.flat()])),
    senders,
    entries: entries.length,
  };
}

function spreadOver(code: SpaceTimeCode, entries: readonly number[]): SpaceTimeCode {
  const dispersion = code.dispersion.map((matrix) => {
    const spread = new Float64Array(2 * code.slots * entries.length);
    entries.forEach((entry, antenna) => {
      const slot = Math.floor(entry / code.antennas);
      spread.set(matrix.subarray(2 * entry, 2 * entry + 2), 2 * (slot * entries.length + antenna));
    });
    return spread;
  });
  return { ...code, antennas: entries.length, dispersion, phi: undefined };
}

function placesOf(layout: OfdmLayout, slots: number): Uint32Array {
  const places = new Uint32Array(layout.dataTones.length * slots);
  layout.dataTones.forEach((tone, index) => {
    for (let slot = 0; slot < slots; slot++) {
      const at = (Math.floor(index / LANES) * slots + slot) * LANES + (index % LANES);
      places[at] = slotSymbol(slot, index, slots) * layout.tones + tone;
    }
  });
  return places;
}
