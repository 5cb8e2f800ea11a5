// The wrapper of src/kernels/assembly/ofdm/pilots.ts. A link is a pilot tone and the antenna that sends it.
import { KNOWN_IM, KNOWN_RE, pilotValue } from '../frame/known-symbols.js';
import { MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ELEMENT_FLOATS, IM, laneOf, type Workspace } from '../workspace.js';

interface PilotKernels {
  turnElements(x: number, count: number): void;
  matchPilots(
    symbolSums: number,
    runSums: number,
    spectra: number,
    fftSize: number,
    groups: number,
    first: number,
    count: number,
    pilots: number,
    txAntennas: number,
    tables: number,
    references: number,
    turns: number,
    known: number,
    firstKnown: number,
    spare: number,
  ): void;
}

/** A sum of pilots is its re, im and SNR, and then padding. */
export const SUM_FLOATS = 4;

/** Compares the payload's pilots with a channel estimate, a run of symbols at a time. */
export class PilotMatcher {
  /** A sum for each symbol of the run. */
  readonly symbolSums: Float32Array;
  /** Over the run, with each symbol's own phase taken out: a row, then a sum for each transmit antenna. */
  readonly rxSums: Float32Array;
  readonly txSums: Float32Array;
  private readonly runSums: Float32Array;
  private readonly kernels: PilotKernels;
  /** [group][link] */
  private readonly references: Float32Array;
  private readonly snrs: Float32Array;
  /** A row for the receive antennas, then a lane for each link. */
  private readonly turns: Float32Array;
  private readonly tablesAt: number;
  private readonly knownAt: number;
  private readonly spareAt: number;
  private txAntennas = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
    symbols: number,
  ) {
    const { pilotTones, bins, subcarriers } = layout;
    const pilots = pilotTones.length;
    const row = workspace.groups * ELEMENT_FLOATS;
    this.kernels = workspace.exportsOf<PilotKernels>();
    this.symbolSums = workspace.floats(SUM_FLOATS * symbols);
    this.runSums = workspace.floats(row + SUM_FLOATS * (MAX_TX_ANTENNAS + 1));
    this.rxSums = this.runSums.subarray(0, row);
    this.txSums = this.runSums.subarray(row);
    this.references = workspace.rows(pilots * MAX_TX_ANTENNAS);
    this.turns = workspace.floats(row + 2 * pilots * MAX_TX_ANTENNAS);
    const tables = workspace.floats(pilots * (2 + MAX_TX_ANTENNAS));
    new Uint32Array(tables.buffer, tables.byteOffset, pilots).set(pilotTones.map((tone) => bins[tone]));
    tables.set(
      pilotTones.map((tone) => subcarriers[tone]),
      pilots,
    );
    this.snrs = tables.subarray(2 * pilots);
    this.tablesAt = tables.byteOffset;
    const known = workspace.bytes(2 * KNOWN_RE.length);
    known.set(KNOWN_RE);
    known.set(KNOWN_IM, KNOWN_RE.length);
    this.knownAt = known.byteOffset;
    this.spareAt = workspace.floats(row + SUM_FLOATS * pilots).byteOffset;
  }

  /** Over the run, the phase step between subcarriers is `slopeSum / slopeWeight`. */
  get slopeSum(): number {
    return this.txSums[SUM_FLOATS * this.txAntennas];
  }

  get slopeWeight(): number {
    return this.txSums[SUM_FLOATS * this.txAntennas + 1];
  }

  /** The symbols of the run that had any signal. */
  get heardSymbols(): number {
    return this.txSums[SUM_FLOATS * this.txAntennas + 2];
  }

  begin(txAntennas: number): void {
    this.txAntennas = txAntennas;
  }

  /** One antenna's H over its noise variance. */
  setReference(link: number, rx: number, re: number, im: number): void {
    const at = ((rx >> 2) * this.layout.pilotTones.length * this.txAntennas + link) * ELEMENT_FLOATS + (rx & 3);
    this.references[at] = re;
    this.references[at + IM] = im;
  }

  /** Summed over the receive antennas. */
  setSnr(link: number, snr: number): void {
    this.snrs[link] = snr;
  }

  /** Each pilot is turned by its link's angle and its antenna's, in turns. Both must be set again before each run. */
  setLinkAngle(link: number, turns: number): void {
    this.turns[this.rxSums.length + laneOf(link)] = turns;
  }

  setAntennaAngle(rx: number, turns: number): void {
    this.turns[laneOf(rx)] = turns;
  }

  /** @param spectra the payload's, as [symbol][group][bin] */
  run(spectra: Float32Array, first: number, count: number): void {
    const { layout, txAntennas } = this;
    const { groups } = this.workspace;
    const pilots = layout.pilotTones.length;
    const turnsAt = this.turns.byteOffset;
    this.runSums.fill(0);
    this.kernels.turnElements(turnsAt, groups + (pilots * txAntennas) / 4);
    this.kernels.matchPilots(
      this.symbolSums.byteOffset,
      this.runSums.byteOffset,
      spectra.byteOffset,
      layout.fftSize,
      groups,
      first,
      count,
      pilots,
      txAntennas,
      this.tablesAt,
      this.references.byteOffset,
      turnsAt,
      this.knownAt,
      pilotValue(layout, first, 0),
      this.spareAt,
    );
  }
}
