import { toDb } from '../../dsp/samples.js';
import { mean, median } from '../../dsp/statistics.js';
import { PREAMBLE_SYMBOLS, type OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import { SampleCopy, SampleProbe, samplesIn, sliceSamples } from '../kernels/clean.js';
import { IM, laneOf, type Workspace } from '../workspace.js';
import type { FoundFrame } from './found-frame.js';
import { WhiteningFilter, weakest } from './whitening-filter.js';

/** A fit to W windows with U unknowns for each antenna adds U / W to the noise. More windows than this only cost time. */
const MOST_WINDOWS = 320;
const MOST_UNKNOWNS = 64;
const HIGHEST_ORDER = 16;
/** Loudness is judged in so many parts of a stretch. */
const PARTS = 32;
/** In FFT sizes. At the start of a preamble symbol the one before still echoes, and the timing may be late by a little. */
const ECHO_GUARD = 1 / 8;
const TIMING_GUARD = 1 / 16;
/** Whatever fills less of the band is a narrow neighbour, which costs a few subcarriers rather than a direction. */
const WIDE_BAND_SHARE = 0.3;
/** Echoes beyond the guard leak a frame into the fit at up to about this level, so nothing weaker counts as an interferer. */
const WEAKEST_INTERFERER_DB = -12;

/** An antenna with more than this many times the median power has more gain, and must not decide the level. */
const HOT_ANTENNA = 3;

/** Chooses the samples that a `WhiteningFilter` is fitted to, and measures the interferer in them. */
export class InterferenceCanceller {
  readonly filter: WhiteningFilter;
  private readonly algebra: RowAlgebra;
  private readonly probe: SampleProbe;
  private readonly preamble: SampleCopy;
  /** For each preamble symbol, the differences of one FFT size of samples. */
  private readonly differences: Float32Array;
  private readonly differenceWindows: number[];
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
  }

  /**
   * Fits the filter to whatever is in `samples`, which have no DC. Windows are drawn in proportion to the amplitude, so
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
    this.filter.fit(differences, this.differenceWindows);
  }

  /**
   * The wideband interferer under the preamble that `samples` begin with, if there is one. It leaves the filter fitted.
   * A strong interferer hides the signal's power, so that is measured in the directions that are free of it.
   */
  measure(samples: Float32Array, carrierOffset: number): FoundFrame['interferer'] {
    const { workspace, filter, probe } = this;
    const { headerStart } = this.layout;
    if (workspace.antennas < 2) return undefined;
    this.fitUnderPreamble(samples, carrierOffset);
    const directions = filter.bandShare > WIDE_BAND_SHARE ? filter.countDirections() : 0;
    if (directions === 0) return undefined;
    const separated = this.preamble.load(sliceSamples(workspace, samples, 0, headerStart));
    filter.separate(separated);
    probe.measureLevels(separated, 1, headerStart, 1);
    const heard = filter.powers.filter((power) => power > 0).sort();
    const free = [...filter.powers.keys()].filter(
      (output) => filter.powers[output] >= weakest(heard) && filter.powers[output] < heard[heard.length - directions],
    );
    // The differences held twice the noise, so each output has noise of power 1/2.
    const signal = median(free.map((output) => (probe.meanLevel(output) - 1 / 2) / filter.noiseGain(output)));
    const noise = median(free.map((output) => 1 / 2 / filter.noiseGain(output)));
    const powers = filter.antennaPowers.filter((power) => power > 0);
    const most = HOT_ANTENNA * median(powers);
    const overSignalDb = toDb((mean(powers.map((power) => Math.min(power, most))) / 2 - noise) / signal);
    return overSignalDb > WEAKEST_INTERFERER_DB && overSignalDb < Infinity ? { overSignalDb, directions } : undefined;
  }
}
