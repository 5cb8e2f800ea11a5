import { crc32 } from '../../fec/crc.js';
import { GrowingArray, bytesOf, npyHeaderFor, type ElementType } from './growing-array.js';
import { CLASS, COMPLEX_FLAG, ELEMENT, MAT_HEADER_BYTES, TAG_BYTES } from './mat.js';
import { ZIP, ZIP_BYTES } from './npz.js';

/** An array, or one number that is stored with no axes. */
export interface Variable {
  readonly name: string;
  readonly contents: GrowingArray | number;
}

/** Stands for `length` bytes of an array: all of it in a `.npz`, and in a `.mat` its real or its imaginary parts. */
export interface Placeholder {
  readonly array: GrowingArray;
  readonly length: number;
}

/** Gives a whole file from its start to its end. */
type Encoder = (variables: readonly Variable[]) => Generator<Uint8Array | Placeholder>;

const CHECKSUM_STEP_BYTES = 1 << 20;

function layoutOf({ contents }: Variable): { type: ElementType; shape: readonly number[] } {
  return contents instanceof GrowingArray ? contents : { type: 'float64', shape: [] };
}

function numbersOf({ contents }: Variable, parts = 1): Uint8Array | Placeholder {
  if (contents instanceof GrowingArray) return { array: contents, length: contents.bytes / parts };
  return bytesOf(Float64Array.of(contents));
}

function checksumOf(header: Uint8Array, numbers: Uint8Array | Placeholder): number {
  let crc = crc32(header);
  if (!('array' in numbers)) return crc32(numbers, numbers.length, crc);
  const { array } = numbers;
  const stepRows = Math.ceil(CHECKSUM_STEP_BYTES / array.rowBytes);
  for (let row = 0; row < array.rows; row += stepRows) {
    const piece = bytesOf(array.read(row, Math.min(stepRows, array.rows - row)));
    crc = crc32(piece, piece.length, crc);
  }
  return crc;
}

const ZIP_VERSION = 20;
/** 1 January 1980, zip's earliest, so that the same arrays give the same file. */
const ZIP_DATE = 0x21;

/** The fields that a member's header and its entry in the directory share. */
function zipFields(crc: number, bytes: number, name: Buffer): Buffer {
  const fields = Buffer.alloc(ZIP_BYTES.local - 4);
  fields.writeUInt16LE(ZIP_VERSION, 0);
  fields.writeUInt16LE(ZIP_DATE, 8);
  [crc, bytes, bytes].forEach((value, index) => fields.writeUInt32LE(value, 10 + 4 * index));
  fields.writeUInt16LE(name.length, 22);
  return fields;
}

function* npzFile(variables: readonly Variable[]): ReturnType<Encoder> {
  const entries: Buffer[] = [];
  let offset = 0;
  for (const variable of variables) {
    const { type, shape } = layoutOf(variable);
    const [header, numbers] = [npyHeaderFor(type, shape), numbersOf(variable)];
    const bytes = header.length + numbers.length;
    const name = Buffer.from(`${variable.name}.npy`);
    const fields = zipFields(checksumOf(header, numbers), bytes, name);
    yield Buffer.concat([words(ZIP.local), fields, name, header]);
    yield numbers;
    const entry = Buffer.alloc(ZIP_BYTES.central);
    entry.writeUInt32LE(ZIP.central, 0);
    entry.writeUInt16LE(ZIP_VERSION, 4);
    entry.set(fields, 6);
    entry.writeUInt32LE(offset, 42);
    entries.push(entry, name);
    offset += ZIP_BYTES.local + name.length + bytes;
  }
  const directory = Buffer.concat(entries);
  const end = Buffer.alloc(ZIP_BYTES.end);
  end.writeUInt32LE(ZIP.end, 0);
  for (const at of [8, 10]) end.writeUInt16LE(variables.length, at);
  end.set(words(directory.length, offset), 12);
  yield Buffer.concat([directory, end]);
}

function words(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}

function padding(bytes: number): Buffer {
  return Buffer.alloc((TAG_BYTES - (bytes % TAG_BYTES)) % TAG_BYTES);
}

function matElement(type: number, body: Buffer): Buffer {
  return Buffer.concat([words(type, body.length), body, padding(body.length)]);
}

const MAT_TYPES = { complex64: 'single', float32: 'single', float64: 'double', int8: 'int8' } as const;

function* matFile(variables: readonly Variable[]): ReturnType<Encoder> {
  const ending = `${'\0'.repeat(8)}\0\x01IM`;
  yield Buffer.from('MATLAB 5.0 MAT-file, written by phimodem'.padEnd(MAT_HEADER_BYTES - ending.length) + ending);
  for (const variable of variables) {
    const { shape, type: elementType } = layoutOf(variable);
    const [type, complex] = [MAT_TYPES[elementType], elementType === 'complex64'];
    const header = Buffer.concat([
      matElement(ELEMENT.uint32, words(CLASS[type] | (complex ? COMPLEX_FLAG : 0), 0)),
      matElement(ELEMENT.int32, words(...shape, ...[1, 1].slice(shape.length))),
      matElement(ELEMENT.int8, Buffer.from(variable.name)),
    ]);
    const parts = complex ? 2 : 1;
    const numbers = numbersOf(variable, parts);
    const partBytes = numbers.length;
    yield words(ELEMENT.matrix, header.length + parts * (TAG_BYTES + partBytes + padding(partBytes).length));
    yield header;
    for (let part = 0; part < parts; part++) {
      yield words(ELEMENT[type], partBytes);
      yield numbers;
      yield padding(partBytes);
    }
  }
}

export const ENCODERS = { npz: npzFile, mat: matFile } satisfies Record<string, Encoder>;
