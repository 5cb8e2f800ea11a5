import { createDetector } from '../../detect/create.js';
import { LANES, firstInLanes, type Detector, type DetectorSettings } from '../../detect/detector.js';
import type { Random } from '../../dsp/random.js';
import { CodewordSource } from '../sweep/codeword-source.js';

export type CodewordLink = Omit<DetectorSettings, 'batches'>;

/** The codewords of one run. Changing it changes every estimate. */
export const POPULATION = 256;

/**
 * Where a codeword's numbers lie in its row. The channel H comes first, as [rx][tx][re, im]. The noise W follows at
 * `noise`, as [rx][slot][re, im], and then the level indices of the symbols at `levels`.
 */
export interface RowLayout {
  readonly noise: number;
  readonly levels: number;
  readonly size: number;
}

export function rowLayout({ code, rxAntennas }: CodewordLink): RowLayout {
  const noise = 2 * rxAntennas * code.antennas;
  const levels = noise + 2 * rxAntennas * code.slots;
  return { noise, levels, size: levels + 2 * code.symbols };
}

/** Codewords on which the decoder fails. Each is a row that holds its channel, noise and symbols. */
export class Population {
  readonly layout: RowLayout;
  readonly rows: Float32Array;
  /** What may take the place of `rows`, row by row. */
  readonly candidates: Float32Array;
  /** The wrong bits of each row. */
  readonly bitErrors = new Int32Array(POPULATION);
  readonly detector: Detector;
  private readonly source: CodewordSource;
  /** For each number of a row, its place in the detector's array. */
  private readonly places: Int32Array;

  constructor(link: CodewordLink) {
    const { code, qam, rxAntennas } = link;
    const batches = POPULATION / LANES;
    const { noise, levels, size } = (this.layout = rowLayout(link));
    this.rows = new Float32Array(POPULATION * size);
    this.candidates = new Float32Array(POPULATION * size);
    this.detector = createDetector({ ...link, batches });
    this.source = new CodewordSource({ code, qam, rxAntennas, batches });
    const transposed = (index: number, count: number): number =>
      2 * (((index >> 1) % count) * rxAntennas + Math.floor((index >> 1) / count)) + (index & 1);
    this.places = new Int32Array(size).map((_, i) => {
      if (i < noise) return LANES * transposed(i, code.antennas);
      return LANES * (i < levels ? transposed(i - noise, code.slots) : i - levels);
    });
  }

  /** Decodes Y = X H + W for every candidate. @returns the wrong bits of each, until the next call */
  decodeCandidates(noiseVariance: number): Int32Array {
    const { source, detector, candidates, places } = this;
    const { channel, received, sent } = source;
    const { noise, levels, size } = this.layout;
    for (let k = 0, row = 0; k < POPULATION; k++, row += size) {
      const toChannel = firstInLanes(k, noise);
      const toReceived = firstInLanes(k, levels - noise);
      const toSent = firstInLanes(k, size - levels);
      for (let i = 0; i < noise; i++) channel[toChannel + places[i]] = candidates[row + i];
      for (let i = noise; i < levels; i++) received[toReceived + places[i]] = candidates[row + i];
      for (let i = levels; i < size; i++) sent[toSent + places[i]] = candidates[row + i];
    }
    source.send();
    detector.setChannel(channel, noiseVariance);
    detector.detectHard(received, source.decided);
    return source.countBitErrors();
  }

  /** Lets candidate `from` take the place of row `to`. */
  adopt(to: number, from: number, bitErrors: number): void {
    const { rows, candidates } = this;
    const { size } = this.layout;
    for (let i = 0; i < size; i++) rows[to * size + i] = candidates[from * size + i];
    this.bitErrors[to] = bitErrors;
  }

  /** |H|^2 of each row. */
  channelEnergies(): Float64Array {
    const { noise, size } = this.layout;
    return new Float64Array(POPULATION).map((_, k) => energyOf(this.rows, k * size, noise));
  }

  /**
   * Systematic resampling: each row gets copies in proportion to its weight, give or take one.
   * @returns for each new row, the one that it is a copy of
   */
  resample(weights: Float64Array, random: Random): Int32Array {
    const spacing = weights.reduce((total, weight) => total + weight) / POPULATION;
    const last = weights.findLastIndex((weight) => weight > 0);
    const bitErrors = this.bitErrors.slice();
    this.candidates.set(this.rows);
    const offset = random.uniform();
    let [parent, reached] = [0, weights[0]];
    return new Int32Array(POPULATION).map((_, k) => {
      while (reached < (k + offset) * spacing && parent < last) reached += weights[++parent];
      this.adopt(k, parent, bitErrors[parent]);
      return parent;
    });
  }
}

export function energyOf(values: Float32Array, first: number, count: number): number {
  let sum = 0;
  for (let i = first; i < first + count; i++) sum += values[i] * values[i];
  return sum;
}
