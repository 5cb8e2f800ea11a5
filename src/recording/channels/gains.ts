import { InputError } from '../../common/errors.js';
import { quote } from '../../common/quote.js';
import { setting } from '../../common/settings.js';
import { didYouMean } from '../../common/suggest.js';
import { formatShape, readPlane, elementCount, stridesOf, type StoredArray } from '../arrays/stored-array.js';

/**
 * What an axis of an array of channels runs over. `taps` are one sample apart. `subcarriers` rise in frequency with the
 * carrier in the middle, and `bins` are the same in the order of an FFT. `iq` is the two parts of a real array.
 */
export type ChannelAxis = (typeof CHANNEL_AXES)[number];
export const CHANNEL_AXES = ['snapshots', 'rx', 'tx', 'taps', 'subcarriers', 'bins', 'iq'] as const;

const OTHER_NAMES = new Map<string, ChannelAxis>(
  Object.entries({
    ...{ snapshot: 'snapshots', packets: 'snapshots', frames: 'snapshots', time: 'snapshots', users: 'snapshots' },
    ...{ tap: 'taps', subcarrier: 'subcarriers', tones: 'subcarriers', freq: 'subcarriers', fft: 'bins' },
  } as const),
);

/** Axes as people type them, such as `packets,subcarriers,rx,tx`. */
export function parseChannelAxes(text: string): ChannelAxis[] {
  return (text.toLowerCase().match(/[^\s,()[\]]+/g) ?? ['']).map((word) => {
    const axis = CHANNEL_AXES.find((name) => name === word) ?? OTHER_NAMES.get(word);
    if (axis) return axis;
    throw new InputError(
      `unknown axis ${quote(word)} (choose from ${CHANNEL_AXES.join(', ')})${didYouMean(word, CHANNEL_AXES)}`,
    );
  });
}

/** Complex numbers as [snapshot][rx][tx][point][re, im], where a point is a tap or a subcarrier. */
export interface Gains {
  readonly shape: readonly [snapshots: number, rx: number, tx: number, points: number];
  readonly values: Float32Array;
}

/** Where each axis goes among the four of `Gains`, with the two parts last. */
const PLACES: Record<ChannelAxis, number> = { snapshots: 0, rx: 1, tx: 2, taps: 3, subcarriers: 3, bins: 3, iq: 4 };

/** The shape with one length for each axis. MATLAB drops lengths of 1 at the end, and adds one to a list. */
export function shapeForAxes({ shape, complex }: StoredArray, axes: readonly ChannelAxis[], name: string): number[] {
  const stated = `${setting('channelAxes')} ${axes.join(',')}`;
  const lengths = shape.length > axes.length ? shape.filter((size) => size !== 1) : [...shape];
  if (lengths.length > axes.length || (shape.length > axes.length && lengths.length < axes.length)) {
    throw new InputError(`${name} has shape ${formatShape(shape)}, so ${stated} must name ${shape.length} axes`);
  }
  const places = axes.map((axis) => PLACES[axis]).filter((place) => place !== PLACES.snapshots);
  if (new Set(places).size < places.length) {
    throw new InputError(`${stated} may name only snapshots twice, and only one of taps, subcarriers and bins`);
  }
  if (axes.includes('iq') && (complex || lengths[axes.indexOf('iq')] !== 2)) {
    throw new InputError(`the axis iq of ${stated} needs a real array with a length of 2 there, which ${name} is not`);
  }
  return axes.map((_, axis) => lengths[axis] ?? 1);
}

/** An array's numbers, to be looked at in any order. */
export class ChannelArray {
  private readonly parts: readonly [ArrayLike<number>, ArrayLike<number>];
  private readonly columnMajor: boolean;
  private readonly interleaved: boolean;

  constructor(array: StoredArray) {
    const { values, imaginary, columnMajor } = array.open();
    const first = readPlane(values);
    this.parts = [first, imaginary ? readPlane(imaginary) : first];
    this.columnMajor = columnMajor;
    this.interleaved = array.complex && !imaginary;
  }

  /** Takes its axes to be `axes`, of lengths `lengths`. Several axes of snapshots become one. */
  arrange(axes: readonly ChannelAxis[], lengths: readonly number[]): Gains {
    const strides = stridesOf(lengths, this.columnMajor).map((stride) => (this.interleaved ? 2 * stride : stride));
    const imaginaryOffset = this.interleaved ? 1 : (strides[axes.indexOf('iq')] ?? 0);
    const groups = [0, 1, 2, 3].map((place) => [...axes.keys()].filter((axis) => PLACES[axes[axis]] === place));
    const [snapshots, rx, tx, points] = groups.map((group) => elementCount(group.map((axis) => lengths[axis])));
    const values = new Float32Array(2 * snapshots * rx * tx * points);
    const order = groups.flat();
    const [real, imaginary] = this.parts;
    let to = 0;
    const copy = (depth: number, from: number): void => {
      if (depth === order.length) {
        values[to++] = real[from];
        values[to++] = imaginary[from + imaginaryOffset];
        return;
      }
      const axis = order[depth];
      for (let index = 0; index < lengths[axis]; index++) copy(depth + 1, from + index * strides[axis]);
    };
    copy(0, 0);
    return { shape: [snapshots, rx, tx, points], values };
  }
}
