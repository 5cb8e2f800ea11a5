import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { ByteInput } from './byte-input.js';
import type { Region } from './region.js';
import type { SampleFormat } from './sample-format.js';

/** Samples that follow each other without a break. `offset` is in bytes from the start of the region. */
export interface Segment {
  readonly offset: number;
  readonly samples: number;
  readonly lostBefore: number;
}

/** Where the samples of one file are and how they are stored: what every kind of recording comes down to. */
export interface Dataset {
  readonly region: Region;
  readonly format: SampleFormat;
  readonly channels: number;
  readonly segments: readonly Segment[];
  readonly sampleRateHz?: number;
  /** Present if the file has a place for its rate and that holds none, in words such as `fs is NaN`. */
  readonly rateFault?: string;
  readonly frequencyHz?: number;
  readonly ofdm?: OfdmSize;
  readonly metadataPath?: string;
  /** Shown the first bytes of a pipe, which cannot be looked at before it is read. */
  readonly onHead?: (head: Buffer) => void;
  /** Opens a stream that is no file. */
  readonly connect?: () => ByteInput;
}

/** What the user says about files that do not say it themselves. */
export interface DatasetHints {
  readonly format?: SampleFormat;
  readonly channels?: number;
  readonly onWarning?: (message: string) => void;
  readonly onNote?: (message: string) => void;
}

export const MAX_RECORDED_CHANNELS = 64;
/** Gaps are cut to this many samples: a longer one tells the receiver nothing more, and positions must stay exact. */
export const LONGEST_GAP = 2 ** 36;

/** The version of what we store beside a recording's samples, and of the frames that it holds. */
export const RECORDING_VERSION = 1;

export function requireKnownVersion(name: string, version: unknown): void {
  if (typeof version !== 'number' || !(version > RECORDING_VERSION)) return;
  throw new InputError(
    `${name} is a version ${version} recording, but this phimodem reads up to version ${RECORDING_VERSION}; update phimodem`,
  );
}

/** What a SigMF file may hold. The writer keeps within these, so that the reader takes all that it writes. */
export const MAX_METADATA_BYTES = 1e9;
export const MAX_CAPTURES = 40_000;

/** One segment of all the whole samples in `bytes`; a sample cut in the middle is dropped. */
export function wholeSamples(offset: number, bytes: number, format: SampleFormat, channels: number): Segment[] {
  return [{ offset, samples: Math.floor(bytes / (2 * channels * format.bytes)), lostBefore: 0 }];
}

/** Refuses settings that contradict what a file says of itself. */
export function requireAgreement(name: string, format: SampleFormat, channels: number, hints: DatasetHints): void {
  if (hints.format && hints.format.name !== format.name) {
    throw new InputError(
      `${name} says that it holds ${format.name}, not ${hints.format.name}; leave out ${setting('format')}`,
    );
  }
  if (hints.channels !== undefined && hints.channels !== channels) {
    throw new InputError(
      `${name} says that it has ${channels} IQ channels, not ${hints.channels}; leave out ${setting('channels')}`,
    );
  }
  if (channels > MAX_RECORDED_CHANNELS) {
    throw new InputError(`${name} has ${channels} channels; the limit is ${MAX_RECORDED_CHANNELS}`);
  }
}
