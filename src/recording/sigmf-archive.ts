import { posix } from 'node:path';
import { extract, type Header } from 'tar-stream';
import { InputError } from '../common/errors.js';
import { quote } from '../common/quote.js';
import { setting } from '../common/settings.js';
import type { Dataset, DatasetHints } from './dataset.js';
import { readRegion, type Region } from './region.js';
import { sigmfDatasets, type SiblingFinder } from './sigmf-reader.js';

type Entry = Header & { size: number; bodyOffset: number };

const BLOCK_BYTES = 512;
const SIZE_FIELD = 124;
const TYPE_FIELD = 156;
const MAX_ENTRIES = 1000;
/** Room for a header and the long names and attributes before it. */
const HEADER_BYTES = 16384;

/**
 * Where an entry's contents start, which tar-stream does not tell: after its own header, and after any headers before
 * that which only hold its long name (types L and K) or its attributes (x and g). NaN if their sizes are damaged.
 */
function bodyOffset(bytes: Buffer): number {
  let offset = 0;
  while (/[LKxg]/.test(bytes.toString('latin1', offset + TYPE_FIELD, offset + TYPE_FIELD + 1))) {
    const size = parseInt(bytes.toString('latin1', offset + SIZE_FIELD, offset + SIZE_FIELD + 12), 8);
    if (!(size >= 0)) return NaN;
    offset += BLOCK_BYTES * (1 + Math.ceil(size / BLOCK_BYTES));
  }
  return offset + BLOCK_BYTES;
}

/** The entry whose header is at `offset`. A parser for each entry lets us seek over the samples instead of reading them. */
function entryAt(archive: Region, offset: number): Promise<Entry | undefined> {
  const bytes = readRegion(archive, offset, HEADER_BYTES);
  if (bytes.length < BLOCK_BYTES || bytes.subarray(0, BLOCK_BYTES).every((byte) => byte === 0)) {
    return Promise.resolve(undefined);
  }
  return new Promise((resolve, reject) => {
    const damaged = (): void =>
      reject(new InputError(`${archive.name} is a damaged archive: bad header at byte ${offset}`));
    const parser = extract();
    parser.on('error', damaged).on('close', damaged);
    parser.on('entry', (header, body) => {
      const entry = { ...header, bodyOffset: bodyOffset(bytes) } as Entry;
      if (Number.isSafeInteger(entry.size) && entry.size >= 0 && entry.bodyOffset > 0) resolve(entry);
      body.on('error', () => {});
      parser.destroy();
    });
    parser.end(bytes);
  });
}

/** The regular files, by their path inside the archive. Nothing is unpacked, and links are never followed. */
async function listMembers(archive: Region): Promise<Map<string, Region>> {
  const members = new Map<string, Region>();
  for (let offset = 0, entries = 0; entries <= MAX_ENTRIES; entries++) {
    const entry = await entryAt(archive, offset);
    if (!entry) return members;
    if (/^[/\\]|(^|[/\\])\.\.([/\\]|$)|\p{Cc}/u.test(entry.name)) {
      throw new InputError(`${archive.name} holds ${quote(entry.name)}, which is not a path inside the archive`);
    }
    const path = posix.normalize(entry.name);
    const start = offset + entry.bodyOffset;
    // macOS adds a "._" file of attributes beside each file.
    if (entry.type === 'file' && !posix.basename(path).startsWith('._')) {
      const bytes = Math.min(entry.size, archive.bytes - start);
      members.set(path, { name: `${archive.name}/${path}`, path: archive.path, start, bytes });
    }
    offset = start + Math.ceil(entry.size / BLOCK_BYTES) * BLOCK_BYTES;
  }
  throw new InputError(`${archive.name} has more than ${MAX_ENTRIES} entries`);
}

/** The one recording, or the collection, in a `.sigmf` archive, to be read where it lies. */
export async function archiveDatasets(archive: Region, hints: DatasetHints): Promise<Dataset[]> {
  const members = [...(await listMembers(archive)).values()];
  const ending = (suffix: string): Region[] => members.filter(({ name }) => name.endsWith(suffix));
  const find: SiblingFinder = (beside, name) => {
    const found = ending(`/${name}`);
    const sibling = found.find((member) => member.name === beside.name.replace(/[^/]*$/, () => name));
    // A collection sits at the top, and its recordings in folders of their own.
    return sibling ?? (found.length === 1 ? found[0] : undefined);
  };
  const collections = ending('.sigmf-collection');
  const candidates = collections.length > 0 ? collections : ending('.sigmf-meta');
  if (candidates.length === 1) return sigmfDatasets(candidates[0], find, hints);
  if (candidates.length === 0) throw new InputError(`${archive.name} holds no .sigmf-meta file`);
  throw new InputError(
    `${archive.name} holds ${candidates.length} recordings and does not say how they belong together; ` +
      `unpack it with tar and give one with ${setting('recordings')}, or one ${setting('recordings')} for each antenna`,
  );
}
