import { inflateRawSync, inflateSync } from 'node:zlib';
import { InputError } from '../../common/errors.js';
import { errorCode } from '../../common/file-errors.js';
import { formatBytes } from '../../common/units.js';
import { heldRegion, readRegion, type Region } from '../region.js';
import { storedValues, type SampleFormat } from '../sample-format.js';

/** The most that is held in memory: a set of channels, or any array that has to be decompressed. */
export const MAX_ARRAY_BYTES = 128e6;
export const MAX_AXES = 32;
export const MAX_VARIABLES = 1000;

/** Where an array's numbers are. */
export interface ArrayData {
  /** The real parts, or real and imaginary parts in turn if the array is complex and has no `imaginary`. */
  readonly values: Plane;
  readonly imaginary?: Plane;
  /** Whether the first axis runs fastest, as in MATLAB and Fortran, rather than the last, as in C. */
  readonly columnMajor: boolean;
}

export interface Plane {
  readonly region: Region;
  readonly format: SampleFormat;
}

/** An array of numbers in a NumPy or MATLAB file. Only its header has been read. */
export interface StoredArray {
  /** Empty for the one array of a `.npy` file. */
  readonly variable: string;
  readonly shape: readonly number[];
  readonly complex: boolean;
  /** May decompress it. */
  open(): ArrayData;
}

/** A variable that holds something else. `holds` is a few words, such as `text`. */
export interface OtherVariable {
  readonly variable: string;
  readonly holds: string;
}

export type Variable = StoredArray | OtherVariable;

export function elementCount(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((product, size) => product * size, 1);
}

export function formatShape(shape: readonly number[]): string {
  return `(${shape.slice(0, 8).join(', ')}${shape.length > 8 ? ', ...' : ''})`;
}

/** How many elements apart the neighbours along each axis are stored. */
export function stridesOf(shape: readonly number[], columnMajor: boolean): number[] {
  return shape.map((_, axis) => elementCount(columnMajor ? shape.slice(0, axis) : shape.slice(axis + 1)));
}

function tooLargeToUnpack(name: string): InputError {
  return new InputError(
    `${name} is too large: the limit for a compressed array is ${formatBytes(MAX_ARRAY_BYTES)} once unpacked; ` +
      "samples of any length can be read if saved with numpy.save or with save('x.mat', '-v6')",
  );
}

/** Deflate packs at most 1032 to 1, so this much unpacks to little, and holds any header that we read. */
const PEEK_BYTES = 2048;
/** Deflate adds a little to what it cannot pack. */
const LARGEST_EXPANSION = 1.01;
/** zlib refuses a smaller piece of output. */
const LEAST_CHUNK_BYTES = 64;
/** Z_SYNC_FLUSH: a stream that stops short is no error. */
const ALLOW_PARTIAL = 2;

/** A deflated region, with zlib's wrapper and checksum (MATLAB) or bare (zip). */
export class DeflatedRegion {
  private readonly inflate;

  constructor(
    private readonly region: Region,
    wrapper: 'zlib' | 'bare',
  ) {
    this.inflate = wrapper === 'zlib' ? inflateSync : inflateRawSync;
  }

  /** The start of the contents. */
  peek(): Region {
    const packed = readRegion(this.region, 0, PEEK_BYTES);
    return heldRegion(
      this.region,
      this.attempt(() => this.inflate(packed, { finishFlush: ALLOW_PARTIAL })),
    );
  }

  /** All of the contents, which a header has said to be `bytes` long. More than that is never unpacked. */
  unpack(bytes: number): Buffer {
    if (bytes > MAX_ARRAY_BYTES || this.region.bytes > LARGEST_EXPANSION * MAX_ARRAY_BYTES) {
      throw tooLargeToUnpack(this.region.name);
    }
    const packed = readRegion(this.region, 0, this.region.bytes);
    // One piece of output, since joining several would double the memory.
    const limits = { maxOutputLength: Math.max(1, bytes), chunkSize: bytes + LEAST_CHUNK_BYTES };
    return this.attempt(() => this.inflate(packed, limits));
  }

  private attempt(action: () => Buffer): Buffer {
    try {
      return action();
    } catch (error) {
      const fault =
        { ERR_BUFFER_TOO_LARGE: 'unpacks to more than its header says', Z_BUF_ERROR: 'is cut short' }[
          errorCode(error) ?? ''
        ] ?? 'does not unpack';
      throw new InputError(`${this.region.name} is damaged: a compressed array ${fault}`, { cause: error });
    }
  }
}

/** Up to `count` numbers of a plane, from number `first` on. */
export function readPlane({ region, format }: Plane, first = 0, count = Infinity): ArrayLike<number> {
  const bytes = readRegion(region, first * format.bytes, count * format.bytes);
  return storedValues(bytes.subarray(0, bytes.length - (bytes.length % format.bytes)), format);
}
