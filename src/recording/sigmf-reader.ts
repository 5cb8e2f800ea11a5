import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { InputError } from '../common/errors.js';
import { printable, quote } from '../common/quote.js';
import { setting } from '../common/settings.js';
import { checkJson } from '../common/text-file.js';
import {
  LONGEST_GAP,
  requireAgreement,
  requireKnownVersion,
  type Dataset,
  type DatasetHints,
  type Segment,
} from './dataset.js';
import { HEAD_BYTES, KIND_NAMES, identify } from './file-kind.js';
import { fileRegion, readRegion, type Region } from './region.js';
import { findFormat, type SampleFormat } from './sample-format.js';
import { collectionSchema, readMetadata, recordingSchema, type RecordingMetadata } from './sigmf-metadata.js';

/** Finds the file of a given bare name that belongs with `beside`: on disk, or in an archive. */
export type SiblingFinder = (beside: Region, name: string, namedByMetadata: boolean) => Region | undefined;

const SIGMF_EXTENSION = /\.sigmf(-meta|-data|-collection)?$/i;

export const findOnDisk: SiblingFinder = (beside, name, namedByMetadata) => {
  const folder = dirname(beside.path);
  const path = join(folder, name);
  if (!existsSync(path)) return undefined;
  if (namedByMetadata && relative(realpathSync(folder), realpathSync(path)).split(sep)[0] === '..') {
    throw new InputError(`${beside.name} names ${quote(name)}, which is a link to a file outside its folder`);
  }
  const region = fileRegion(path);
  if (region.bytes === Infinity) throw new InputError(`${path} is not a regular file`);
  return region;
};

function requireBareName(name: string, metadata: Region): string {
  if (/[/\\\p{Cc}]|^\.{0,2}$/u.test(name)) {
    throw new InputError(
      `${metadata.name} names ${quote(name)}, but metadata may only name files in its own folder, with no path`,
    );
  }
  return name;
}

function layoutOf({ global }: RecordingMetadata, name: string, hints: DatasetHints): [SampleFormat, number] {
  const datatype = global['core:datatype'];
  const channels = global['core:num_channels'] ?? 1;
  const real = /^r[fiu]\d/.test(datatype);
  const format = findFormat(real ? `c${datatype.slice(1)}` : datatype);
  if (real && !(format && hints.format)) {
    const remedy =
      format && channels % 2 === 0
        ? `; if its channels are I and Q in turn, give ${setting('format')} ${format.name}`
        : '';
    throw new InputError(`${name} is not IQ: its datatype ${quote(datatype)} means real samples${remedy}`);
  }
  if (!format) throw new InputError(`${name} has the datatype ${quote(datatype)}, which SigMF does not define`);
  const orderUnknown = format.bytes > 1 && !/_[lb]e$/i.test(datatype);
  if (orderUnknown && !hints.format) {
    throw new InputError(
      `${name} has the datatype ${datatype} with no byte order; give ${setting('format')} ${format.name} or _be`,
    );
  }
  const settled = orderUnknown ? { ...format, ...hints.format } : format;
  const complexChannels = real ? Math.ceil(channels / 2) : channels;
  requireAgreement(name, settled, complexChannels, hints);
  return [settled, complexChannels];
}

/** Lays the captures over the data: each may have header bytes before it, and may follow lost samples. */
function segmentsOf(
  { global, captures = [] }: RecordingMetadata,
  name: string,
  bytes: number,
  sampleBytes: number,
): Segment[] {
  const end = bytes - (global['core:trailing_bytes'] ?? 0);
  const starts = captures.map((capture) => capture['core:sample_start'] ?? 0);
  if (starts.some((start, index) => start < starts[index - 1])) {
    throw new InputError(`${name} is not valid SigMF: its captures are not in order of core:sample_start`);
  }
  // Indices should count from core:offset, but many writers count from 0 regardless.
  const origin = starts[0] >= (global['core:offset'] ?? 0) ? (global['core:offset'] ?? 0) : 0;
  const segments: Segment[] = [];
  let [offset, lostBefore] = [0, 0];
  const add = (wanted: number): void => {
    const samples = Math.min(wanted, Math.floor((end - offset) / sampleBytes));
    if (samples > 0) {
      segments.push({ offset, samples, lostBefore: Math.min(lostBefore, LONGEST_GAP) });
      lostBefore = 0;
    }
    offset += wanted * sampleBytes;
  };
  add((starts[0] ?? Infinity) - origin);
  // How far the index in the stream is ahead of that in the file. It grows by the samples lost before a capture.
  let earlierLead: number | undefined;
  captures.forEach((capture, index) => {
    const globalIndex = capture['core:global_index'];
    const lead = globalIndex === undefined ? (earlierLead ?? 0) : Math.round(globalIndex) - starts[index];
    lostBefore += Math.max(0, lead - (earlierLead ?? lead));
    earlierLead = lead;
    offset += capture['core:header_bytes'] ?? 0;
    add((starts[index + 1] ?? Infinity) - starts[index]);
  });
  return segments;
}

function dataRegion({ global }: RecordingMetadata, metadata: Region, find: SiblingFinder): Region {
  const named = global['core:dataset'];
  const usual = `${basename(metadata.name).replace(SIGMF_EXTENSION, '')}.sigmf-data`;
  const name = named === undefined ? usual : requireBareName(named, metadata);
  const region = find(metadata, name, named !== undefined);
  if (region) return region;
  if (global['core:metadata_only']) throw new InputError(`${metadata.name} has no samples: it is marked metadata_only`);
  throw new InputError(`${metadata.name} has no samples: its data file ${printable(name)} is missing`);
}

function recordingDataset(json: unknown, metadata: Region, find: SiblingFinder, hints: DatasetHints): Dataset {
  const { name } = metadata;
  const version = (json as { global?: Record<string, unknown> } | null)?.global?.['phimodem:version'];
  requireKnownVersion(name, version);
  const parsed = checkJson(json, name, { what: 'SigMF recording', schema: recordingSchema });
  const { global, captures } = parsed;
  const { 'phimodem:fft_size': fftSize, 'phimodem:prefix': prefix } = global;
  const [format, channels] = layoutOf(parsed, name, hints);
  const region = dataRegion(parsed, metadata, find);
  // A dataset with a header of its own, or under another name, is foreign on purpose.
  if (global['core:dataset'] === undefined && !captures?.[0]?.['core:header_bytes']) {
    const kind = identify(region.name, readRegion(region, 0, HEAD_BYTES));
    if (kind)
      throw new InputError(`${region.name} is ${KIND_NAMES[kind]}, not bare samples; name it .${kind} and read that`);
  }
  const needed = global['core:extensions'].filter((entry) => entry.optional === false && entry.name !== 'phimodem');
  if (needed.length > 0) {
    hints.onWarning?.(`${name} requires the SigMF extension ${quote(needed[0].name)}, which is ignored`);
  }
  const frequencies = new Set(captures?.flatMap((capture) => capture['core:frequency'] ?? []));
  return {
    region,
    format,
    channels,
    segments: segmentsOf(parsed, name, region.bytes, 2 * channels * format.bytes),
    sampleRateHz: global['core:sample_rate'] || undefined,
    rateFault: global['core:sample_rate'] === 0 ? 'core:sample_rate is 0' : undefined,
    // A recording that was retuned on the way has no one frequency.
    frequencyHz: frequencies.size === 1 ? [...frequencies][0] : undefined,
    ofdm: fftSize === undefined || prefix === undefined ? undefined : { fftSize, prefix },
    metadataPath: metadata.path,
  };
}

/** The dataset of a recording, or those of a collection's members in order. */
export function sigmfDatasets(metadata: Region, find: SiblingFinder, hints: DatasetHints): Dataset[] {
  const json = readMetadata(metadata);
  if (typeof json !== 'object' || json === null || !('collection' in json) || 'global' in json) {
    return [recordingDataset(json, metadata, find, hints)];
  }
  const { collection } = checkJson(json, metadata.name, { what: 'SigMF collection', schema: collectionSchema });
  return collection['core:streams'].map((stream) => {
    const name = `${requireBareName(stream.name, metadata).replace(SIGMF_EXTENSION, '')}.sigmf-meta`;
    const member = find(metadata, name, true);
    if (!member) throw new InputError(`${metadata.name} lists ${printable(name)}, which is missing`);
    return recordingDataset(readMetadata(member), member, find, hints);
  });
}
