import { wrap } from '../../dsp/complex.js';
import { Demodulator } from '../receive/demodulator.js';
import { RowAlgebra } from '../kernels/algebra.js';
import { ToneMixer } from '../kernels/stream.js';
import { ELEMENT_FLOATS, IM, fillPhasors, laneOf, type Workspace } from '../workspace.js';

const MAX_TONES = 4;
/** A step is cut into pieces, and a tone must keep its amplitude and phase through all of them. */
const PIECES = 16;
/** The share of the pieces' energy that must add coherently. Noise or OFDM reaches 0.8 in under 10^-10 of tries. */
const COHERENCE_TO_FIND = 0.8;
const COHERENCE_TO_KEEP = 0.5;
/** Below this an antenna's amplitude is noise, or one huge sample that subtracting would spread over the step. */
const COHERENCE_TO_SUBTRACT = 0.2;
/** Steps between searches with nothing to prompt one, and after a prompted one that found nothing. */
const ROUTINE_STEPS = 32;
const RETRY_STEPS = 8;
const SEARCH_WINDOWS = 4;

/** Finds steady tones in the stream and subtracts them, one step at a time. DC is left for each frame to measure. */
export class ToneCanceller {
  /** Radians per sample. */
  private tones: number[] = [];
  private stepsSinceFailure = ROUTINE_STEPS;
  private readonly spectrum: Demodulator;
  private readonly algebra: RowAlgebra;
  /** [group][bin] */
  private readonly bins: Float32Array;
  private readonly power: Float32Array;
  private readonly mixer: ToneMixer;
  /** [piece][group] */
  private readonly sums: Float32Array;
  /** [group] */
  private readonly mean: Float32Array;
  private readonly amplitude: Float32Array;
  private readonly piecePhasors = new Float64Array(2 * PIECES);

  constructor(
    private readonly workspace: Workspace,
    private readonly stepSamples: number,
  ) {
    const searchSize = stepSamples / SEARCH_WINDOWS;
    this.spectrum = new Demodulator(workspace, searchSize);
    this.algebra = new RowAlgebra(workspace);
    this.bins = workspace.rows(searchSize);
    this.power = workspace.floats(4 * searchSize);
    this.mixer = new ToneMixer(workspace, stepSamples / PIECES);
    this.sums = workspace.rows(PIECES);
    this.mean = workspace.rows(1);
    this.amplitude = workspace.rows(1);
  }

  reset(): void {
    this.tones = [];
    this.stepsSinceFailure = ROUTINE_STEPS;
  }

  /** Subtracts the tones already known from the first `count` samples of a step, and forgets those that have gone. */
  cancelKnown(samples: Float32Array, count: number): void {
    if (this.tones.length === 0 || count < PIECES) return;
    this.spectrum.frontEnd.normalise(samples, count);
    this.tones = this.tones.flatMap((tone) => this.cancel(samples, count, tone, COHERENCE_TO_KEEP) ?? []);
  }

  /** Looks for new tones if it is time to, and says whether it changed the samples. */
  search(samples: Float32Array, count: number, prompted: boolean): boolean {
    if (++this.stepsSinceFailure < (prompted ? RETRY_STEPS : ROUTINE_STEPS) || count < this.stepSamples) return false;
    const known = this.tones.length;
    while (this.tones.length < MAX_TONES) {
      this.spectrum.frontEnd.normalise(samples, count);
      const rough = this.strongestFrequency(samples);
      const tone = this.cancel(samples, count, this.refine(samples, count, rough), COHERENCE_TO_FIND);
      if (tone === undefined) break;
      this.tones.push(tone);
    }
    // A routine search must not delay the answer to a tone that starts just after it.
    this.stepsSinceFailure = prompted && this.tones.length === known ? 0 : RETRY_STEPS;
    return this.tones.length > known;
  }

  private strongestFrequency(samples: Float32Array): number {
    const size = this.stepSamples / SEARCH_WINDOWS;
    const power = this.power.fill(0);
    for (let window = 0; window < SEARCH_WINDOWS; window++) {
      this.spectrum.transform(this.bins, { first: 0, count: 1, position: window * size, spacing: 0 }, samples);
      for (let group = 0; group < this.workspace.groups; group++)
        this.algebra.addPower(power, this.bins.subarray(group * size * ELEMENT_FLOATS), size);
    }
    let best = 0;
    let bestPower = 0;
    for (let bin = 0; bin < size; bin++) {
      const total = power[4 * bin] + power[4 * bin + 1] + power[4 * bin + 2] + power[4 * bin + 3];
      if (total <= bestPower) continue;
      best = bin;
      bestPower = total;
    }
    return (2 * Math.PI * best) / size;
  }

  /** Measures each piece at frequency `tone`, into `sums`, and returns a better frequency. */
  private refine(samples: Float32Array, count: number, tone: number): number {
    const length = Math.floor(count / PIECES);
    fillPhasors(this.mixer.phasors, tone, (-tone * (length - 1)) / 2);
    this.mixer.measure(this.sums, samples, length, this.spectrum.frontEnd.correction);
    // Neighbouring pieces settle the whole turns; distant ones give the precision.
    return this.frequencyOver(PIECES / 2, length, this.frequencyOver(1, length, tone));
  }

  private frequencyOver(lag: number, length: number, guess: number): number {
    const { antennas, groups } = this.workspace;
    const { sums } = this;
    const row = groups * ELEMENT_FLOATS;
    let re = 0;
    let im = 0;
    for (let antenna = 0; antenna < antennas; antenna++) {
      const weight = this.spectrum.frontEnd.gainOf(antenna) ** 2;
      for (let a = laneOf(antenna), b = a + lag * row; b < sums.length; a += row, b += row) {
        re += weight * (sums[b] * sums[a] + sums[b + IM] * sums[a + IM]);
        im += weight * (sums[b + IM] * sums[a] - sums[b] * sums[a + IM]);
      }
    }
    const surplus = Math.atan2(im, re) - guess * lag * length;
    return guess + wrap(surplus, 2 * Math.PI) / (lag * length);
  }

  /** Subtracts the tone near `guess` if it is steady enough, and returns its frequency. */
  private cancel(samples: Float32Array, count: number, guess: number, leastCoherence: number): number | undefined {
    const { antennas } = this.workspace;
    const { mean, amplitude, piecePhasors } = this;
    const length = Math.floor(count / PIECES);
    const tone = this.refine(samples, count, guess);
    fillPhasors(piecePhasors, tone * length);
    if (!(this.averagePieces(length) > leastCoherence)) return undefined;

    fillPhasors(this.mixer.phasors, tone, (-tone * (length - 1)) / 2);
    for (let piece = 0; piece < PIECES; piece++) {
      for (let antenna = 0; antenna < antennas; antenna++) {
        const lane = laneOf(antenna);
        amplitude[lane] = mean[lane] * piecePhasors[2 * piece] - mean[lane + IM] * piecePhasors[2 * piece + 1];
        amplitude[lane + IM] = mean[lane] * piecePhasors[2 * piece + 1] + mean[lane + IM] * piecePhasors[2 * piece];
      }
      this.mixer.subtract(samples, piece, length, amplitude);
    }
    return tone;
  }

  /** Puts each antenna's amplitude in `mean`, and returns the coherence. */
  private averagePieces(length: number): number {
    const { antennas, groups } = this.workspace;
    const { sums, piecePhasors } = this;
    let coherent = 0;
    let total = 0;
    for (let antenna = 0; antenna < antennas; antenna++) {
      const weight = this.spectrum.frontEnd.gainOf(antenna) ** 2;
      let re = 0;
      let im = 0;
      let energy = 0;
      for (let piece = 0, at = laneOf(antenna); piece < PIECES; piece++, at += groups * ELEMENT_FLOATS) {
        re += sums[at] * piecePhasors[2 * piece] + sums[at + IM] * piecePhasors[2 * piece + 1];
        im += sums[at + IM] * piecePhasors[2 * piece] - sums[at] * piecePhasors[2 * piece + 1];
        energy += sums[at] * sums[at] + sums[at + IM] * sums[at + IM];
      }
      const steady = (re * re + im * im) / PIECES;
      coherent += weight * steady;
      total += weight * energy;
      const scale = steady > COHERENCE_TO_SUBTRACT * energy ? 1 / (PIECES * length) : 0;
      this.mean[laneOf(antenna)] = scale * re;
      this.mean[laneOf(antenna) + IM] = scale * im;
    }
    return coherent / total;
  }
}
