import { existsSync, statSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { ArrayFile, isArrayKind, seekable, splitVariable } from './arrays/array-file.js';
import { arrayDataset } from './arrays/array-samples.js';
import type { Dataset, DatasetHints } from './dataset.js';
import { HEAD_BYTES, identify, KIND_NAMES, kindFromName, misnamed } from './file-kind.js';
import { rawDataset } from './raw.js';
import { fileRegion, readRegion, STANDARD_INPUT, type Region } from './region.js';
import { wavDataset } from './wav.js';
import { isZmqAddress } from './zmq/address.js';

const METADATA_EXTENSION = /\.sigmf-(meta|collection)$/i;

/** Completes a bare name, even one that ends in the dot where tab completion stopped. */
function completeName(path: string): string {
  if (path === STANDARD_INPUT || (existsSync(path) && !statSync(path).isDirectory())) return path;
  const stem = path.replace(/\.(sigmf-?)?$|\/$/, '');
  const endings = ['.sigmf-collection', '.sigmf-meta', '.sigmf', '.sigmf-data'];
  return endings.map((ending) => stem + ending).find((candidate) => existsSync(candidate)) ?? path;
}

/** The metadata that describes a data file: of the same name, and naming it unless it is `.sigmf-data`. */
async function metadataFor(path: string): Promise<string | undefined> {
  const stem = path.slice(0, path.length - extname(path).length);
  for (const candidate of [`${stem}.sigmf-meta`, `${path}.sigmf-meta`].filter((name) => existsSync(name))) {
    if (path.endsWith('.sigmf-data')) return candidate;
    const { readMetadata, recordingSchema } = await import('./sigmf-metadata.js');
    const { data } = recordingSchema.safeParse(readMetadata(fileRegion(candidate)));
    if (data?.global['core:dataset'] === basename(path)) return candidate;
  }
  return undefined;
}

/** A file without SigMF metadata. Its contents decide what it is, and its name only if they do not. */
async function plainDatasets(region: Region, variable: string | undefined, hints: DatasetHints): Promise<Dataset[]> {
  const { name } = region;
  const head = region.bytes === Infinity ? Buffer.alloc(0) : readRegion(region, 0, HEAD_BYTES);
  const kind = identify(name, head);
  const warning = kind && misnamed(name, kind);
  const warn = (message: string): void => hints.onWarning?.(message);
  if (warning) warn(warning);
  if (isArrayKind(kind)) return [arrayDataset(new ArrayFile(region, kind, warn), variable, hints)];
  const claimed = kindFromName(name);
  if (!kind && claimed && !hints.format) {
    const remedy = `if it is raw IQ, give ${setting('format')} and ${setting('channels')}`;
    throw new InputError(`${name} is not ${KIND_NAMES[claimed]}; ${region.bytes === 0 ? 'it is empty' : remedy}`);
  }
  if (variable !== undefined) throw new InputError(`${name} is no .mat or .npz file, so it has no variable to choose`);
  if (kind === 'wav') return [wavDataset(region, hints)];
  if (kind === 'sigmf') return (await import('./sigmf-archive.js')).archiveDatasets(region, hints);
  return [rawDataset(region, head, hints)];
}

/** Works out what kind of recording the path is, and where its samples lie. */
export async function locateDatasets(typedPath: string, hints: DatasetHints): Promise<Dataset[]> {
  if (isZmqAddress(typedPath)) return [await (await import('./zmq/input.js')).zmqDataset(typedPath, hints)];
  const { path: filePath, variable } = splitVariable(typedPath);
  const path = completeName(filePath);
  const region = fileRegion(path);
  const metadata = METADATA_EXTENSION.test(path) ? path : region.bytes < Infinity && (await metadataFor(path));
  if (metadata && variable === undefined) {
    const { findOnDisk, sigmfDatasets } = await import('./sigmf-reader.js');
    return sigmfDatasets(fileRegion(metadata), findOnDisk, hints);
  }
  if (path.endsWith('.sigmf-data') && !hints.format) {
    throw new InputError(
      `${path} has no .sigmf-meta file beside it; to read it as raw IQ, give ${setting('format')} and ${setting('channels')}`,
    );
  }
  return plainDatasets(isArrayKind(kindFromName(path)) && !hints.format ? seekable(region) : region, variable, hints);
}
