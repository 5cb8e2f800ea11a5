import { Random } from '../dsp/random.js';
import { range } from '../dsp/statistics.js';

/** A function of the difference between two vectors of QAM levels, in level steps. It must be even: f(-d) = f(d). */
export type Measure = (difference: Float64Array) => number;

export interface Minimum {
  readonly value: number;
  /** Where it was found, by real symbol. */
  readonly difference: readonly number[];
  readonly tried: number;
  /** Otherwise the true minimum may be lower. */
  readonly exhaustive: boolean;
}

/** A value must be lower by this share to count as a new minimum, or rounding would let a later copy replace the first. */
const ROUNDING = 1e-9;

/** How many nonzero differences there are, up to sign, with `size` coordinates from -reach to reach. */
function countDifferences(size: number, reach: number): number {
  return ((2 * reach + 1) ** size - 1) / 2;
}

export function leastOf(minima: readonly Minimum[]): Minimum {
  const least = minima.reduce((best, next) => (next.value < best.value * (1 - ROUNDING) ? next : best));
  const tried = minima.reduce((sum, minimum) => sum + minimum.tried, 0);
  return { ...least, tried, exhaustive: least.value === 0 || minima.every((minimum) => minimum.exhaustive) };
}

/** Looks for the least value of a measure that is never negative. It stops at zero. */
class DifferenceSearch {
  value = Infinity;
  best: number[] = [];
  tried = 0;
  private readonly difference: Float64Array;

  constructor(
    length: number,
    private readonly measure: Measure,
  ) {
    this.difference = new Float64Array(length);
  }

  /** Every difference on these coordinates, by rising size, so that the simplest example is the one reported. */
  enumerate(coordinates: readonly number[], reach: number): void {
    const { difference } = this;
    for (let size = 1; size <= reach; size++) {
      difference.fill(0);
      // An odometer that starts at zero passes each difference or its negative once.
      for (let left = countDifferences(coordinates.length, size); left > 0 && this.value > 0; left--) {
        let position = 0;
        while (difference[coordinates[position]] === size) difference[coordinates[position++]] = -size;
        difference[coordinates[position]]++;
        if (coordinates.some((k) => Math.abs(difference[k]) === size)) this.evaluate();
      }
    }
  }

  /** Walks downhill from random starts, one or two coordinates at a time. */
  sample(coordinates: readonly number[], reach: number, trials: number): void {
    const { difference } = this;
    const random = new Random(coordinates[0]);
    const pick = (): number => coordinates[random.below(coordinates.length)];
    const end = this.tried + trials;
    while (this.tried < end && this.value > 0) {
      const size = 1 + random.below(reach);
      const level = (): number => random.below(2 * size + 1) - size;
      difference.fill(0);
      for (let count = random.below(2 * coordinates.length); count >= 0; count--) difference[pick()] = level();
      let current = this.evaluate();
      for (let patience = 4 * coordinates.length; patience > 0 && this.tried < end; patience--) {
        const [a, b] = [pick(), pick()];
        const [oldA, oldB] = [difference[a], difference[b]];
        difference[a] = level();
        if (random.below(2)) difference[b] = level();
        const next = this.evaluate();
        if (next < current) [current, patience] = [next, 4 * coordinates.length];
        else [difference[a], difference[b]] = [oldA, oldB];
      }
    }
  }

  tryOne(difference: readonly number[]): void {
    this.difference.set(difference);
    this.evaluate();
  }

  private evaluate(): number {
    if (this.difference.every((step) => step === 0)) return Infinity;
    this.tried++;
    const value = this.measure(this.difference);
    if (value < this.value * (1 - ROUNDING)) [this.value, this.best] = [value, [...this.difference]];
    return value;
  }
}

export interface DifferenceSpace {
  /** The length of a difference. */
  readonly length: number;
  /** The coordinates that may be nonzero. */
  readonly coordinates: readonly number[];
  /** The largest step: sqrt(QAM) - 1. */
  readonly reach: number;
  /** Sets of coordinates to cover first when the whole cannot be; a minimum usually lies within one decoding group. */
  readonly likely?: readonly (readonly number[])[];
  /** A difference that a sample must include. */
  readonly suspect?: readonly number[];
}

/** The minimum over the nonzero differences: exhaustive if there are at most `trials` of them, otherwise sampled. */
export function minimise(space: DifferenceSpace, trials: number, measure: Measure): Minimum {
  const { length, coordinates, reach, likely = [coordinates] } = space;
  const search = new DifferenceSearch(length, measure);
  const complete = countDifferences(coordinates.length, reach) <= trials;
  if (complete) search.enumerate(coordinates, reach);
  else {
    if (space.suspect) search.tryOne(space.suspect);
    for (const part of likely) {
      const affordable = range(1, reach + 1).filter(
        (size) => countDifferences(part.length, size) <= trials / 2 / likely.length,
      );
      search.enumerate(part, affordable.length);
    }
    search.sample(coordinates, reach, trials - search.tried);
  }
  return {
    value: search.value,
    difference: search.best,
    tried: search.tried,
    exhaustive: complete || search.value === 0,
  };
}
