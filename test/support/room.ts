// A small measured channel, for the tests of what a reception exports.
import { Random } from '../../src/dsp/random.js';
import { writeNpy } from './arrays.js';
import { quickFolder } from './link-runs.js';

export const SUBCARRIERS = Array.from({ length: 53 }, (_, index) => index - 26).filter(
  (subcarrier) => subcarrier !== 0,
);

/** A folder with room.npy: one snapshot of 3 x 4 links with five taps. */
export function roomFolder() {
  const folder = quickFolder();
  const random = new Random(5);
  const values = Float32Array.from({ length: 2 * 3 * 4 * 5 }, () => random.gaussian());
  writeNpy(folder.path('room.npy'), { shape: [1, 3, 4, 5], complex: true, values });
  return folder;
}
