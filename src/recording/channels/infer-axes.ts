import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { formatShape } from '../arrays/stored-array.js';
import type { ChannelArray, ChannelAxis, Gains } from './gains.js';
import { looksLikeBins } from './responses.js';

/** A longer axis is more likely to be something else. Larger arrays of antennas exist, so it is no more than a hint. */
const USUAL_ANTENNAS = 16;
/** Fewer points say too little about how they vary. */
const FEWEST_SUBCARRIERS = 12;
/** Taps die away, so their power is as if in less than this share of them. A response fills most of its axis. */
const LEAST_SPREAD = 0.4;
/** Neighbouring subcarriers correlate by 0.9 even with echoes over a quarter of the symbol. Taps hardly do. */
const LEAST_CORRELATION = 0.6;
/** Unrelated values correlate by about one over the root of their number; this many times that is no chance. */
const CHANCE_MARGIN = 3;
const CERTAIN_CORRELATION = 0.9;

/** What the points of `gains` behave like. */
function behaviour({ shape: [snapshots, rx, tx, points], values }: Gains): 'taps' | 'response' | 'unclear' {
  const powers = new Float64Array(points);
  let correlation = 0;
  for (let snapshot = 0, at = 0; snapshot < snapshots; snapshot++) {
    // Each snapshot may have a delay of its own, which turns this sum.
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
  const energy = powers.reduce((sum, power) => sum + power, 0);
  const spread = energy ** 2 / (points * powers.reduce((sum, power) => sum + power ** 2, 0));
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
  readonly plain: boolean;
  /** What else it may well be. */
  readonly doubt?: string;
}

/** Orders that others use, each with its antennas side by side. `taps` marks the axis that may be subcarriers. */
const OTHER_ORDERS: readonly (readonly ChannelAxis[])[] = [
  ['snapshots', 'taps', 'rx', 'tx'],
  ['rx', 'tx', 'taps', 'snapshots'],
];

/** Tells from an array's shape and values which axis is which. */
export function inferAxes(array: ChannelArray, shape: readonly number[], name: string): Inference {
  const usual = (['snapshots', 'rx', 'tx', 'taps'] as const).slice(0, shape.length);
  const longAntennas = (axes: readonly ChannelAxis[]): number[] =>
    [...axes.keys()].filter((axis) => /^[rt]x$/.test(axes[axis]) && shape[axis] > USUAL_ANTENNAS);
  if (shape.length === 2 && longAntennas(['rx', 'tx']).length === 0) return { axes: ['rx', 'tx'], plain: false };
  if (shape.length < 3 || shape.length > 4) {
    throw new InputError(
      `${name} has shape ${formatShape(shape)}, but channels are shaped (snapshots, rx, tx, taps) or (snapshots, rx, tx); ` +
        `for any other, name each axis, as in ${setting('channelAxes')} snapshots,subcarriers`,
    );
  }
  const asResponse = (axes: readonly ChannelAxis[], gains: Gains): Inference => {
    const order = looksLikeBins(gains) ? 'bins' : 'subcarriers';
    return { axes: axes.map((axis) => (axis === 'taps' ? order : axis)), plain: false };
  };

  const gains = array.arrange(usual, shape);
  const last = behaviour(gains);
  const suspects = longAntennas(usual);
  if (suspects.length > 0 && shape.length === 4 && last !== 'taps') {
    for (const axes of OTHER_ORDERS.filter((order) => longAntennas(order).length === 0)) {
      const other = array.arrange(axes, shape);
      const found = behaviour(other);
      if (found === 'response') return asResponse(axes, other);
      if (found === 'taps') return { axes, plain: false };
    }
  }
  const [suspect] = suspects;
  const doubt = suspect === undefined ? undefined : `${shape[suspect]} may be subcarriers or taps rather than antennas`;
  if (last === 'response') return { ...asResponse(usual, gains), doubt };
  return { axes: usual, plain: !doubt && shape.length === 4 && (last === 'taps' || shape[3] === 1), doubt };
}
