// The wrapper of src/kernels/assembly/ofdm/pilots.ts and track.ts, which sweep over a whole frame in one call.
import { KNOWN_IM, KNOWN_RE, pilotValue } from '../frame/known-symbols.js';
import { MAX_TX_ANTENNAS } from '../frame/limits.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { Workspace } from '../workspace.js';

interface PilotKernels {
  placePilots(
    start: number,
    fftSize: number,
    antennas: number,
    pilots: number,
    mostSymbols: number,
    tables: number,
    known: number,
    firstKnown: number,
  ): number;
  setTracker(
    run: number,
    symbolSamples: number,
    driftVariance: number,
    fastestDrift: number,
    spectra: number,
    shifts: number,
    series: number,
    capacity: number,
  ): void;
  sweepForward(
    assumed: number,
    samples: number,
    firstWindow: number,
    symbols: number,
    frontEnd: number,
    plan: number,
    channel: number,
    precision: number,
    txAntennas: number,
    delaySamples: number,
  ): number;
  lastDriftVariance(): number;
  sweepCommonPhase(common: number, capacity: number, phases: number): void;
}

/** Symbols that share one measurement of the slow quantities: the timing, and each antenna's own phase. */
export const RUN = 8;

/** What the sweeps need of a `Grid`. */
interface Cells {
  readonly spectra: Float32Array;
  readonly shifts: Int32Array;
  readonly samples: Float32Array;
  readonly firstWindow: number;
  readonly symbols: number;
  readonly demodulator: { readonly frontEndAt: number; readonly planAt: number };
}

/** What they need of a `ChannelEstimator`. */
interface Estimate {
  readonly channel: Float32Array;
  readonly precision: Float64Array;
  readonly txAntennas: number;
  readonly delaySamples: number;
}

/**
 * Compares a frame's pilots with its channel estimate. A series is a list of phases and then one of their variances.
 * Where a list covers all antennas, the receiving ones come first.
 */
export class PilotSweeps {
  /** A series for each antenna, with a value for each run. `forward` fills them. */
  readonly antennaSeries: readonly Float64Array[];
  /** A value for each symbol. `measureCommonPhase` fills it. */
  readonly commonSeries: Float64Array;
  /** [run][antenna in use]. The caller fills it for `measureCommonPhase`. */
  readonly antennaPhases: Float64Array;
  private readonly assumed: Float64Array;
  private readonly kernels: PilotKernels;

  /** @param drift in samples of delay gained per symbol: its prior standard deviation, and its limit */
  constructor(
    workspace: Workspace,
    layout: OfdmLayout,
    private readonly grid: Cells,
    drift: { typical: number; fastest: number },
  ) {
    const { pilotTones, bins, subcarriers, fftSize, symbolSamples } = layout;
    const pilots = pilotTones.length;
    const symbols = grid.shifts.length;
    const runs = Math.ceil(symbols / RUN);
    const antennas = workspace.antennas + MAX_TX_ANTENNAS;
    const series = workspace.doubles(2 * runs * antennas);
    this.antennaSeries = Array.from({ length: antennas }, (_, i) => series.subarray(2 * runs * i, 2 * runs * (i + 1)));
    this.commonSeries = workspace.doubles(2 * symbols);
    this.antennaPhases = workspace.doubles(runs * antennas);
    this.assumed = workspace.doubles(antennas);

    const tables = workspace.integers(3 * pilots);
    const asFloats = new Float32Array(tables.buffer, tables.byteOffset, tables.length);
    pilotTones.forEach((tone, pilot) => {
      tables[pilot] = tone;
      tables[pilots + pilot] = bins[tone];
      asFloats[2 * pilots + pilot] = subcarriers[tone];
    });
    const known = workspace.bytes(2 * KNOWN_RE.length);
    known.set(KNOWN_RE);
    known.set(KNOWN_IM, KNOWN_RE.length);

    const kernels = (this.kernels = workspace.ownExportsOf<PilotKernels>());
    const firstKnown = pilotValue(layout, 0, 0);
    const place = (at: number): number =>
      kernels.placePilots(
        at,
        fftSize,
        workspace.antennas,
        pilots,
        symbols,
        tables.byteOffset,
        known.byteOffset,
        firstKnown,
      );
    place(workspace.bytes(place(0)).byteOffset);
    const [spectraAt, shiftsAt] = [grid.spectra.byteOffset, grid.shifts.byteOffset];
    kernels.setTracker(
      RUN,
      symbolSamples,
      drift.typical ** 2,
      drift.fastest,
      spectraAt,
      shiftsAt,
      series.byteOffset,
      runs,
    );
  }

  /** Of the last drift that `forward` returned. */
  get driftVariance(): number {
    return this.kernels.lastDriftVariance();
  }

  /** Fills the grid, and returns the drift. */
  forward({ channel, precision, txAntennas, delaySamples }: Estimate): number {
    const { samples, firstWindow, symbols, demodulator } = this.grid;
    return this.kernels.sweepForward(
      this.assumed.fill(0).byteOffset,
      samples.byteOffset,
      firstWindow,
      symbols,
      demodulator.frontEndAt,
      demodulator.planAt,
      channel.byteOffset,
      precision.byteOffset,
      txAntennas,
      delaySamples,
    );
  }

  measureCommonPhase(): void {
    const { commonSeries, antennaPhases } = this;
    this.kernels.sweepCommonPhase(commonSeries.byteOffset, commonSeries.length / 2, antennaPhases.byteOffset);
  }
}
