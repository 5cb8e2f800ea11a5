import type { MeasuredModel } from '../channel/settings.js';
import { aString } from '../common/arguments.js';
import { readChannelSet } from './npy.js';

/** Loads measured channels, as a `model` for the simulator. */
export function readChannels(path: string): MeasuredModel {
  aString(path, 'path');
  const { snapshots, rxAntennas, txAntennas, taps, gains } = readChannelSet(path);
  return { kind: 'measured', name: path, shape: [snapshots, rxAntennas, txAntennas, taps], taps: gains };
}
