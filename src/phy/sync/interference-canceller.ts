import { toDb } from '../../dsp/samples.js';
import { mean, median, range } from '../../dsp/statistics.js';
import { PREAMBLE_SYMBOLS, type OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import { SampleCopy, SampleProbe, samplesIn, sliceSamples } from '../kernels/clean.js';
import type { Interferer } from '../report.js';
import { IM, laneOf, type Workspace } from '../workspace.js';
import { WhiteningFilter } from './whitening-filter.js';

/** A fit to W windows with U unknowns for each antenna adds U / W to the noise. More windows than this only cost time. */
const MOST_WINDOWS = 320;
const MOST_UNKNOWNS = 64;
const HIGHEST_ORDER = 16;
/** The quick look predicts from so many samples, and believes what exceeds so many standard errors. */
const QUICK_ORDER = 2;
const QUICK_SIGMAS = 3;
/** Loudness is judged in so many parts of a stretch. */
const PARTS = 32;
/** In FFT sizes. At the start of a preamble symbol the one before still echoes, and the timing may be late by a little. */
const ECHO_GUARD = 1 / 8;
const TIMING_GUARD = 1 / 16;
/** Whatever fills less of the band is a narrow neighbour, which costs a few subcarriers rather than a direction. */
const WIDE_BAND_SHARE = 0.3;
/** It is wide all the same if the part that cannot be predicted has this share of the signal's power. */
const UNPREDICTED_SHARE = 0.3;
/** An antenna with more than this many times the median power has more gain, and must not decide the level. */
const HOT_ANTENNA = 3;

export interface Measurement {
  readonly interferer: Omit<Interferer, 'cancelled'>;
  /** The SNR in the directions that are free of it. */
  readonly freeSnrDb: number;
}

/** Chooses the samples that a `WhiteningFilter` is fitted to, and measures the interferer in them. */
export class InterferenceCanceller {
  readonly filter: WhiteningFilter;
  private readonly quick: WhiteningFilter;
  private readonly algebra: RowAlgebra;
  private readonly probe: SampleProbe;
  private readonly preamble: SampleCopy;
  /** For each preamble symbol, the differences of one FFT size of samples. */
  private readonly differences: Float32Array;
  private readonly differenceWindows: number[];
  private readonly quickWindows: number[];
  private readonly factors: Float32Array;
  /** [part][group][lane] */
  private readonly energies: Float32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    const { fftSize, prefix, headerStart } = layout;
    // The filter's echoes take half of the prefix, and the preamble must have several windows for each unknown.
    const unknowns = Math.min(fftSize / 2, MOST_UNKNOWNS);
    const order = Math.floor(Math.min(prefix / 2, fftSize / 8, HIGHEST_ORDER, unknowns / workspace.antennas));
    this.filter = new WhiteningFilter(workspace, order, MOST_WINDOWS);
    this.quick = new WhiteningFilter(workspace, QUICK_ORDER, MOST_WINDOWS);
    this.algebra = new RowAlgebra(workspace);
    this.probe = new SampleProbe(workspace);
    this.preamble = new SampleCopy(workspace, headerStart);
    this.differences = workspace.rows(PREAMBLE_SYMBOLS * fftSize);
    this.factors = workspace.rows(1);
    this.energies = workspace.floats(4 * workspace.groups * PARTS);
    const usable = fftSize * (1 - ECHO_GUARD - TIMING_GUARD) - order;
    const each = Math.min(usable, MOST_WINDOWS / PREAMBLE_SYMBOLS);
    this.differenceWindows = Array.from(
      { length: PREAMBLE_SYMBOLS * each },
      (_, i) => (Math.floor(i / each) + ECHO_GUARD) * fftSize + Math.floor(((i % each) * usable) / each),
    );
    this.quickWindows = this.differenceWindows.filter((_, index) => index % 2 === 0);
  }

  /**
   * Fits the filter to whatever is in `samples`, whose DC counts as a tone. Windows are drawn in proportion to the amplitude, so
   * that a short burst gets many. A frame among them is whitened too, which leaves it readable but not clean.
   */
  fitToAll(samples: Float32Array): void {
    const { antennas, groups } = this.workspace;
    const { energies, filter } = this;
    const partSamples = Math.floor((samplesIn(this.workspace, samples) - filter.order) / PARTS);
    this.algebra.sumDistances(energies, partSamples, samples);
    const loudness = new Float64Array(PARTS);
    for (let rx = 0; rx < antennas; rx++) {
      let total = Number.MIN_VALUE;
      for (let part = 0; part < PARTS; part++) total += energies[4 * groups * part + rx];
      for (let part = 0; part < PARTS; part++) loudness[part] += energies[4 * groups * part + rx] / total;
    }
    const amplitudes = loudness.map((share) => Math.sqrt(share) + Number.EPSILON);
    const scale = (MOST_WINDOWS - PARTS) / (PARTS * mean(amplitudes));
    const starts: number[] = [];
    amplitudes.forEach((amplitude, part) => {
      const count = Math.min(partSamples, Math.ceil(scale * amplitude));
      for (let i = 0; i < count; i++) starts.push(part * partSamples + Math.floor((i * partSamples) / count));
    });
    filter.fit(samples, starts);
  }

  /**
   * Fits the filter to the interference alone, under the preamble that `samples` begin with. Each of its symbols repeats
   * after half an FFT, so on any channel x[t] -+ exp(j pi F offset) x[t - F/2] holds no signal, and twice the rest.
   * @param carrierOffset in cycles per sample, modulo two subcarriers
   */
  fitUnderPreamble(samples: Float32Array, carrierOffset: number): void {
    this.subtractRepeats(samples, carrierOffset);
    this.filter.fit(this.differences, this.differenceWindows);
  }

  /** A quick look for anything that the antennas share under a preamble, at a tenth of the cost of `measure`. */
  suspects(samples: Float32Array, carrierOffset: number): boolean {
    const { antennas } = this.workspace;
    const windows = this.quickWindows;
    this.subtractRepeats(samples, carrierOffset);
    this.quick.fit(this.differences, windows);
    const standardError = Math.sqrt(antennas * (antennas - 1) * (QUICK_ORDER + 1 / 2)) / windows.length;
    return this.quick.sharedNats > QUICK_SIGMAS * standardError;
  }

  private subtractRepeats(samples: Float32Array, carrierOffset: number): void {
    const { workspace, differences, factors } = this;
    const { fftSize, preambleSymbolSamples, headerStart } = this.layout;
    const centred = this.preamble.load(sliceSamples(workspace, samples, 0, headerStart));
    for (let symbol = 0; symbol < PREAMBLE_SYMBOLS; symbol++) {
      const turn = Math.PI * (fftSize * carrierOffset + (symbol === 1 || symbol === 2 ? 1 : 0));
      for (let rx = 0; rx < workspace.antennas; rx++) {
        factors[laneOf(rx)] = Math.cos(turn);
        factors[laneOf(rx) + IM] = Math.sin(turn);
      }
      const start = symbol * preambleSymbolSamples;
      const difference = sliceSamples(workspace, differences, symbol * fftSize);
      difference.set(sliceSamples(workspace, centred, start + fftSize / 2, start + preambleSymbolSamples));
      this.algebra.subtractScaled(difference, sliceSamples(workspace, centred, start), factors, fftSize);
    }
  }

  /** How many directions stand out in the last fit, if what it saw fills much of the band. */
  countWideDirections(): number {
    return this.filter.bandShare > WIDE_BAND_SHARE ? this.filter.countDirections() : 0;
  }

  /**
   * The wideband interferer under the preamble that `samples` begin with, if there is one. It leaves the filter fitted.
   * One that is stronger than the signal hides the signal's power, which is then measured in the free directions.
   */
  measure(samples: Float32Array, carrierOffset: number): Measurement | undefined {
    const { workspace, filter, probe } = this;
    const { headerStart } = this.layout;
    if (workspace.antennas < 2) return undefined;
    this.fitUnderPreamble(samples, carrierOffset);
    const directions = filter.countDirections();
    if (directions === 0) return undefined;
    const separated = this.preamble.load(sliceSamples(workspace, samples, 0, headerStart));
    probe.measureLevels(separated, 1, headerStart, 1);
    const receivedPower = typicalPower(range(0, workspace.antennas).map((rx) => probe.meanLevel(rx)));
    filter.separate(separated);
    probe.measureLevels(separated, 1, headerStart, 1);
    const heard = [...filter.powers.keys()].filter((output) => filter.powers[output] > 0);
    const free = heard.sort((a, b) => filter.powers[b] - filter.powers[a]).slice(directions);
    // The differences held twice the noise, so each output has noise of power 1/2.
    const freeSignal = median(free.map((output) => (probe.meanLevel(output) - 1 / 2) / filter.noiseGain(output)));
    const noise = median(free.map((output) => 1 / 2 / filter.noiseGain(output)));
    const disturbance = typicalPower(filter.antennaPowers) / 2;
    const signal = receivedPower > 2 * disturbance ? receivedPower - disturbance : freeSignal;
    // Narrow neighbours can outweigh a wide interferer in the spectrum, but they are predictable and it is not.
    const unpredicted = disturbance * mean(filter.powers) - noise;
    const wide = filter.bandShare > WIDE_BAND_SHARE || unpredicted > UNPREDICTED_SHARE * signal;
    if (!(wide && disturbance > noise && freeSignal > 0)) return undefined;
    const overSignalDb = toDb((disturbance - noise) / signal);
    return { interferer: { overSignalDb, directions }, freeSnrDb: toDb(freeSignal / noise) };
  }
}

/** The mean over the antennas that are not silent. */
function typicalPower(antennaPowers: ArrayLike<number>): number {
  const powers = Array.from(antennaPowers).filter((power) => power > 0);
  const most = HOT_ANTENNA * median(powers);
  return mean(powers.map((power) => Math.min(power, most)));
}
