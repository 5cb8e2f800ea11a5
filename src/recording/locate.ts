import { existsSync, statSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { fileRegion, readRegion, STANDARD_INPUT, type Dataset, type DatasetHints } from './dataset.js';
import { rawDataset } from './raw.js';
import { archiveDatasets, isArchive } from './sigmf-archive.js';
import { readMetadata, recordingSchema } from './sigmf-metadata.js';
import { findOnDisk, sigmfDatasets } from './sigmf-reader.js';
import { isWav, wavDataset } from './wav.js';

const HEAD_BYTES = 512;
const METADATA_EXTENSION = /\.sigmf-(meta|collection)$/i;

/** Completes a bare name, even one that ends in the dot where tab completion stopped. */
function completeName(path: string): string {
  if (path === STANDARD_INPUT || (existsSync(path) && !statSync(path).isDirectory())) return path;
  const stem = path.replace(/\.(sigmf-?)?$|\/$/, '');
  const endings = ['.sigmf-collection', '.sigmf-meta', '.sigmf', '.sigmf-data'];
  return endings.map((ending) => stem + ending).find((candidate) => existsSync(candidate)) ?? path;
}

/** The metadata that describes a data file: of the same name, and naming it unless it is `.sigmf-data`. */
function metadataFor(path: string): string | undefined {
  const stem = path.slice(0, path.length - extname(path).length);
  return [`${stem}.sigmf-meta`, `${path}.sigmf-meta`].find((candidate) => {
    if (!existsSync(candidate)) return false;
    if (path.endsWith('.sigmf-data')) return true;
    const { data } = recordingSchema.safeParse(readMetadata(fileRegion(candidate)));
    return data?.global['core:dataset'] === basename(path);
  });
}

/** Works out what kind of recording the path is, and where its samples lie. */
export async function locateDatasets(typedPath: string, hints: DatasetHints): Promise<Dataset[]> {
  const path = completeName(typedPath);
  const region = fileRegion(path);
  if (METADATA_EXTENSION.test(path)) return sigmfDatasets(region, findOnDisk, hints);
  if (region.bytes === Infinity) return [rawDataset(region, Buffer.alloc(0), hints)];
  const metadata = metadataFor(path);
  if (metadata) return sigmfDatasets(fileRegion(metadata), findOnDisk, hints);
  if (path.endsWith('.sigmf-data') && !hints.format) {
    throw new InputError(
      `${path} has no .sigmf-meta file beside it; to read it as raw IQ, give ${setting('format')} and ${setting('channels')}`,
    );
  }
  const head = readRegion(region, 0, HEAD_BYTES);
  if (isWav(head)) return [wavDataset(region, hints)];
  if (isArchive(head)) return archiveDatasets(region, hints);
  if (/\.(sigmf|wav)$/i.test(path) && !hints.format) {
    throw new InputError(
      `${path} is not ${/wav$/i.test(path) ? 'a WAV file' : 'a SigMF archive (an uncompressed tar file)'}`,
    );
  }
  return [rawDataset(region, head, hints)];
}
