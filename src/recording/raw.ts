import { extname } from 'node:path';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { wholeSamples, type Dataset, type DatasetHints, type Region } from './dataset.js';
import { findFormat, type SampleFormat } from './sample-format.js';

const UNPACK = 'unpack it first';

/** Files that get mistaken for raw samples. Each pattern is long enough not to occur in samples by chance. */
const SIGNATURES: readonly [hex: RegExp, what: string][] = [
  [/^1f8b08[01]/, `is compressed with gzip; ${UNPACK}`],
  [/^fd377a585a00/, `is compressed with xz; ${UNPACK}`],
  [/^28b52ffd/, `is compressed with zstd; ${UNPACK}`],
  [/^425a683.314159/, `is compressed with bzip2; ${UNPACK}`],
  [/^504b0304/, `is a zip archive; ${UNPACK}`],
  [/^934e554d5059/, 'is a NumPy array; write raw samples with .astype(numpy.complex64).tofile("x.cf32")'],
  [/^(4d41544c4142|894844460d0a)/, 'is a MATLAB or HDF5 file; write the samples as raw float32 pairs'],
  [/^(89504e470d0a|ffd8ff(e0....4a464946|e1....45786966)|255044462d)/, 'is a picture or document, not IQ samples'],
  [/^090702(..){0,200}72785f72617465/, "has GNU Radio's inline headers; record it with a detached header"],
];

function formatFromName(path: string): SampleFormat | undefined {
  // Gqrx ends its names so.
  return findFormat(path.endsWith('_fc.raw') ? 'cf32' : extname(path).slice(1));
}

/** A file of nothing but samples. `head` is its first bytes, if they can be looked at. */
export function rawDataset(region: Region, head: Buffer, hints: DatasetHints): Dataset {
  const hex = head.toString('hex');
  const foreign = SIGNATURES.find(([pattern]) => pattern.test(hex));
  if (foreign) throw new InputError(`${region.name} ${foreign[1]}`);
  const format = hints.format ?? formatFromName(region.path);
  const text = head.toString('latin1');
  if (/^[\t\r\n -~]{32,}$/.test(text) && (!format || /\s/.test(text)) && !(format?.bytes === 1 && hints.format)) {
    throw new InputError(`${region.name} is text, not IQ samples`);
  }
  if (!format) {
    throw new InputError(
      `${region.name} is not SigMF or WAV, and does not say how its samples are stored; if it is raw IQ, give ` +
        `${setting('format')} cf32 (GNU Radio), ci16 (UHD), ci8 (HackRF) or cu8 (rtl_sdr), ` +
        `and ${setting('channels')} if antennas are interleaved`,
    );
  }
  const channels = hints.channels ?? 1;
  return { region, format, channels, segments: wholeSamples(0, region.bytes, format, channels) };
}
