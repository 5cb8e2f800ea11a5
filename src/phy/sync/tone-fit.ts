import { ToneMixer } from '../kernels/stream.js';
import type { FrontEnd } from '../receive/demodulator.js';
import { ELEMENT_FLOATS, IM, fillPhasors, laneOf, type Workspace } from '../workspace.js';

/** A step is cut into pieces, and a tone must keep its amplitude and phase through all of them. */
export const PIECES = 16;
/** Below this coherence an antenna's amplitude is noise, or one huge sample that subtracting would spread over the step. */
const COHERENCE_TO_SUBTRACT = 0.2;
/** In bins, each one turn in a step. A peak is sought on this grid, and then by parabolas through points so far apart. */
const GRID_BINS = 0.5;
const PARABOLA_BINS = [0.25, 0.03];
/** Another tone is told apart from this many bins away. */
const RESOLVED_BINS = 1.5;

export interface Tone {
  radiansPerSample: number;
  /** [piece][group]: the amplitude that has been subtracted from the middle of each piece of this step. */
  readonly subtracted: Float32Array;
}

/**
 * Fits one tone to a step. The step is mixed down and summed in pieces s[p], and the tone lies where
 * |sum_p s[p] exp(-j w p)|^2, summed over the antennas, is largest. What was subtracted for it before is put back
 * first, so a second fit improves on the first once the other tones are gone (the RELAX algorithm).
 */
export class ToneFit {
  private readonly mixer: ToneMixer;
  /** [piece][group]: the mean of each piece. */
  private readonly pieces: Float32Array;
  private readonly amplitude: Float32Array;
  private readonly phasors = new Float64Array(2 * PIECES);
  /** Per antenna: its weight, the pieces' energy, and their coherent sum at the frequency tried last. */
  private readonly weights: Float64Array;
  private readonly energies: Float64Array;
  private readonly sums: Float64Array;
  private pieceSamples = 0;
  private radiansPerPiece = 0;
  private energy = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly frontEnd: FrontEnd,
    stepSamples: number,
  ) {
    this.mixer = new ToneMixer(workspace, stepSamples / PIECES);
    this.pieces = workspace.rows(PIECES);
    this.amplitude = workspace.rows(1);
    [this.weights, this.energies, this.sums] = [1, 1, 2].map((size) => new Float64Array(size * workspace.antennas));
  }

  /** Moves the tone to the peak within `reachBins` of it, and returns the share of the pieces' energy that adds up there. */
  measure(tone: Tone, samples: Float32Array, count: number, reachBins: number): number {
    const { pieces, energies, weights } = this;
    const length = (this.pieceSamples = Math.floor(count / PIECES));
    const row = this.workspace.groups * ELEMENT_FLOATS;
    this.tune(tone);
    this.mixer.measure(pieces, samples, length, this.frontEnd.correction);
    for (let i = 0; i < pieces.length; i++) pieces[i] = pieces[i] / length + tone.subtracted[i];
    this.energy = 0;
    for (let rx = 0; rx < weights.length; rx++) {
      weights[rx] = this.frontEnd.gainOf(rx) ** 2;
      energies[rx] = 0;
      for (let at = laneOf(rx); at < pieces.length; at += row) energies[rx] += pieces[at] ** 2 + pieces[at + IM] ** 2;
      this.energy += weights[rx] * energies[rx];
    }
    this.radiansPerPiece = tone.radiansPerSample * length;
    let bins = this.strongestBetween(-reachBins, reachBins);
    for (const step of PARABOLA_BINS) {
      const [below, here, above] = [this.powerAt(bins - step), this.powerAt(bins), this.powerAt(bins + step)];
      const shift = (above - below) / (2 * (2 * here - above - below));
      if (2 * here > above + below) bins += step * Math.max(-2, Math.min(shift, 2));
    }
    this.radiansPerPiece += (2 * Math.PI * bins) / PIECES;
    tone.radiansPerSample = this.radiansPerPiece / length;
    return this.powerAt(0) / this.energy;
  }

  /** After `measure`: the share of the energy in the strongest other line. */
  neighbourShare(): number {
    return this.powerAt(this.strongestBetween(RESOLVED_BINS, PIECES - RESOLVED_BINS)) / this.energy;
  }

  /** After `measure`: makes what is subtracted from `samples` the fitted tone, or nothing if it is not `wanted`. */
  subtract(tone: Tone, samples: Float32Array, wanted: boolean): void {
    const { amplitude, phasors, sums, energies } = this;
    const { subtracted } = tone;
    this.powerAt(0);
    this.tune(tone);
    for (let piece = 0; piece < PIECES; piece++) {
      for (let rx = 0; rx < energies.length; rx++) {
        const re = sums[2 * rx];
        const im = sums[2 * rx + 1];
        const scale = wanted && re * re + im * im > COHERENCE_TO_SUBTRACT * PIECES * energies[rx] ? 1 / PIECES : 0;
        const lane = laneOf(rx);
        const at = piece * amplitude.length + lane;
        amplitude[lane] = scale * (re * phasors[2 * piece] - im * phasors[2 * piece + 1]) - subtracted[at];
        amplitude[lane + IM] = scale * (re * phasors[2 * piece + 1] + im * phasors[2 * piece]) - subtracted[at + IM];
        subtracted[at] += amplitude[lane];
        subtracted[at + IM] += amplitude[lane + IM];
      }
      this.mixer.subtract(samples, piece, this.pieceSamples, amplitude);
    }
  }

  private tune({ radiansPerSample }: Tone): void {
    fillPhasors(this.mixer.phasors, radiansPerSample, (-radiansPerSample * (this.pieceSamples - 1)) / 2);
  }

  private strongestBetween(lowBins: number, highBins: number): number {
    let best = 0;
    let bestPower = 0;
    for (let bins = lowBins; bins <= highBins; bins += GRID_BINS) {
      const power = this.powerAt(bins);
      if (!(power > bestPower)) continue;
      best = bins;
      bestPower = power;
    }
    return best;
  }

  /** The energy that a tone so many bins away would explain. It leaves `sums` and `phasors` for that tone. */
  private powerAt(bins: number): number {
    const { pieces, phasors, sums, weights } = this;
    const row = this.workspace.groups * ELEMENT_FLOATS;
    fillPhasors(phasors, this.radiansPerPiece + (2 * Math.PI * bins) / PIECES);
    let power = 0;
    for (let rx = 0; rx < weights.length; rx++) {
      let re = 0;
      let im = 0;
      for (let i = 0, at = laneOf(rx); i < 2 * PIECES; i += 2, at += row) {
        re += pieces[at] * phasors[i] + pieces[at + IM] * phasors[i + 1];
        im += pieces[at + IM] * phasors[i] - pieces[at] * phasors[i + 1];
      }
      sums[2 * rx] = re;
      sums[2 * rx + 1] = im;
      power += weights[rx] * (re * re + im * im);
    }
    return power / PIECES;
  }
}
