import { sum } from '../../dsp/statistics.js';
import { AntennaFft } from '../antenna-fft.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import { ELEMENT_FLOATS, IM, type Workspace } from '../workspace.js';
import type { Grid } from '../receive/grid.js';
import { occupied } from './evidence.js';

/** A bin with this many times the median power holds a neighbour whose leakage matters: 1 MHz of 20, at about 0 dB. */
const STRONG = 16;
/** In FFT sizes. A window this long confines a neighbour to its own subcarriers. */
const WINDOW_SYMBOLS = 4;
/** Only frequencies whose mean power is this many times the median are touched. */
const RAISED = 3;
/** They are held to this many times the median, which later stages still see as interference. */
const LIMIT = 6;

/**
 * Frequency-domain excision of a narrowband interferer. The FFT of a symbol has no taper and leaks such a signal into
 * every tone, so a strong one must go before it. This takes a short-time Fourier transform Z with sine windows that
 * overlap by half, which leak almost nothing and add up to the samples again. In the bins that stand out, it clips the
 * magnitude and keeps the phase: Z becomes Z min(1, sqrt(LIMIT median power) / |Z|).
 */
export class NarrowLimiter {
  private readonly fft: AntennaFft;
  private readonly algebra: RowAlgebra;
  private readonly taper: Float32Array;
  private readonly spectrum: Float32Array;
  /** [bin][lane] */
  private readonly power: Float32Array;
  /** What the window before takes from the first half of this one. */
  private readonly overlap: Float32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    const size = WINDOW_SYMBOLS * layout.fftSize;
    this.fft = new AntennaFft(workspace, size);
    this.algebra = new RowAlgebra(workspace);
    this.taper = Float32Array.from({ length: size }, (_, i) => Math.sin((Math.PI * (i + 0.5)) / size));
    this.spectrum = workspace.floats(size * ELEMENT_FLOATS);
    this.power = workspace.floats(4 * size);
    this.overlap = new Float32Array((size * ELEMENT_FLOATS) / 2);
  }

  /** Whether any antenna of a frame has such a neighbour. */
  isNeeded(grid: Grid): boolean {
    const { fftSize } = this.layout;
    for (let first = 0; first < this.workspace.antennas; first += 4) {
      this.power.fill(0);
      for (let symbol = 0; symbol < grid.symbols; symbol++)
        this.algebra.addPower(this.power, grid.spectra.subarray(grid.indexOf(symbol, 0, first)), fftSize);
      for (let lane = 0; lane < 4; lane++) {
        const sorted = this.sortedPowers(lane, fftSize);
        if (sorted[fftSize - 1] > STRONG * sorted[fftSize >> 1]) return true;
      }
    }
    return false;
  }

  /**
   * Changes `samples`, [sample][group], in place. Returns the band that stood out, in cycles per sample, and its power
   * over the rest's.
   */
  run(samples: Float32Array): { low: number; high: number; power: number } | undefined {
    const { fft, power, spectrum } = this;
    const { groups } = this.workspace;
    const count = samples.length / (groups * ELEMENT_FLOATS);
    const hop = fft.size / 2;
    // Summed over the antennas, from the lowest frequency up.
    const raised = new Float64Array(fft.size);
    let rest = 0;
    for (let group = 0; group < groups; group++) {
      power.fill(0);
      for (let start = 0; start < count; start += hop) {
        this.analyse(samples, group, start);
        this.algebra.addPower(power, spectrum, fft.size);
      }
      const medians = [0, 1, 2, 3].map((lane) => this.sortedPowers(lane, fft.size)[hop]);
      for (let i = 0; i < power.length; i++)
        if (power[i] > RAISED * medians[i & 3]) raised[(i >> 2) ^ hop] += power[i] - medians[i & 3];
      for (const median of medians) rest += median * WINDOW_SYMBOLS * this.layout.tones;
      this.overlap.fill(0);
      for (let start = -hop; start < count; start += hop) {
        this.analyse(samples, group, start);
        this.findSurplus(medians, Math.ceil(count / hop));
        this.subtractSurplus(samples, group, start);
      }
    }
    const total = sum(raised);
    if (!(total > 0 && rest > 0)) return undefined;
    const [low, high] = occupied(raised);
    return { low: (low - hop - 1 / 2) / fft.size, high: (high - hop + 1 / 2) / fft.size, power: total / rest };
  }

  private sortedPowers(lane: number, bins: number): Float32Array {
    return Float32Array.from({ length: bins }, (_, bin) => this.power[4 * bin + lane]).sort();
  }

  private analyse(samples: Float32Array, group: number, start: number): void {
    const { fft, taper } = this;
    const { input } = fft;
    const row = this.workspace.groups * ELEMENT_FLOATS;
    const end = Math.min(fft.size, samples.length / row - start);
    input.fill(0);
    for (let i = Math.max(0, -start); i < end; i++) {
      const from = (start + i) * row + group * ELEMENT_FLOATS;
      for (let part = 0; part < ELEMENT_FLOATS; part++)
        input[i * ELEMENT_FLOATS + part] = taper[i] * samples[from + part];
    }
    fft.run(this.spectrum.byteOffset);
  }

  /** Leaves in `spectrum` the samples of what exceeds the limit. Reversing the bins makes the forward FFT an inverse. */
  private findSurplus(medians: readonly number[], windows: number): void {
    const { fft, spectrum, power } = this;
    const { input, size } = fft;
    input.fill(0);
    for (let i = 0; i < power.length; i++) {
      const [bin, lane] = [i >> 2, i & 3];
      if (!(power[i] > RAISED * medians[lane])) continue;
      const from = bin * ELEMENT_FLOATS + lane;
      const to = (-bin & (size - 1)) * ELEMENT_FLOATS + lane;
      const kept = Math.sqrt((LIMIT * medians[lane]) / windows / (spectrum[from] ** 2 + spectrum[from + IM] ** 2));
      if (!(kept < 1)) continue;
      input[to] = ((1 - kept) * spectrum[from]) / size;
      input[to + IM] = ((1 - kept) * spectrum[from + IM]) / size;
    }
    fft.run(spectrum.byteOffset);
  }

  /** Only the window's first half is finished; the next window still has to read the second. */
  private subtractSurplus(samples: Float32Array, group: number, start: number): void {
    const { taper, spectrum, overlap } = this;
    const hop = this.fft.size / 2;
    const row = this.workspace.groups * ELEMENT_FLOATS;
    for (let i = 0, at = 0; i < hop; i++) {
      const to = (start + i) * row + group * ELEMENT_FLOATS;
      const inside = start >= 0 && to < samples.length;
      for (let part = 0; part < ELEMENT_FLOATS; part++, at++) {
        if (inside) samples[to + part] -= overlap[at] + taper[i] * spectrum[at];
        overlap[at] = taper[hop + i] * spectrum[overlap.length + at];
      }
    }
  }
}
