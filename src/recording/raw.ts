import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { wholeSamples, type Dataset, type DatasetHints } from './dataset.js';
import { extensionOf, identify, KIND_NAMES } from './file-kind.js';
import { interleavedView } from './interleaved-view.js';
import { partOf, type Region } from './region.js';
import { findFormat, type SampleFormat } from './sample-format.js';

export function formatFromName(path: string): SampleFormat | undefined {
  // Gqrx ends its names so.
  return findFormat(path.endsWith('_fc.raw') ? 'cf32' : extensionOf(path));
}

/** A file of nothing but samples. `head` is its first bytes, if they can be looked at. */
export function rawDataset(region: Region, head: Buffer, hints: DatasetHints): Dataset {
  const format = hints.format ?? formatFromName(region.path);
  const text = head.toString('latin1');
  if (/^[\t\r\n -~]{32,}$/.test(text) && (!format || /\s/.test(text)) && !(format?.bytes === 1 && hints.format)) {
    throw new InputError(`${region.name} is text, not IQ samples`);
  }
  const piped = region.bytes === Infinity;
  if (!format) {
    const what = piped ? 'is a pipe, so it is read as raw IQ' : 'is not SigMF, WAV, NumPy or MATLAB';
    throw new InputError(
      `${region.name} ${what}, and does not say how its samples are stored; if it is raw IQ, give ` +
        `${setting('format')} cf32 (GNU Radio), ci16 (UHD), ci8 (HackRF) or cu8 (rtl_sdr), ` +
        `and ${setting('channels')} if antennas are interleaved`,
    );
  }
  const channels = hints.channels ?? 1;
  const onHead = (bytes: Buffer): void => {
    const kind = identify(region.name, bytes);
    if (kind)
      hints.onWarning?.(`${region.name} is ${KIND_NAMES[kind]}, but a pipe is read as raw IQ; give the file's path`);
  };
  const segments = wholeSamples(0, region.bytes, format, channels);
  return { region, format, channels, segments, onHead: piped ? onHead : undefined };
}

/** The same bytes, taken as all the samples of one antenna and then all those of the next. */
export function asPlanar(dataset: Dataset): Dataset {
  const { region, format, channels, segments } = dataset;
  const planar = setting('planar');
  if (channels === 1) throw new InputError(`${planar} needs ${setting('channels')}, the number of antennas`);
  if (region.bytes === Infinity || segments.length !== 1) {
    throw new InputError(`${planar} needs a whole file without gaps, which ${region.name} is not`);
  }
  const [{ offset, samples }] = segments;
  const plane = { region: partOf(region, offset), format };
  const tracks = Array.from({ length: 2 * channels }, (_, index) => ({
    ...plane,
    first: 2 * samples * (index >> 1) + (index & 1),
    stride: 2,
  }));
  return { ...dataset, ...interleavedView(tracks, samples), segments: [{ offset: 0, samples, lostBefore: 0 }] };
}
