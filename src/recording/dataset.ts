import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { InputError } from '../common/errors.js';
import { fileError } from '../common/file-errors.js';
import { setting } from '../common/settings.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { SampleFormat } from './sample-format.js';

/** A file, or an archive's member. A pipe has `Infinity` bytes and is read once, in order. */
export interface Region {
  /** For messages. */
  readonly name: string;
  readonly path: string;
  readonly start: number;
  readonly bytes: number;
}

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
  readonly frequencyHz?: number;
  readonly ofdm?: OfdmSize;
  readonly metadataPath?: string;
}

/** What the user says about files that do not say it themselves. */
export interface DatasetHints {
  readonly format?: SampleFormat;
  readonly channels?: number;
  readonly onWarning?: (message: string) => void;
}

export const STANDARD_INPUT = '-';
export const MAX_RECORDED_CHANNELS = 64;

export function fileRegion(path: string): Region {
  if (path === STANDARD_INPUT || path === '/dev/stdin') {
    return { name: 'standard input', path: STANDARD_INPUT, start: 0, bytes: Infinity };
  }
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) throw new InputError(`cannot read ${path}: it is a folder`);
    return { name: path, path, start: 0, bytes: stats.isFile() ? stats.size : Infinity };
  } catch (error) {
    throw fileError('read', path, error);
  }
}

/** Up to `length` bytes from `offset` on; fewer at the end of the region. */
export function readRegion(region: Region, offset: number, length: number): Buffer {
  const bytes = Buffer.alloc(Math.max(0, Math.min(length, region.bytes - offset)));
  let descriptor: number | undefined;
  try {
    descriptor = openSync(region.path, 'r');
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, region.start + offset));
  } catch (error) {
    throw fileError('read', region.name, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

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
