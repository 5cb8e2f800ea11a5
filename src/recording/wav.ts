import { InputError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { formatBytes } from '../common/units.js';
import { requireAgreement, wholeSamples, type Dataset, type DatasetHints } from './dataset.js';
import { readRegion, type Region } from './region.js';
import { sampleFormat, type SampleFormat } from './sample-format.js';

const PCM = 1;
const FLOAT = 3;
const EXTENSIBLE = 0xfffe;
const MAX_CHUNKS = 1000;
const LARGEST_SIZE = 0xffffffff;

function parseLayout(chunk: Buffer, name: string): { format: SampleFormat; channels: number; sampleRateHz: number } {
  if (chunk.length < 16) throw new InputError(`${name} has a damaged WAV header`);
  const tag = chunk.readUInt16LE(0);
  const encoding = tag === EXTENSIBLE && chunk.length >= 26 ? chunk.readUInt16LE(24) : tag;
  const tracks = chunk.readUInt16LE(2);
  // The block size tells the container's width even where 12 bits are declared in 16.
  const bytes = chunk.readUInt16LE(12) / tracks;
  if (tracks === 0 || tracks % 2) {
    throw new InputError(
      `${name} is not IQ: it has ${counted(tracks, 'audio channel')}, and I and Q need two per antenna`,
    );
  }
  if (!(encoding === PCM ? [1, 2, 3, 4] : encoding === FLOAT ? [4, 8] : []).includes(bytes)) {
    throw new InputError(`${name} is a compressed or unusual WAV file; only 8- to 32-bit PCM and floats can be read`);
  }
  const format = sampleFormat(encoding === FLOAT ? 'f' : bytes === 1 ? 'u' : 'i', bytes);
  return { format, channels: tracks / 2, sampleRateHz: chunk.readUInt32LE(4) };
}

/** Whether a chunk starts here and fits in the file. Samples hardly ever look like both its name and its size. */
function isChunkAt(region: Region, offset: number): boolean {
  const header = readRegion(region, offset, 8);
  const named = header.length === 8 && /^\w[\w ]{3}/.test(header.toString('latin1'));
  return named && offset + 8 + header.readUInt32LE(4) <= region.bytes;
}

/** A recorder that was killed leaves a size that is 0 or out of date, and one that passed 4 GB a size that has wrapped. */
function dataBytes(region: Region, offset: number, declared: number, { onWarning }: DatasetHints): number {
  const rest = region.bytes - offset;
  const end = offset + declared + (declared % 2);
  if (declared <= rest && (end >= region.bytes || (declared > 0 && isChunkAt(region, end)))) return declared;
  // The largest size is how a writer to a pipe says that it does not know.
  if (declared === LARGEST_SIZE) return rest;
  const outcome = declared < rest ? 'all of them are read' : 'it was cut short';
  onWarning?.(
    `${region.name} has a header that counts ${formatBytes(declared)} of samples, but holds ${formatBytes(rest)}; ${outcome}`,
  );
  return rest;
}

/** IQ in a WAV or RF64 file: I on the left and Q on the right, and a further pair for each further antenna. */
export function wavDataset(region: Region, hints: DatasetHints): Dataset {
  let layout: ReturnType<typeof parseLayout> | undefined;
  let longSize: number | undefined;
  for (let offset = 12, chunks = 0; offset + 8 <= region.bytes && chunks < MAX_CHUNKS; chunks++) {
    const chunk = readRegion(region, offset, 48);
    const [id, size] = [chunk.toString('latin1', 0, 4), chunk.readUInt32LE(4)];
    const body = chunk.subarray(8, 8 + size);
    offset += 8;
    if (id === 'fmt ') layout = parseLayout(body, region.name);
    else if (id === 'ds64' && body.length >= 16) longSize = Number(body.readBigUInt64LE(8));
    else if (id === 'data' && layout) {
      const { format, channels, sampleRateHz } = layout;
      requireAgreement(region.name, format, channels, hints);
      const bytes = dataBytes(region, offset, longSize ?? size, hints);
      const segments = wholeSamples(offset, bytes, format, channels);
      const rate = sampleRateHz > 0 ? { sampleRateHz } : { rateFault: 'the rate in its header is 0' };
      return { region, format, channels, segments, ...rate };
    }
    offset += size + (size % 2);
  }
  throw new InputError(`${region.name} is a damaged WAV file: it has no ${layout ? 'data' : 'format'} chunk`);
}
