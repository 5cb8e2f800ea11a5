// The paper's decoders as it writes them: dense, in double precision, one codeword at a time, with exhaustive search.
// The fast decoders are tested against this file, so it values plainness over speed.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { axisLevels, bitsPerAxis, grayLabel, type QamOrder } from '../../src/dsp/qam.js';
import type { SpaceTimeCode } from '../../src/stbc/code.js';

export const PIC_DECODERS = ['pic', 'pic-sic', 'mmse-pic', 'mmse-pic-sic'] as const;
export type PicDecoder = (typeof PIC_DECODERS)[number];

/** One codeword of Y = X H + W. */
export interface ReferenceProblem {
  readonly code: SpaceTimeCode;
  readonly qam: QamOrder;
  readonly decoder: PicDecoder;
  /** H, [tx][rx][re, im] */
  readonly channel: ArrayLike<number>;
  /** Y, [slot][rx][re, im] */
  readonly received: ArrayLike<number>;
  /** Per complex entry of W. */
  readonly noiseVariance: number;
}

/** Singular values below this share of the largest are the rounding of single-precision input. */
const RANK_TOLERANCE = 1e-5;

/** The paper's equivalent channel: y = G s + w with G real, 2TN x 2L. Column k is dispersion matrix k times H. */
export function equivalentChannel(code: SpaceTimeCode, channel: ArrayLike<number>): Matrix {
  const rxAntennas = channel.length / (2 * code.antennas);
  // Multiplying the row [re, im] by [c d; -d c] multiplies the complex number by c + jd.
  const realChannel = new Matrix(2 * code.antennas, 2 * rxAntennas);
  for (let tx = 0; tx < code.antennas; tx++) {
    for (let rx = 0; rx < rxAntennas; rx++) {
      const re = channel[2 * (tx * rxAntennas + rx)];
      const im = channel[2 * (tx * rxAntennas + rx) + 1];
      realChannel.setSubMatrix(Matrix.from1DArray(2, 2, [re, im, -im, re]), 2 * tx, 2 * rx);
    }
  }
  const columns = code.dispersion.map((matrix) =>
    Matrix.from1DArray(code.slots, 2 * code.antennas, matrix)
      .mmul(realChannel)
      .to1DArray(),
  );
  return new Matrix(columns).transpose();
}

/** The singular vectors and values of a matrix, without those that count as zero. */
function range(matrix: Matrix, tolerance: number): { basis: Matrix; values: number[] } {
  const { leftSingularVectors, diagonal } = new SingularValueDecomposition(matrix, { autoTranspose: true });
  const values = diagonal.filter((value) => value > tolerance * diagonal[0]);
  return { basis: leftSingularVectors.subMatrixColumn([...values.keys()]), values };
}

/** P x for P = 1 - G (G' G + e)^-1 G'. With e = 0 this is the paper's projection away from the columns of G. */
function suppress(interference: Matrix, e: number, x: Matrix): Matrix {
  if (interference.columns === 0) return x;
  const { basis, values } = range(interference, RANK_TOLERANCE);
  if (values.length === 0) return x;
  const shares = Matrix.diag(values.map((value) => value ** 2 / (value ** 2 + e)));
  return Matrix.sub(x, basis.mmul(shares).mmul(basis.transpose().mmul(x)));
}

/** A group's metric is s' A s - 2 b' s, which is |P y - P G s|^2 less a constant. */
interface GroupMetric {
  readonly a: Matrix;
  readonly b: Matrix;
}

/** [symbol of the group][level index]: the least metric of all the candidates in which that symbol has that level. */
function leastMetrics({ a, b }: GroupMetric, levels: Float64Array): number[][] {
  const size = a.rows;
  const least = Array.from({ length: size }, () => new Array<number>(levels.length).fill(Infinity));
  for (let candidate = 0; candidate < levels.length ** size; candidate++) {
    const indices = least.map((_, i) => Math.floor(candidate / levels.length ** i) % levels.length);
    let metric = 0;
    for (let i = 0; i < size; i++) {
      metric -= 2 * b.get(i, 0) * levels[indices[i]];
      for (let j = 0; j < size; j++) metric += levels[indices[i]] * a.get(i, j) * levels[indices[j]];
    }
    indices.forEach((index, i) => (least[i][index] = Math.min(least[i][index], metric)));
  }
  return least;
}

/** Bit 0 is the most significant. */
export function labelBit(qam: QamOrder, levelIndex: number, bit: number): number {
  return (grayLabel(levelIndex) >> (bitsPerAxis(qam) - 1 - bit)) & 1;
}

/** What is known of a real symbol once its group is decoded. */
interface Belief {
  readonly mean: number;
  readonly variance: number;
}

/** The mean and variance of a level whose bits are independent, with these LLRs. */
export function softSymbol(qam: QamOrder, llrs: number[]): Belief {
  let mean = 0;
  let square = 0;
  axisLevels(qam).forEach((level, index) => {
    const chance = llrs.reduce((p, llr, bit) => p / (1 + Math.exp(labelBit(qam, index, bit) ? llr : -llr)), 1);
    mean += chance * level;
    square += chance * level ** 2;
  });
  return { mean, variance: Math.max(0, square - mean ** 2) };
}

/**
 * Allows for what cancellation left behind. Thermal noise gives b the covariance A noiseVariance / 2, and the
 * leftovers add C C'. So both A and b shrink by A (A + 2 C C' / noiseVariance)^-1.
 */
function widen({ a, b }: GroupMetric, c: Matrix, noiseVariance: number): GroupMetric {
  const covariance = c
    .mmul(c.transpose())
    .mul(2 / noiseVariance)
    .add(a);
  const { basis, values } = range(covariance, RANK_TOLERANCE ** 2);
  if (values.length === 0) return { a, b };
  const shrink = a.mmul(basis).divRowVector(values).mmul(basis.transpose());
  return { a: shrink.mmul(a), b: shrink.mmul(b) };
}

/** Decodes every group, handing each real symbol's least metrics to `decide`. Under SIC its answer is cancelled. */
function decodeGroups(problem: ReferenceProblem, decide: (symbol: number, least: number[]) => Belief): void {
  const { code, qam, decoder, noiseVariance } = problem;
  const channel = equivalentChannel(code, problem.channel);
  const columns = (symbols: readonly number[]): Matrix => channel.subMatrixColumn(symbols);
  const e = decoder.startsWith('mmse') ? noiseVariance : 0;
  const stages = decoder.endsWith('sic') ? code.stages : [code.stages.flat()];

  const residual = Matrix.columnVector(Array.from(problem.received));
  let undecided = code.groups.flat();
  // The columns of the cancelled symbols, each times the RMS error of its stage.
  const leftovers = new Matrix(channel.rows, channel.columns);
  for (const stage of stages) {
    const groups = stage.map((group) => code.groups[group]);
    const beliefs = groups.flatMap((group) => {
      const own = columns(group);
      const filter = suppress(columns(undecided.filter((symbol) => !group.includes(symbol))), e, own).transpose();
      if (filter.norm() <= RANK_TOLERANCE ** (e > 0 ? 2 : 1) * own.norm()) filter.fill(0);
      let metric: GroupMetric = { a: filter.mmul(own), b: filter.mmul(residual) };
      if (leftovers.norm() > 0) metric = widen(metric, filter.mmul(leftovers), noiseVariance);
      return leastMetrics(metric, axisLevels(qam)).map((least, i) => decide(group[i], least));
    });

    const decided = groups.flat();
    residual.sub(columns(decided).mmul(Matrix.columnVector(beliefs.map(({ mean }) => mean))));
    const rmsError = Math.sqrt(beliefs.reduce((sum, { variance }) => sum + variance, 0) / beliefs.length);
    for (const symbol of decided) leftovers.setColumn(symbol, channel.getColumnVector(symbol).mul(rmsError));
    undecided = undecided.filter((symbol) => !decided.includes(symbol));
  }
}

/** The level index of each real symbol. SIC cancels these hard decisions. */
export function referenceHard(problem: ReferenceProblem): number[] {
  const levels = axisLevels(problem.qam);
  const indices = new Array<number>(2 * problem.code.symbols);
  decodeGroups(problem, (symbol, least) => {
    indices[symbol] = least.indexOf(Math.min(...least));
    return { mean: levels[indices[symbol]], variance: 0 };
  });
  return indices;
}

/**
 * Max-log LLRs, positive for 0, [real symbol][bit of the Gray label]. SIC cancels each symbol's mean, and counts
 * the variance that remains, averaged over the stage, as noise in the later stages.
 */
export function referenceSoft(problem: ReferenceProblem): number[][] {
  const { code, qam, noiseVariance } = problem;
  const llrs = new Array<number[]>(2 * code.symbols);
  decodeGroups(problem, (symbol, least) => {
    llrs[symbol] = Array.from({ length: bitsPerAxis(qam) }, (_, bit) => {
      const leastWith = (value: number): number =>
        Math.min(...least.filter((_, index) => labelBit(qam, index, bit) === value));
      return (leastWith(1) - leastWith(0)) / noiseVariance;
    });
    return softSymbol(qam, llrs[symbol]);
  });
  return llrs;
}
