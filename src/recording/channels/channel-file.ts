import { aFunction, aList, aString, checkSettings, oneOf, optional, wrongArgument } from '../../common/arguments.js';
import type { Checks } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { formatBytes } from '../../common/units.js';
import { aChannelModel, type MeasuredModel } from '../../settings/channel.js';
import { ArrayFile, isArrayKind, seekable, splitVariable } from '../arrays/array-file.js';
import { ArrayOutput } from '../arrays/array-output.js';
import { formatShape, MAX_ARRAY_BYTES, MAX_AXES, elementCount, type StoredArray } from '../arrays/stored-array.js';
import { HEAD_BYTES, identify, KIND_NAMES, kindFromName, misnamed } from '../file-kind.js';
import { fileRegion, readRegion } from '../region.js';
import { CHANNEL_AXES, ChannelArray, shapeForAxes, type ChannelAxis, type Gains } from './gains.js';
import { inferAxes } from './infer-axes.js';
import { tapsOfResponses } from './responses.js';

/** How to read a file of channels. */
export interface ChannelFileSettings {
  /** What each axis of the array is, in order. By default they are inferred, and `onNote` is told how. */
  readonly channelAxes?: readonly ChannelAxis[];
  /** Told what was inferred, and how well taps fit a frequency response. */
  readonly onNote?: (message: string) => void;
  /** Told what looks wrong but does not keep the file from being read. */
  readonly onWarning?: (message: string) => void;
}

const SETTINGS: Checks<ChannelFileSettings> = {
  channelAxes: optional(aList(oneOf(CHANNEL_AXES), 1, MAX_AXES)),
  onNote: optional(aFunction),
  onWarning: optional(aFunction),
};

/** The variable that holds the channels in a `.mat` or `.npz` file that we write. */
export const CHANNEL_VARIABLE = 'H';
const MAX_CHANNEL_ANTENNAS = 256;
const MAX_CHANNEL_TAPS = 1024;
/** Taps that keep less of a response's energy than this get a warning: it is noise, or its axes are not as stated. */
const POOR_FIT = 0.9;
const COMPLEX64_BYTES = 8;

function tooLarge(name: string): InputError {
  return new InputError(`${name} is too large: the limit for channels is ${formatBytes(MAX_ARRAY_BYTES)}`);
}

/** Rising whole numbers, as `0, 29 to 35`. */
function formatRuns(numbers: readonly number[]): string {
  const firsts = numbers.filter((number) => !numbers.includes(number - 1));
  const lasts = numbers.filter((number) => !numbers.includes(number + 1));
  return firsts.map((first, run) => (first === lasts[run] ? first : `${first} to ${lasts[run]}`)).join(', ');
}

function findArray(typedPath: string, warn: (message: string) => void): { array: StoredArray; name: string } {
  const { path, variable } = splitVariable(typedPath);
  const region = seekable(fileRegion(path));
  const kind = identify(path, readRegion(region, 0, HEAD_BYTES));
  if (kind !== 'mat' && kind !== 'npz' && region.bytes > MAX_ARRAY_BYTES) throw tooLarge(path);
  if (!isArrayKind(kind)) {
    const claimed = kindFromName(path);
    const expected = isArrayKind(claimed) ? KIND_NAMES[claimed] : 'a .npy, .npz or .mat file';
    throw new InputError(`${path} is ${kind ? `${KIND_NAMES[kind]}, ` : ''}not ${expected}`);
  }
  const warning = misnamed(path, kind);
  if (warning) warn(warning);
  const file = new ArrayFile(region, kind, warn);
  const array = file.pick(variable);
  return { array, name: file.nameOf(array) };
}

function requireUsable({ shape: [snapshots, , , taps], values }: Gains, name: string): void {
  if (taps > MAX_CHANNEL_TAPS) throw new InputError(`${name} has ${taps} taps; the limit is ${MAX_CHANNEL_TAPS}`);
  const damaged = values.findIndex((value) => !Number.isFinite(value));
  if (damaged < 0) return;
  throw new InputError(`${name} has NaN or infinity in snapshot ${Math.floor((damaged * snapshots) / values.length)}`);
}

/**
 * Loads measured channels from a `.npy`, `.npz` or `.mat` file, as a `model` for the simulator. `x.mat:H` names a
 * variable. The array holds taps or frequency responses, and responses are turned into taps.
 */
export function readChannels(path: string, settings: ChannelFileSettings = {}): MeasuredModel {
  aString(path, 'path');
  checkSettings('readChannels', settings, SETTINGS);
  const { channelAxes, onNote, onWarning } = settings;
  const { array, name } = findArray(path, (message) => onWarning?.(message));
  const shaped = `${name} has shape ${formatShape(array.shape)}`;
  const flag = setting('channelAxes');
  if (elementCount(array.shape) === 0) throw new InputError(`${shaped}, so it holds no channel`);
  if (elementCount(array.shape) * COMPLEX64_BYTES > MAX_ARRAY_BYTES) throw tooLarge(name);
  // A real array could hold magnitudes alone, so it is taken only if the user says where I and Q are.
  if (!array.complex && !channelAxes?.includes('iq')) {
    throw new InputError(
      `${name} holds real numbers; channel gains must be complex, or have an axis that ${flag} names iq`,
    );
  }
  const lengths = channelAxes ? shapeForAxes(array, channelAxes, name) : array.shape;
  const numbers = new ChannelArray(array);
  const { axes, asDocumented, ambiguity } = channelAxes
    ? { axes: channelAxes, asDocumented: true, ambiguity: undefined }
    : inferAxes(numbers, lengths, name);
  const reading = axes.map((axis, index) => `${lengths[index]} ${axis}`).join(', ');

  let gains = numbers.arrange(axes, lengths);
  if (Math.max(gains.shape[1], gains.shape[2]) > MAX_CHANNEL_ANTENNAS) {
    throw new InputError(
      `${shaped}, read as ${reading}, but a side has at most ${MAX_CHANNEL_ANTENNAS} antennas; name the axes with ${flag}`,
    );
  }
  if (gains.values.every((value) => !value)) {
    requireUsable(gains, name);
    throw new InputError(`${name} holds only zeros`);
  }
  const facts = [`${shaped}: read as ${reading}`];
  let doubtful = false;
  const bins = axes.includes('bins');
  if (bins || axes.includes('subcarriers')) {
    const fit = (gains = tapsOfResponses(gains, bins, name));
    doubtful = fit.kept < POOR_FIT;
    const order = bins ? 'in the order of an FFT' : 'rising in frequency';
    facts.push(
      `a response ${order}, on a grid of ${fit.fftSize}, of which ${fit.shape[3]} taps keep ${(100 * fit.kept).toFixed(1)}%`,
    );
    if (fit.junk.length > 0) {
      doubtful = true;
      facts.push(`points ${formatRuns(fit.junk)} (counting from 0) hold junk rather than a channel, and were left out`);
    }
  }
  requireUsable(gains, name);
  if (!asDocumented) facts.push(ambiguity ?? `that was inferred, and ${flag} can state the axes`);
  if (facts.length > 1) (ambiguity || doubtful ? onWarning : onNote)?.(facts.join('; '));
  return { kind: 'measured', name: path, shape: gains.shape, taps: gains.values };
}

/** Saves channels as a complex64 array shaped (snapshots, rx, tx, taps). In a `.mat` or `.npz` file it is `H`. */
export async function writeChannels(path: string, channels: Pick<MeasuredModel, 'shape' | 'taps'>): Promise<void> {
  aString(path, 'path');
  if (typeof channels !== 'object') throw wrongArgument('channels', 'an object with a shape and taps', channels);
  aChannelModel({ kind: 'measured', name: path, ...channels }, 'channels');
  const { shape, taps } = channels;
  if (taps.length === 0 || taps.length !== 2 * elementCount(shape)) {
    throw new InputError(
      `${setting('channels.taps')} has ${taps.length} values, which is no channel of shape ${formatShape(shape)}`,
    );
  }
  if (taps.length * (COMPLEX64_BYTES / 2) > MAX_ARRAY_BYTES) throw tooLarge(path);
  const output = new ArrayOutput(path, 'channels');
  output.append(output.add(CHANNEL_VARIABLE, 'complex64', shape.slice(1)), taps);
  await output.commit();
}
