import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { dot } from '../../dsp/linear-algebra.js';
import { sum } from '../../dsp/statistics.js';
import { formatShape } from '../arrays/stored-array.js';
import type { ChannelArray, ChannelAxis, Gains } from './gains.js';
import { findJunk, subcarriersOfFft, withoutPoints } from './junk-bins.js';
import { looksLikeBins } from './responses.js';

/** A longer axis is more likely to be something else. Larger arrays of antennas exist, so it is no more than a hint. */
const USUAL_ANTENNAS = 16;
/** An axis shorter than this is never taken for subcarriers: its correlation would rest on too few neighbours. */
const FEWEST_SUBCARRIERS = 12;
/** Taps decay, so their power fills less than this share of the axis. A frequency response fills most of it. */
const LEAST_SPREAD = 0.4;
/** Neighbouring subcarriers correlate by 0.9 even with echoes over a quarter of the symbol. Taps hardly do. */
const LEAST_CORRELATION = 0.6;
/** Unrelated values correlate by about one over the root of their number; this many times that is no chance. */
const CHANCE_MARGIN = 3;
/** However few the values, no more correlation than this is asked for, or no short response would pass. */
const CERTAIN_CORRELATION = 0.9;

/**
 * Tells taps from a frequency response. With p the power at each point, the spread (Σ p)² / (points Σ p²) is the share
 * of the axis that the power fills. The correlation is |Σ x[k] x*[k - 1]| / Σ |x[k]|², between neighbouring points.
 */
function classifyPoints({ shape: [snapshots, rx, tx, points], values }: Gains): 'taps' | 'response' | 'unclear' {
  const powers = new Float64Array(points);
  let correlation = 0;
  for (let snapshot = 0, at = 0; snapshot < snapshots; snapshot++) {
    // Each snapshot may have a delay of its own, which rotates this sum's phase, so magnitudes are added.
    let [re, im] = [0, 0];
    for (let index = 0; index < rx * tx * points; index++, at += 2) {
      const point = index % points;
      powers[point] += values[at] ** 2 + values[at + 1] ** 2 || 0;
      if (point === 0) continue;
      re += values[at] * values[at - 2] + values[at + 1] * values[at - 1] || 0;
      im += values[at + 1] * values[at - 2] - values[at] * values[at - 1] || 0;
    }
    correlation += Math.hypot(re, im);
  }
  const energy = sum(powers);
  const spread = energy ** 2 / (points * dot(powers, powers));
  if (spread < LEAST_SPREAD) return 'taps';
  const needed = Math.min(
    Math.max(LEAST_CORRELATION, CHANCE_MARGIN / Math.sqrt(rx * tx * points)),
    CERTAIN_CORRELATION,
  );
  return points >= FEWEST_SUBCARRIERS && correlation / energy > needed ? 'response' : 'unclear';
}

export interface Inference {
  readonly axes: readonly ChannelAxis[];
  /** Whether the array is shaped as the manual says and behaves so, which leaves nothing to tell. */
  readonly asDocumented: boolean;
  /** A warning that the array could as well be read in another way. */
  readonly ambiguity?: string;
}

const USUAL_ORDER: readonly ChannelAxis[] = ['snapshots', 'rx', 'tx', 'taps'];
/** Orders that others use, each with its antennas side by side. `taps` marks the axis that may be subcarriers. */
const OTHER_ORDERS: readonly (readonly ChannelAxis[])[] = [
  ['snapshots', 'taps', 'rx', 'tx'],
  ['rx', 'tx', 'taps', 'snapshots'],
  ['taps', 'rx', 'tx', 'snapshots'],
  ['rx', 'tx', 'taps'],
  ['taps', 'rx', 'tx'],
];

/** Large junk in a response's guard bands holds most of the energy, as a few taps would. */
function responseUnderJunk(gains: Gains): ChannelAxis | undefined {
  const points = gains.shape[3];
  return (['bins', 'subcarriers'] as const).find((axis) => {
    const subcarriers = subcarriersOfFft(points, axis === 'bins');
    const junk = findJunk(gains, subcarriers, points);
    const atEdges = junk.filter((point) => Math.abs(subcarriers[point]) > points / 4);
    return atEdges.length > junk.length / 2 && classifyPoints(withoutPoints(gains, junk)) === 'response';
  });
}

/** The order with its axis of points named for how it behaves, unless that is unclear. */
function withPointsNamed(
  array: ChannelArray,
  order: readonly ChannelAxis[],
  shape: readonly number[],
): ChannelAxis[] | undefined {
  const gains = array.arrange(order, shape);
  const found = classifyPoints(gains);
  const asResponse = (): ChannelAxis => (looksLikeBins(gains) ? 'bins' : 'subcarriers');
  const points = found === 'response' ? asResponse() : (responseUnderJunk(gains) ?? (found === 'taps' && found));
  return points ? order.map((axis) => (axis === 'taps' ? points : axis)) : undefined;
}

/**
 * Tells from an array's shape and values which axis is which. The documented order wins unless it would mean an
 * unusual number of antennas and another order explains the values. Any other order that fits is only reported, since snapshots close
 * in time, and the antennas of a long array, vary just as subcarriers do.
 */
export function inferAxes(array: ChannelArray, shape: readonly number[], name: string): Inference {
  const flag = setting('channelAxes');
  const longAntennas = (axes: readonly ChannelAxis[]): number | undefined =>
    shape.find((length, axis) => /^[rt]x$/.test(axes[axis]) && length > USUAL_ANTENNAS);
  if (shape.length === 2 && !longAntennas(['rx', 'tx'])) return { axes: ['rx', 'tx'], asDocumented: false };
  if (shape.length < 3 || shape.length > 4) {
    throw new InputError(
      `${name} has shape ${formatShape(shape)}, but channels are shaped (snapshots, rx, tx, taps) or (snapshots, rx, tx); ` +
        `for any other, name each axis, as in ${flag} snapshots,subcarriers`,
    );
  }
  const usual = USUAL_ORDER.slice(0, shape.length);
  const explained = shape.length === 4 ? withPointsNamed(array, usual, shape) : undefined;
  const axes = explained ?? usual;
  const suspect = longAntennas(usual);
  const tapsLast = explained?.[3] === 'taps';
  if (!suspect && (explained || shape[3] === 1)) return { axes, asDocumented: axes[3] === 'taps' };

  for (const order of OTHER_ORDERS.filter((other) => other.length === shape.length && !longAntennas(other))) {
    const rival = withPointsNamed(array, order, shape);
    if (!rival) continue;
    if (suspect && !tapsLast && shape.length === 4) return { axes: rival, asDocumented: false };
    return { axes, asDocumented: false, ambiguity: `it also looks like ${flag} ${rival.join(',')}, so state the axes` };
  }
  const ambiguity = suspect
    ? `${suspect} may be subcarriers or taps rather than antennas, and ${flag} can state the axes`
    : undefined;
  return { axes, asDocumented: false, ambiguity };
}
