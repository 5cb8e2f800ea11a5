// What the numbers themselves show. Whatever is on the air, a sound converter gives values with a smooth histogram that
// dies away on both sides, and noise keeps it from ever giving the same stretch twice.
import { maxBy, quantile } from '../../dsp/statistics.js';
import { measureLevel } from '../collect/level-meter.js';

/** A histogram takes about so many values at most, from all over the samples. */
const MOST_VALUES = 32768;
/** Holes are sought between these quantiles, where values lie too densely to leave one by chance. */
const BODY = { low: 0.02, high: 0.98 };
/** A hole is at least this share of the body's span, and the holes together must be the second. */
const HOLE = { least: 0.01, together: 0.25 };
/** The values end abruptly if so many lie in this outermost share of their span. Gaussian values leave about three. */
const EDGE = { values: 25, width: 0.01 };
/** Values wrap around if I and Q are both this near to the limit at once, which no steady envelope can give. */
const CORNER = 0.8;
/** Values that never go further from their mean on one side than so many deviations have lost that side. */
const ONE_SIDED = 1.4;
/** A value is wild at so many times the typical size of those around it, and ordinary under the second. */
const WILD = { from: 9, ordinary: 4 };
/** The typical size is taken from so many values. */
const NEIGHBOURS = 128;

/** One antenna's I and Q values, as a distribution. */
export class Histogram {
  readonly lowest: number;
  readonly highest: number;
  /** The smallest difference between two values: a converter's step, if the values lie on its grid. */
  readonly step: number = Infinity;
  private readonly samples: Float32Array;
  private readonly sorted: Float32Array;

  constructor(all: Float32Array) {
    const stride = Math.ceil(all.length / MOST_VALUES) | 1;
    const samples = (this.samples = new Float32Array(2 * Math.floor(all.length / (2 * stride))));
    for (let at = 0; at < samples.length; at++) samples[at] = all[(at & ~1) * stride + (at & 1)] || 0;
    const sorted = (this.sorted = samples.toSorted());
    [this.lowest, this.highest] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
    for (let at = 1; at < sorted.length; at++) {
      if (sorted[at] > sorted[at - 1]) this.step = Math.min(this.step, sorted[at] - sorted[at - 1]);
    }
  }

  /** The typical width of the empty stretches among the values, if there are many. A coarse converter's are its step. */
  holeWidth(): number | undefined {
    const { sorted } = this;
    const [from, to] = [BODY.low, BODY.high].map((share) => Math.floor(share * sorted.length));
    const span = sorted[to] - sorted[from];
    let [sum, squares] = [0, 0];
    for (let at = from; at < to; at++) {
      const gap = sorted[at + 1] - sorted[at];
      if (gap > HOLE.least * span) [sum, squares] = [sum + gap, squares + gap * gap];
    }
    return sum > HOLE.together * span ? squares / sum : undefined;
  }

  /** The share of the values that pile up at a limit on one side, or of the samples at a limit of their magnitude. */
  piledShare(): number {
    const { samples } = this;
    const views = [
      samples.map((value) => Math.max(0, value)),
      samples.map((value) => Math.min(0, value)),
      samples.map((_, at) => Math.sqrt(samples[at & ~1] ** 2 + samples[at | 1] ** 2)),
    ];
    return Math.max(...views.map((view) => measureLevel(view).clippedShare));
  }

  /** Whether the values end abruptly on both sides without piling up there, as they do when they overflow. */
  wrapsAround(): boolean {
    const { sorted, samples, lowest, highest, step } = this;
    const width = EDGE.width * (highest - lowest);
    const inner = Math.min(EDGE.values, sorted.length >> 2);
    if (!(step < width && sorted[inner] < lowest + width && sorted[sorted.length - 1 - inner] > highest - width))
      return false;
    const inCorner = (value: number): boolean => value > CORNER * highest || value < CORNER * lowest;
    return samples.some((value, at) => at % 2 === 0 && inCorner(value) && inCorner(samples[at + 1]));
  }

  /** Whether all values lie on one side of zero and crowd against it, as if their sign had been dropped. */
  isOneSided(): boolean {
    const { power, dcPower } = measureLevel(this.samples);
    const nearest = Math.min(Math.abs(this.lowest), Math.abs(this.highest));
    const oneSign = this.lowest * this.highest >= 0;
    return oneSign && Math.sqrt(dcPower / 2) - nearest < ONE_SIDED * Math.sqrt(power / 2);
  }

  /** How many powers of ten lie between the small values and the large ones, zeros apart. */
  decades(): number {
    const sizes = this.sorted.filter(Boolean).map(Math.abs).sort();
    return Math.log10(sizes[Math.floor(0.9 * sizes.length)] / sizes[Math.floor(0.1 * sizes.length)]) || 0;
  }
}

/** Values that are far larger than those around them. */
interface WildValues {
  readonly count: number;
  /** Their energy over that of all values. */
  readonly energyShare: number;
  /** The share whose partner, the Q of an I or the I of a Q, is ordinary. A pulse from the air has any phase. */
  readonly aloneShare: number;
  /** The share that equal the most common among them, unless that is at a limit which both signs reach. */
  readonly sameShare: number;
}

export function findWildValues(samples: Float32Array): WildValues {
  const counts = new Map<number, number>();
  let [count, alone, wildEnergy, energy] = [0, 0, 0, 0];
  const starts = Array.from({ length: Math.floor(samples.length / NEIGHBOURS) }, (_, index) => index * NEIGHBOURS);
  // A carrier at the centre of the band can lie in I or Q alone for long, so each has a median of its own.
  const part = new Float32Array(NEIGHBOURS / 2);
  const medianFrom = (start: number): number => {
    for (let at = 0; at < part.length; at++) part[at] = Math.abs(samples[start + 2 * at]);
    return part.sort()[part.length >> 1];
  };
  const sizes = starts.map((start) => Math.max(medianFrom(start), medianFrom(start + 1)));
  starts.forEach((start, index) => {
    // Where a frame begins or ends, its own values are not wild.
    const typical = Math.max(...sizes.slice(Math.max(0, index - 1), index + 2));
    for (let at = start; at < start + NEIGHBOURS; at++) {
      const value = samples[at];
      energy += value ** 2;
      if (!(Math.abs(value) > WILD.from * typical && typical > 0)) continue;
      count++;
      wildEnergy += value ** 2;
      if (Math.abs(samples[at ^ 1]) < WILD.ordinary * typical) alone++;
      counts.set(value, (counts.get(value) ?? 0) + 1);
    }
  });
  const [common, times] = count > 0 ? maxBy([...counts], ([, seen]) => seen) : [0, 0];
  const mirrored = [...counts].some(
    ([value, seen]) => value * common < 0 && seen > times / 2 && isNear(-value, common),
  );
  return {
    count,
    energyShare: wildEnergy / energy,
    aloneShare: alone / count,
    sameShare: mirrored ? 0 : times / count,
  };
}

const isNear = (a: number, b: number): boolean => Math.abs(a - b) < EDGE.width * Math.abs(b);

/** Samples `start` up to `end`, which are copies of those `lag` before them. */
export interface Copy {
  readonly start: number;
  readonly end: number;
  readonly lag: number;
}

/** Noise repeats no sample so often in a row, and no stretch so long: where it spans many steps, and where it spans few. */
const LEAST_COPY = { fine: { held: 4, repeated: 24 }, coarse: { held: 400, repeated: 400 } };
/** It spans many if nine in ten successive values differ by more than this, in steps. */
const FINE_STEPS = 1.5;
/** That is judged from one sample in so many. */
const MOTION_STRIDE = 13;
/** A stretch is recognised by so many samples. */
const HASHED = 4;
const HASH_BITS = 18;

/** The stretches that hold one value, with a lag of 1, or that repeat an earlier stretch exactly. */
export function findCopies(samples: Float32Array, step: number): Copy[] {
  const length = samples.length / 2;
  const moving: number[] = [];
  for (let at = 2; at < samples.length; at += 2 * MOTION_STRIDE) {
    const motion = [at, at + 1].map((index) => Math.abs(samples[index] - samples[index - 2]));
    if (motion.some(Boolean)) moving.push(...motion);
  }
  const least = LEAST_COPY[quantile(moving, 0.1) > FINE_STEPS * step ? 'fine' : 'coarse'];
  const runFrom = (start: number, lag: number): number => {
    let at = 2 * start;
    while (at < samples.length && samples[at] === samples[at - 2 * lag]) at++;
    return (at >> 1) - start;
  };
  const words = new Int32Array(samples.buffer, samples.byteOffset, samples.length);
  // Where each hash last came. A hash that two stretches share costs only a comparison.
  const lastSeen = new Int32Array(2 ** HASH_BITS);
  const copies: Copy[] = [];
  for (let start = 1; start < length - HASHED; start++) {
    let hash = 0;
    for (let at = 2 * start; at < 2 * (start + HASHED); at++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ words[at], 0x9e3779b1);
    const held = runFrom(start, 1) >= least.held;
    // The first of a run of zeros is like the first of the last run.
    if (!held && runFrom(start + 1, 1) >= least.held) continue;
    const lag = held ? 1 : start - (lastSeen[hash >>> (32 - HASH_BITS)] || start);
    lastSeen[hash >>> (32 - HASH_BITS)] = start;
    const run = lag > 0 ? runFrom(start, lag) : 0;
    if (!held && run < least.repeated) continue;
    copies.push({ start, end: start + run, lag });
    start += run;
  }
  return copies;
}
