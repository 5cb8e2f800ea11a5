import { InputError } from '../common/errors.js';
import { quote } from '../common/quote.js';
import { didYouMean } from '../common/suggest.js';

/** How one component, I or Q, is stored. */
export interface SampleFormat {
  /** As SigMF spells it, such as `ci16_le`. */
  readonly name: string;
  readonly kind: 'f' | 'i' | 'u';
  readonly bytes: number;
  readonly bigEndian: boolean;
}

/** A sample is (stored value - zero) * scale. */
export interface Scaling {
  readonly zero: number;
  readonly scale: number;
}

export type NumberArray = ArrayBufferView<ArrayBuffer> & { readonly length: number; [index: number]: number };

interface NumberArrayType {
  new (length: number): NumberArray;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): NumberArray;
}

const COMPLEX_TYPE = /^c(?:(f32|f64|[iu]32|[iu]16)(?:_([lb])e)?|([iu]8)(?:_[lb]e)?)$/;
const COMMON_NAMES = ['cf32', 'cf64', 'ci32', 'ci16', 'ci8', 'cu8'];

/** What UHD, SoapySDR and GNU Radio call the same formats. */
const OTHER_NAMES = new Map(
  Object.entries({
    ...{ fc32: 'cf32', cfile: 'cf32', complex64: 'cf32', fc64: 'cf64', complex128: 'cf64' },
    ...{ cs32: 'ci32', sc32: 'ci32', cs16: 'ci16', sc16: 'ci16', cs8: 'ci8', sc8: 'ci8' },
  }),
);

export function sampleFormat(kind: SampleFormat['kind'], bytes: number, bigEndian = false): SampleFormat {
  return { name: `c${kind}${8 * bytes}${bytes === 1 ? '' : bigEndian ? '_be' : '_le'}`, kind, bytes, bigEndian };
}

/** What GNU Radio and NumPy's complex64 hold, and what we write unless told otherwise. */
export const CF32 = sampleFormat('f', 4);

/** A complex SigMF datatype or another tool's name for one. Without a byte order it is little-endian. */
export function findFormat(name: string): SampleFormat | undefined {
  const spelled = name.trim().toLowerCase();
  const parts = COMPLEX_TYPE.exec(OTHER_NAMES.get(spelled) ?? spelled);
  if (!parts) return undefined;
  const type = parts[1] ?? parts[3];
  return sampleFormat(type[0] as SampleFormat['kind'], Number(type.slice(1)) / 8, parts[2] === 'b');
}

export function parseFormat(name: string): SampleFormat {
  const format = findFormat(name);
  if (format) return format;
  const choices = `${COMMON_NAMES.join(', ')} or any complex SigMF datatype, such as ci16_be`;
  throw new InputError(`unknown sample format ${quote(name)} (choose ${choices})${didYouMean(name, COMMON_NAMES)}`);
}

/** Integers span -1 to 1; floats are taken as they are. */
export function nominalScaling({ kind, bytes }: SampleFormat): Scaling {
  const half = 2 ** (8 * bytes - 1);
  return { zero: kind === 'u' ? half - 0.5 : 0, scale: kind === 'f' ? 1 : 1 / half };
}

/** The typed array that holds a format's values, unless they are integers of 24 or 64 bits. */
export function arrayTypeOf({ kind, bytes }: SampleFormat): NumberArrayType {
  if (kind === 'f') return bytes === 4 ? Float32Array : Float64Array;
  return (kind === 'i' ? [Int8Array, Int16Array, Int32Array] : [Uint8Array, Uint16Array, Uint32Array])[bytes >> 1];
}

/** The stored values. `bytes` must start on a multiple of the width, and is put into little-endian order in place. */
export function storedValues(bytes: Buffer, format: SampleFormat): ArrayLike<number> {
  const count = bytes.length / format.bytes;
  if (format.bytes === 3) return new Int32Array(count).map((_, index) => bytes.readIntLE(3 * index, 3));
  if (format.bigEndian && format.bytes > 1) bytes[`swap${8 * format.bytes}` as 'swap16' | 'swap32' | 'swap64']();
  if (format.bytes === 8 && format.kind !== 'f') {
    const method = format.kind === 'i' ? 'readBigInt64LE' : 'readBigUInt64LE';
    return new Float64Array(count).map((_, index) => Number(bytes[method](8 * index)));
  }
  return new (arrayTypeOf(format))(bytes.buffer as ArrayBuffer, bytes.byteOffset, count);
}
