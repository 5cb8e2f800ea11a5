// The second condition of the paper's Propositions 1 and 2: on no nonzero channel may a difference within one group
// lie in the span of the groups that interfere with it. If it does with N receive antennas, it does with each of
// them, so channels to one antenna are enough.
import { J, ZERO, negate, phasor, scale, type Complex } from '../dsp/complex.js';
import { IN_SPAN, dot, orthonormalBasis, projectOut } from '../dsp/linear-algebra.js';
import type { QamOrder } from '../dsp/qam.js';
import { Random } from '../dsp/random.js';
import { range } from '../dsp/statistics.js';
import type { SpaceTimeCode } from './code.js';
import { leastOf, minimise, type Minimum } from './differences.js';

/** The gain from each transmit antenna. */
type Channel = readonly Complex[];

/** Stands in for the zeros of a channel, to see whether the distance is continuous there. */
const FAINT_GAIN = 1e-4;
/** A distance that falls by more than this between zero and faint gains is falling with the gains. */
const COLLAPSE = 1e-2;
/** Up to this many antennas, every pattern of zero gains is tried. */
const MOST_FOR_ALL_PATTERNS = 6;

export interface Independence {
  /** A difference that the other groups can imitate exactly. */
  readonly counterexample?: {
    readonly group: number;
    readonly difference: readonly number[];
    readonly channel: Channel;
  };
  /**
   * Antennas, from 0, whose fading takes a group's distance from the others to zero although the criterion holds
   * at zero itself. The distance then has no positive bound, and the criterion does not give full diversity.
   */
  readonly collapsesWithout?: readonly number[];
  readonly channels: number;
  /** Whether every difference was covered on each of those channels. */
  readonly exhaustive: boolean;
}

/** Which antennas have a gain other than zero: each alone, all, all but each one, each first and last few, and then random sets. */
function patterns(antennas: number, count: number, random: Random): boolean[][] {
  const where = (active: (antenna: number) => boolean): boolean[] => range(0, antennas).map(active);
  if (antennas <= MOST_FOR_ALL_PATTERNS)
    return range(1, 2 ** antennas - 1 + 1).map((mask) => where((m) => ((mask >> m) & 1) === 1));
  const regular = range(0, antennas).flatMap((k) => [
    where((m) => m === k),
    where((m) => m >= k),
    where((m) => m !== k),
  ]);
  const extra = range(0, count).map((k) => where((m) => m === k % antennas || random.below(2) === 1));
  return [...regular, ...extra].slice(0, count);
}

/** The real equivalent channel, as one column for each real symbol. */
function columnsFor({ antennas, slots, dispersion }: SpaceTimeCode, channel: Channel): Float64Array[] {
  return dispersion.map((matrix) => {
    const column = new Float64Array(2 * slots);
    for (let at = 0; at < slots * antennas; at++) {
      const [re, im] = channel[at % antennas];
      const slot = Math.floor(at / antennas);
      column[2 * slot] += matrix[2 * at] * re - matrix[2 * at + 1] * im;
      column[2 * slot + 1] += matrix[2 * at] * im + matrix[2 * at + 1] * re;
    }
    return column;
  });
}

/** Columns by real symbol. */
type Columns = ReadonlyMap<number, Float64Array>;

/** The columns of `kept`, less their part in the span of the others. */
function keepOnly(columns: Columns, kept: readonly number[]): Columns {
  const span = orthonormalBasis(
    [...columns].flatMap(([k, column]) => (kept.includes(k) ? [] : [column])),
    IN_SPAN,
  );
  const copies = new Map([...columns].filter(([k]) => kept.includes(k)).map(([k, column]) => [k, column.slice()]));
  for (const copy of copies.values()) projectOut(copy, span);
  return copies;
}

/** What is left of each group once all other columns are projected out. Working by halves shares most of the work. */
function separate(columns: Columns, groups: SpaceTimeCode['groups']): Columns[] {
  const own = keepOnly(columns, groups.flat());
  if (groups.length === 1) return [own];
  return [...separate(own, groups.slice(0, groups.length >> 1)), ...separate(own, groups.slice(groups.length >> 1))];
}

/** The shortest combination of a group's columns over the differences, in a code of `length` real symbols. */
function shortestDifference(columns: Columns, length: number, reach: number, trials: number): Minimum {
  const own = [...columns.keys()];
  const remainders = [...columns.values()];
  const rows = orthonormalBasis(remainders, IN_SPAN).map((unit) =>
    Float64Array.from(remainders, (remainder) => dot(unit, remainder)),
  );
  // With full rank no difference at all can vanish, and the small ones serve to size the distance.
  const fullRank = rows.length === own.length;
  const space = { length: own.length, coordinates: range(0, own.length), reach: fullRank ? 1 : reach };
  const least = minimise(space, fullRank ? 10 * own.length : trials, (difference) => {
    let square = 0;
    for (const row of rows) square += dot(row, difference) ** 2;
    return square < IN_SPAN ** 2 ? 0 : Math.sqrt(square);
  });
  const difference = range(0, length).map((k) => least.difference[own.indexOf(k)] ?? 0);
  return { ...least, difference, exhaustive: least.exhaustive || fullRank };
}

/**
 * Tries channels with every pattern of zero gains, and channels of 0, ±1 and ±j, where symmetric codes fail.
 * @param successive false for PIC (Proposition 1), true for PIC-SIC in the code's stages (Proposition 2)
 * @param channelCount about how many channels of each kind
 * @param trials the most differences for each group on each channel
 */
export function checkIndependence(
  code: SpaceTimeCode,
  qam: QamOrder,
  successive: boolean,
  channelCount: number,
  trials: number,
): Independence {
  const random = new Random(0);
  const stages = (successive ? code.stages : [code.stages.flat()]).map((stage) =>
    stage.map((group) => code.groups[group]),
  );
  const distanceOn = (channel: Channel): Minimum => {
    const undecided = new Map(columnsFor(code, channel).entries());
    const separated = stages.flatMap((groups) => {
      const remainders = separate(undecided, groups);
      for (const k of groups.flat()) undecided.delete(k);
      return remainders;
    });
    return leastOf(
      separated.map((columns) => shortestDifference(columns, 2 * code.symbols, Math.sqrt(qam) - 1, trials)),
    );
  };

  const gain = (size: number): Complex =>
    scale(size * (0.5 + random.uniform()), phasor(2 * Math.PI * random.uniform()));
  const units: Complex[] = [[1, 0], [-1, 0], J, negate(J), ZERO];
  const generic = patterns(code.antennas, channelCount, random).map((active) =>
    active.map((on) => (on ? gain(1) : ZERO)),
  );
  const symmetric = range(0, channelCount).map((k) =>
    range(0, code.antennas).map((m) => units[m === k % code.antennas ? 0 : random.below(units.length)]),
  );

  let collapsesWithout: number[] | undefined;
  let exhaustive = true;
  for (const [index, channel] of [...generic, ...symmetric].entries()) {
    const { value, difference, exhaustive: covered } = distanceOn(channel);
    if (value === 0) {
      const group = code.groups.findIndex((members) => members.some((k) => difference[k] !== 0));
      return { counterexample: { group, difference, channel }, channels: index + 1, exhaustive: true };
    }
    exhaustive &&= covered;
    const silent = range(0, code.antennas).filter((m) => channel[m] === ZERO);
    if (index >= generic.length || silent.length === 0 || silent.length >= (collapsesWithout?.length ?? Infinity))
      continue;
    const faint = channel.map((entry) => (entry === ZERO ? gain(FAINT_GAIN) : entry));
    if (distanceOn(faint).value < COLLAPSE * value) collapsesWithout = silent;
  }
  return { collapsesWithout, channels: generic.length + symmetric.length, exhaustive };
}
