/* eslint-disable no-control-regex -- the patterns are of binary files */
import { extname } from 'node:path';
import { InputError } from '../common/errors.js';
import { findFormat } from './sample-format.js';

/** The kinds of file that can be read, each by its usual extension. */
export type FileKind = 'npy' | 'npz' | 'mat' | 'wav' | 'sigmf';

/** Enough of a file's start to tell what it is. */
export const HEAD_BYTES = 512;

export const KIND_NAMES: Record<FileKind, string> = {
  npy: 'a NumPy .npy file',
  npz: 'a NumPy .npz archive',
  mat: 'a MATLAB file',
  wav: 'a WAV file',
  sigmf: 'a SigMF archive (an uncompressed tar file)',
};

/** Each pattern here and below is long enough not to occur in samples by chance. */
const READABLE: readonly [text: RegExp, kind: FileKind][] = [
  [/^\x93NUMPY/, 'npy'],
  [/^PK\x03\x04.{26}[^\0]{0,250}?\.npy/s, 'npz'],
  [/^[ -~]{4}.{120}(\0\x01IM|\x01\0MI)/s, 'mat'],
  [/^(RIFF|RF64|BW64).{4}WAVE/s, 'wav'],
  [/^.{257}ustar/s, 'sigmf'],
];

const UNPACK = 'unpack it first';
const RESAVE = "load it and save it again with save('x.mat', '-v7')";

const UNREADABLE: readonly [text: RegExp, what: string][] = [
  [/^\x1f\x8b\x08[\0-\x1f]/, `is compressed with gzip; ${UNPACK}`],
  [/^\xfd7zXZ\0/, `is compressed with xz; ${UNPACK}`],
  [/^\x28\xb5\x2f\xfd/, `is compressed with zstd; ${UNPACK}`],
  [/^BZh\d1AY/, `is compressed with bzip2; ${UNPACK}`],
  [/^PK\x03\x04.{26}[^\0]{0,250}?data\.pkl/s, 'is a PyTorch file; save the tensor with numpy.save'],
  [/^PK\x03\x04/, `is a zip archive; ${UNPACK}`],
  [/^PK\x05\x06\0{8}/, 'is an empty zip archive'],
  [/^MATLAB (7\.3|.{117}(\0\x02IM|\x02\0MI))/s, `is a MATLAB 7.3 file, which is HDF5; ${RESAVE}`],
  [/^MATLAB \d/, 'is a MATLAB file with a damaged header'],
  [/^\x89HDF\r\n/, `is an HDF5 file; save the array with numpy.save, or in MATLAB or Octave ${RESAVE}`],
  [/^(# Created by Octave|Octave-1-[LB])/, `is in Octave's own format; ${RESAVE}`],
  [/^[\0\n\x14]\0{3}.{3}\0.{3}\0[\0\x01]\0{3}[\x02-\x40]\0{3}[A-Za-z]\w*\0/s, `is a MATLAB 4 file; ${RESAVE}`],
  [/^\0\0\x03[\xe8-\xff]\0.{3}\0.{3}\0{3}[\0\x01]\0{3}[\x02-\x40][A-Za-z]\w*\0/s, `is a MATLAB 4 file; ${RESAVE}`],
  [/^\x80([\x04\x05]\x95.{4}\0{4}|[\x02\x03]cnumpy)/s, 'is a Python pickle; save the array with numpy.save'],
  [/^version https:\/\/git-lfs/, 'is a Git LFS pointer; fetch the file with git lfs pull'],
  [/^(\x89PNG\r\n|\xff\xd8\xff(\xe0..JFIF|\xe1..Exif)|%PDF-)/s, 'is a picture or document'],
  [/^\t\x07\x02.{0,200}rx_rate/s, "has GNU Radio's inline headers; record it with a detached header"],
];

/** What a file is by its first bytes, whatever its name. One that is known but cannot be read is refused. */
export function identify(name: string, head: Buffer): FileKind | undefined {
  const text = head.toString('latin1');
  const readable = READABLE.find(([pattern]) => pattern.test(text));
  if (readable) return readable[1];
  const unreadable = UNREADABLE.find(([pattern]) => pattern.test(text));
  if (unreadable) throw new InputError(`${name} ${unreadable[1]}`);
  return undefined;
}

/** The last extension in lower case, without its dot. */
export function extensionOf(path: string): string {
  return extname(path).slice(1).toLowerCase();
}

export function kindFromName(path: string): FileKind | undefined {
  const extension = extensionOf(path);
  return Object.hasOwn(KIND_NAMES, extension) ? (extension as FileKind) : undefined;
}

/** A warning for a file whose name promises something other than what it is. */
export function misnamed(path: string, kind: FileKind): string | undefined {
  const extension = extensionOf(path);
  if (extension === kind || !(kindFromName(path) ?? findFormat(extension))) return undefined;
  return `${path} is named .${extension} but is ${KIND_NAMES[kind]}, and is read as one`;
}

/** Extensions that promise a reader one kind of contents. */
const PROMISING =
  /^(np[yz]|mat|wav|sigmf(-\w+)?|svg|png|jpe?g|pdf|csv|tsv|xlsx?|h5|hdf5?|pkl|pt|zip|tar|gz|xz|zst|bz2)$/;

/** Refuses to write `what` under the name of another kind of file. The first of `extensions` is suggested. */
export function requireFittingName(path: string, what: string, extensions: readonly string[]): void {
  const extension = extensionOf(path);
  if (!PROMISING.test(extension) || extensions.includes(extension)) return;
  const choices = extensions.map((choice) => `.${choice}`).join(' or ');
  throw new InputError(`cannot write ${what} as .${extension}; give ${path} the ending ${choices}`);
}
