import { axisLevels, type QamOrder } from '../../dsp/qam.js';
import { sumBy } from '../../dsp/statistics.js';
import type { FrameInfo } from '../protocol.js';

/** Every pairing of one of `real` with one of `imaginary` is a point. */
export interface Grid {
  readonly real: readonly number[];
  readonly imaginary: readonly number[];
}

export interface IdealPoints {
  /** Empty if the points are too many to list. */
  readonly grids: readonly Grid[];
  /** The largest I or Q. */
  readonly reach: number;
}

const MOST_LEVELS = 256;

export function qamPoints(qam: QamOrder): IdealPoints {
  const levels = [...axisLevels(qam)];
  return { grids: [{ real: levels, imaginary: levels }], reach: Math.max(...levels) };
}

/** Entry m of a rotated run is row m of the rotation times any choice of QAM levels, on each axis alone. */
export function latticePoints(qam: QamOrder, { real, imaginary }: NonNullable<FrameInfo['rotation']>): IdealPoints {
  const levels = [...axisLevels(qam)];
  const gains = [...real, ...imaginary].map((row) => sumBy(row, Math.abs));
  const reach = Math.max(...gains) * Math.max(...levels);
  if (levels.length ** real.length > MOST_LEVELS) return { grids: [], reach };
  const sums = (row: readonly number[]): number[] =>
    row.reduce((partial, weight) => partial.flatMap((sum) => levels.map((level) => sum + weight * level)), [0]);
  return { grids: real.map((row, entry) => ({ real: sums(row), imaginary: sums(imaginary[entry]) })), reach };
}
