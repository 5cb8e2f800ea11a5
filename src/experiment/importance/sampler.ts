// Sequential Monte Carlo (Del Moral, Doucet and Jasra, 2006) for error rates that are too low to count.
//
// The noise stays at its true variance. The gains start with so small a variance v that the decoder often fails, and the
// failures are kept. Then v rises to 1 in steps. A failure stays a failure, but its channel becomes less likely:
//
//     P(v') / P(v) = mean over the failures of (v / v')^(M N) exp(|H|^2 (1 / v - 1 / v'))
//
// After each step the failures are resampled by those weights, and moved until they differ again. The decoder is only
// ever asked for its decisions, so nothing is assumed about how it fails.
//
// A run that tuned itself as it went would be biased by several per cent. So a pilot run does the tuning, and the runs
// that count follow its schedule, which makes their mean exactly the error rate.
import { Random } from '../../dsp/random.js';
import { fromDb } from '../../dsp/samples.js';
import { mean } from '../../dsp/statistics.js';
import { Arena } from '../../kernels/arena.js';
import type { SimulateKernel } from '../sweep/codeword-source.js';
import type { Model, Move } from './moves.js';
import { POPULATION, Population, type CodewordLink } from './population.js';

/** One step of the gains' variance. */
interface Stage {
  /** The step size of each move that comes before it. The moves take turns. */
  readonly stepSizes: readonly number[];
  readonly channelVariance: number;
}

/** What a pilot run found to work at one SNR. */
export interface Schedule {
  readonly noiseVariance: number;
  readonly firstVariance: number;
  readonly stages: readonly Stage[];
  /** The moves could not mix the channels, so there may be likelier ways to fail than any run reaches. */
  readonly stuck: boolean;
}

/** A run starts where this share of the codewords fails. It looks for that in steps of `MAX_STEP_DB`. */
const START_FAILURES = 0.3;
/** With gains this far below the noise every decoder guesses, which fails at least half of the codewords. */
const LOWEST_START_DB = -60;
/** The standard deviation of the log weights in one step. At this, nine tenths of the population still count. */
const WEIGHT_SPREAD = 0.35;
/** Even where the weights are all alike, the moves need time to find stronger channels that fail too. */
const MAX_STEP_DB = 3;
/** Moves go on until the correlation of log |H|^2 with its value before them is down to this. */
const MIXED_CORRELATION = 0.3;
/** Runs that agree with theory need up to about 50 rounds of moves for that. Those that miss aligned channels never mix. */
const MAX_ROUNDS = 100;
/** |H| alone may mix at once, but the noise and the symbols need their turn too. */
const MIN_MOVES = 12;
/** Each move's step is tuned until this share is kept, which is about best for a random walk. */
const ACCEPTANCE = 0.35;
const STEP_SIZES = { first: 0.3, most: 1e9 };
const GENERATOR_WORDS = 16;

function variance(values: Float64Array): number {
  const centre = mean(values);
  return mean(values.map((value) => (value - centre) ** 2));
}

export class ImportanceSampler {
  readonly population: Population;
  private nextMove = 0;
  private readonly allowed = new Uint8Array(POPULATION);
  private readonly kernel: SimulateKernel;
  private readonly generator: Uint32Array;
  private readonly gaussians: Float32Array;

  constructor(
    private readonly link: CodewordLink,
    private readonly moves: readonly Move[],
  ) {
    this.population = new Population(link);
    const { length } = this.population.rows;
    const arena = new Arena(Float32Array.BYTES_PER_ELEMENT * (length + GENERATOR_WORDS));
    this.kernel = arena.load<SimulateKernel>('simulate');
    this.generator = arena.allocate(Uint32Array, GENERATOR_WORDS);
    this.gaussians = arena.allocate(Float32Array, length);
  }

  /** The pilot run. Like `run`, it depends on its arguments alone. */
  tune(snrDb: number, keys: readonly number[]): Schedule {
    const model = this.start(fromDb(-snrDb), 1, keys);
    const lowest = model.noiseVariance * fromDb(LOWEST_START_DB);
    while (this.draw(model) < START_FAILURES && model.channelVariance > lowest)
      model.channelVariance *= fromDb(-MAX_STEP_DB);

    const firstVariance = model.channelVariance;
    const tuned = new Map<Move, number>();
    const stages: Stage[] = [];
    let stuck = false;
    while (model.channelVariance < 1) {
      const stepSizes: number[] = [];
      // A point that is stuck will not be vouched for, so it need not try so hard again.
      stuck = !this.mix(model, stuck ? 1 : MAX_ROUNDS, tuned, stepSizes) || stuck;
      const spread = Math.sqrt(variance(this.population.channelEnergies())) / model.channelVariance;
      const channelVariance = Math.min(
        1,
        model.channelVariance / Math.max(fromDb(-MAX_STEP_DB), 1 - WEIGHT_SPREAD / spread),
      );
      stages.push({ stepSizes, channelVariance });
      this.raiseVariance(model, channelVariance);
    }
    return { noiseVariance: model.noiseVariance, firstVariance, stages, stuck };
  }

  /** Leaves the population as a sample of the failures. @returns an unbiased estimate of the codeword error rate */
  run({ noiseVariance, firstVariance, stages }: Schedule, keys: readonly number[]): number {
    const model = this.start(noiseVariance, firstVariance, keys);
    let codewordErrorRate = this.draw(model);
    for (const { stepSizes, channelVariance } of stages) {
      for (const stepSize of stepSizes) this.move(model, stepSize);
      codewordErrorRate *= this.raiseVariance(model, channelVariance);
    }
    return codewordErrorRate;
  }

  private start(noiseVariance: number, channelVariance: number, keys: readonly number[]): Model {
    const random = new Random(...keys);
    for (let i = 0; i < GENERATOR_WORDS; i++) this.generator[i] = random.uint32();
    this.nextMove = 0;
    return { channelVariance, noiseVariance, random, gaussians: this.gaussians };
  }

  /** @returns the factor by which the error rate changes */
  private raiseVariance(model: Model, after: number): number {
    const { population } = this;
    const before = model.channelVariance;
    const logScale = (population.layout.noise / 2) * Math.log(before / after);
    const weights = population
      .channelEnergies()
      .map((energy) => Math.exp(logScale + energy * (1 / before - 1 / after)));
    population.resample(weights, model.random);
    model.channelVariance = after;
    return mean(weights);
  }

  /** Fills the population with the failures among new codewords from the model. @returns the share that failed */
  private draw({ channelVariance, noiseVariance, random, gaussians }: Model): number {
    const { population } = this;
    const { noise, levels, size } = population.layout;
    const [gain, disturbance] = [Math.sqrt(channelVariance / 2), Math.sqrt(noiseVariance / 2)];
    this.drawGaussians();
    for (let row = 0; row < gaussians.length; row += size) {
      for (let i = 0; i < levels; i++)
        population.candidates[row + i] = (i < noise ? gain : disturbance) * gaussians[row + i];
      for (let i = levels; i < size; i++) population.candidates[row + i] = random.below(Math.sqrt(this.link.qam));
    }
    const errors = population.decodeCandidates(noiseVariance);
    errors.forEach((count, k) => population.adopt(k, k, count));
    const failed = Float64Array.from(errors, (count) => Math.min(1, count));
    population.resample(failed, random);
    return mean(failed);
  }

  /**
   * @param tuned the best step size of each move so far
   * @param taken gets the step size of each move that is made
   * @returns whether the channels have forgotten their sizes within so many rounds of the moves
   */
  private mix(model: Model, rounds: number, tuned: Map<Move, number>, taken: number[]): boolean {
    const { population, moves } = this;
    const before = population.channelEnergies().map(Math.log);
    while (taken.length < rounds * moves.length) {
      for (let i = 0; i < MIN_MOVES; i++) {
        const move = moves[this.nextMove % moves.length];
        const stepSize = tuned.get(move) ?? STEP_SIZES.first;
        taken.push(stepSize);
        tuned.set(move, Math.min(STEP_SIZES.most, stepSize * Math.exp(2 * (this.move(model, stepSize) - ACCEPTANCE))));
      }
      const after = population.channelEnergies().map(Math.log);
      const correlation = 1 - mean(after.map((value, k) => (value - before[k]) ** 2)) / (2 * variance(after));
      if (correlation <= MIXED_CORRELATION) return true;
    }
    return false;
  }

  /** Makes the next move on every codeword. @returns the share that was kept */
  private move(model: Model, stepSize: number): number {
    const { population, allowed } = this;
    const { rows, candidates, layout } = population;
    const { random } = model;
    const move = this.moves[this.nextMove++ % this.moves.length];
    this.drawGaussians();
    candidates.set(rows);
    for (let k = 0; k < POPULATION; k++) {
      const logRatio = move.propose(candidates, rows, k * layout.size, 2 * stepSize * random.uniform(), model);
      allowed[k] = Number(logRatio >= 0 || random.uniform() < Math.exp(logRatio));
    }
    const errors = population.decodeCandidates(model.noiseVariance);
    let accepted = 0;
    for (let k = 0; k < POPULATION; k++) {
      if (!allowed[k] || errors[k] === 0) continue;
      population.adopt(k, k, errors[k]);
      accepted++;
    }
    return accepted / POPULATION;
  }

  private drawGaussians(): void {
    const { gaussians } = this;
    this.kernel.fillGaussian(gaussians.byteOffset, gaussians.length, this.generator.byteOffset, 1);
  }
}
