import { aFunction, aSignal, aString, checkSettings, optional, type Checks } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { isArrayKind } from './arrays/array-file.js';
import { arraySampleOutput } from './arrays/array-output.js';
import { isPipe, isStream, openOutput } from './byte-output.js';
import { extensionOf, kindFromName, requireFittingName } from './file-kind.js';
import { PlainWriter } from './plain-writer.js';
import { formatFromName } from './raw.js';
import { CF32, parseFormat, type SampleFormat } from './sample-format.js';
import { SIGMF_PART, SigmfWriter, pairNamed } from './sigmf-writer.js';
import { STREAM_FACTS, type RecordingWriter, type StreamFacts } from './writer.js';
import { isZmqAddress } from './zmq/address.js';

/** What to write, and how. */
export interface WriterSettings extends StreamFacts {
  /** How samples are stored, such as `ci16`; `cf32` by default. With it, a name that is not SigMF's gives a raw file. */
  readonly format?: string;
  /** Told what the user may not expect, such as that an output waits for its reader. */
  readonly onNote?: (message: string) => void;
  /** Ends any wait for the reader of a pipe or a ZeroMQ stream. What was waiting then throws a `LinkError`. */
  readonly signal?: AbortSignal;
}

const SETTINGS: Checks<WriterSettings> = {
  ...STREAM_FACTS,
  format: optional(aString),
  onNote: optional(aFunction),
  signal: optional(aSignal),
};

/** What people call raw files, besides the name of a format. */
const RAW_EXTENSIONS = ['raw', 'bin', 'dat', 'iq'];

/** What `createRecording` makes of a name. */
export function recordingForm(path: string, format?: string): 'zmq' | 'array' | 'raw' | 'sigmf' {
  if (isZmqAddress(path)) return 'zmq';
  if (isArrayKind(kindFromName(path))) return 'array';
  if (path.endsWith('.sigmf-meta')) return 'sigmf';
  return isStream(path) || (format !== undefined && !SIGMF_PART.test(path)) ? 'raw' : 'sigmf';
}

/** Whether another program takes the samples as they are written, so that no disk can fill. */
export function isLiveOutput(path: string | undefined): boolean {
  return path !== undefined && (recordingForm(path) === 'zmq' || (recordingForm(path) === 'raw' && isPipe(path)));
}

/** Where `createRecording` would write. */
export function filesOfRecording(path: string, format?: string): string[] {
  return recordingForm(path, format) === 'sigmf' ? Object.values(pairNamed(path.replace(SIGMF_PART, ''))) : [path];
}

function rawFormat(path: string, given: SampleFormat | undefined): SampleFormat {
  const named = formatFromName(path);
  if (given && named && given.name !== named.name) {
    throw new InputError(
      `${path} would hold ${given.name}, not what its name says; change the name or ${setting('format')}`,
    );
  }
  const format = given ?? named ?? CF32;
  requireFittingName(path, 'raw samples', [format.name.replace('_le', ''), 'sigmf-data']);
  return format;
}

/**
 * Starts a recording, in the form that its name says:
 * - `x.npy`, `x.npz` or `x.mat`: a complex64 array `iq`, shaped (samples, antennas);
 * - `-` (standard output) or a named pipe: raw samples with the antennas interleaved;
 * - `zmq:5555`: the same over ZeroMQ, for GNU Radio;
 * - any other: the SigMF pair `x.sigmf-meta` and `x.sigmf-data`, or with `format` a raw file of that very name.
 */
export async function createRecording(path: string, settings: WriterSettings): Promise<RecordingWriter> {
  aString(path, 'path');
  checkSettings('createRecording', settings, SETTINGS);
  const given = settings.format === undefined ? undefined : parseFormat(settings.format);
  const format = given ?? CF32;
  switch (recordingForm(path, settings.format)) {
    case 'zmq': {
      const { zmqOutput } = await import('./zmq/output.js');
      const output = await zmqOutput(path, format, settings);
      return new PlainWriter(output.endpoint, output, settings, format);
    }
    case 'array':
      if (format.name !== CF32.name) throw new InputError(`${path} holds complex64; leave out ${setting('format')}`);
      return new PlainWriter(path, arraySampleOutput(path, settings, settings.signal), settings, CF32);
    case 'raw': {
      const stored = rawFormat(path, given);
      return new PlainWriter(path, openOutput(path, settings.signal), settings, stored);
    }
    case 'sigmf': {
      const writer = new SigmfWriter(path, settings, format);
      const named = formatFromName(path);
      if (named ?? RAW_EXTENSIONS.includes(extensionOf(path))) {
        const choice = `${setting('format')} ${(named ?? CF32).name.replace('_le', '')}`;
        settings.onNote?.(
          `this is a SigMF pair, with its samples in ${path}.sigmf-data; ${choice} gives a raw file ${path}`,
        );
      }
      return writer;
    }
  }
}
