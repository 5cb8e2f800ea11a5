import { RowAlgebra } from '../kernels/algebra.js';
import { Demodulator } from '../receive/demodulator.js';
import { ELEMENT_FLOATS, type Workspace } from '../workspace.js';
import { PIECES, ToneFit, type Tone } from './tone-fit.js';

/** This bounds the time that a step can take. Further tones are left to the excision of narrow signals. */
const MAX_TONES = 128;
/** So many tones leak enough into each other's fits that each must be fitted twice. */
const CROWDED_TONES = 3;
/** The share of the pieces' energy that must add coherently. Noise or OFDM reaches 0.8 in under 10^-9 of tries. */
const COHERENCE_TO_FIND = 0.8;
const COHERENCE_TO_KEEP = 0.5;
/** A tone with this much may be one of two that lie close together, so it is judged again without the other's energy. */
const COHERENCE_IN_A_PAIR = 0.3;
/** Steps between searches with nothing to prompt one, and after a prompted one that found nothing. */
const ROUTINE_STEPS = 32;
const RETRY_STEPS = 8;
const SEARCH_WINDOWS = 4;
/** A peak is tried if it has this many times the mean power, which noise seldom does. */
const PEAK_OVER_MEAN = 4;
/** It ends after so many more failures than finds, since a neighbour that is no tone makes many peaks. */
const SPARE_FAILURES = 6;
/** In bins of a whole step: how far a known tone may have moved. */
const DRIFT_BINS = 0.5;

/** Finds steady tones in the stream and subtracts them, one step at a time. DC is left for each frame to measure. */
export class ToneCanceller {
  private tones: Tone[] = [];
  private stepsSinceFailure = ROUTINE_STEPS;
  private readonly spectrum: Demodulator;
  private readonly fit: ToneFit;
  private readonly algebra: RowAlgebra;
  /** [group][bin] */
  private readonly bins: Float32Array;
  /** [bin][lane]. The search sums the lanes into the first. */
  private readonly power: Float32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly stepSamples: number,
  ) {
    const searchSize = stepSamples / SEARCH_WINDOWS;
    this.spectrum = new Demodulator(workspace, searchSize);
    this.fit = new ToneFit(workspace, this.spectrum.frontEnd, stepSamples);
    this.algebra = new RowAlgebra(workspace);
    this.bins = workspace.rows(searchSize);
    this.power = workspace.floats(4 * searchSize);
  }

  reset(): void {
    this.tones = [];
    this.stepsSinceFailure = ROUTINE_STEPS;
  }

  /** Subtracts the tones already known from the first `count` samples of a step, and forgets those that have gone. */
  cancelKnown(samples: Float32Array, count: number): void {
    if (this.tones.length === 0 || count < PIECES) return;
    for (const tone of this.tones) tone.subtracted.fill(0);
    if (this.tones.length >= CROWDED_TONES) {
      this.spectrum.frontEnd.normalise(samples, count);
      for (const tone of this.tones) this.cancel(tone, samples, count, 0, 0);
    }
    this.refit(samples, count);
  }

  /** Looks for new tones if it is time to, and says whether it changed the samples. */
  search(samples: Float32Array, count: number, prompted: boolean): boolean {
    if (++this.stepsSinceFailure < (prompted ? RETRY_STEPS : ROUTINE_STEPS) || count < this.stepSamples) return false;
    let found = false;
    // Each tone that goes makes the others easier to see.
    while (this.tones.length < MAX_TONES && this.addPeaks(samples)) {
      found = true;
      const before = this.tones.length;
      if (before >= CROWDED_TONES) this.refit(samples, count);
      if (this.tones.length < before) break;
    }
    // A routine search must not delay the answer to a tone that starts just after it.
    this.stepsSinceFailure = prompted && !found ? 0 : RETRY_STEPS;
    return found;
  }

  private refit(samples: Float32Array, count: number): void {
    this.spectrum.frontEnd.normalise(samples, count);
    this.tones = this.tones.filter((tone) => this.cancel(tone, samples, count, COHERENCE_TO_KEEP, DRIFT_BINS));
  }

  /** Tries the peaks of the spectrum, the strongest first. True if any was a tone. */
  private addPeaks(samples: Float32Array): boolean {
    const { tones, power, stepSamples, workspace } = this;
    const known = tones.length;
    const size = stepSamples / SEARCH_WINDOWS;
    const mean = this.measureSpectrum(samples);
    for (let tried = 0; tried < 2 * (tones.length - known) + SPARE_FAILURES && tones.length < MAX_TONES; tried++) {
      let best = 0;
      for (let bin = 1; bin < size; bin++) if (power[4 * bin] > power[4 * best]) best = bin;
      if (!(power[4 * best] > PEAK_OVER_MEAN * mean)) break;
      for (let bin = best - 1; bin <= best + 1; bin++) power[4 * (bin & (size - 1))] = 0;
      const subtracted = new Float32Array(PIECES * workspace.groups * ELEMENT_FLOATS);
      const tone = { radiansPerSample: (2 * Math.PI * best) / size, subtracted };
      if (!this.isSteady(this.fit.measure(tone, samples, stepSamples, SEARCH_WINDOWS), COHERENCE_TO_FIND)) continue;
      // A piece's mean depends a little on the frequency that it was mixed down by.
      if (this.cancel(tone, samples, stepSamples, COHERENCE_TO_KEEP, 0)) tones.push(tone);
    }
    return tones.length > known;
  }

  /** Returns the mean power of a bin. */
  private measureSpectrum(samples: Float32Array): number {
    const size = this.stepSamples / SEARCH_WINDOWS;
    const power = this.power.fill(0);
    this.spectrum.frontEnd.normalise(samples, this.stepSamples);
    for (let window = 0; window < SEARCH_WINDOWS; window++) {
      this.spectrum.transform(this.bins, { first: 0, count: 1, position: window * size, spacing: 0 }, samples);
      for (let group = 0; group < this.workspace.groups; group++)
        this.algebra.addPower(power, this.bins.subarray(group * size * ELEMENT_FLOATS), size);
    }
    let total = 0;
    for (let at = 0; at < power.length; at += 4) total += power[at] += power[at + 1] + power[at + 2] + power[at + 3];
    return total / size;
  }

  /** Fits a tone again, and says whether it is still steady enough. If not, the samples get back what was subtracted. */
  private cancel(tone: Tone, samples: Float32Array, count: number, leastCoherence: number, reachBins: number): boolean {
    const steady = this.isSteady(this.fit.measure(tone, samples, count, reachBins), leastCoherence);
    this.fit.subtract(tone, samples, steady);
    return steady;
  }

  private isSteady(coherence: number, least: number): boolean {
    return (
      coherence > least || (coherence > COHERENCE_IN_A_PAIR && coherence > least * (1 - this.fit.neighbourShare()))
    );
  }
}
