import { crc32 } from '../../fec/crc.js';
import { encodeNpyHeader } from '../npy-header.js';
import type { GrowingArray } from './growing-array.js';
import { CLASS, COMPLEX_FLAG, ELEMENT, MAT_HEADER_BYTES, TAG_BYTES } from './mat.js';
import { ZIP, ZIP_BYTES } from './npz.js';

/** An array and its variable. A scalar is an array of one row that is stored with no axes. */
export interface NamedArray {
  readonly variable: string;
  readonly array: GrowingArray;
  readonly scalar: boolean;
}

/** Gives a whole file from its start to its end. A piece is valid until the next is asked for. */
type Encoder = (arrays: readonly NamedArray[]) => Generator<Uint8Array>;

function* npyFile({ array, scalar }: NamedArray): Generator<Uint8Array> {
  yield encodeNpyHeader(scalar ? [] : array.shape, array.complex, array.width, array.type === 'int8');
  yield* array.contents();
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

function* npzFile(arrays: readonly NamedArray[]): Generator<Uint8Array> {
  const entries: Buffer[] = [];
  let offset = 0;
  for (const named of arrays) {
    let [crc, bytes] = [0, 0];
    for (const piece of npyFile(named)) [crc, bytes] = [crc32(piece, piece.length, crc), bytes + piece.length];
    const name = Buffer.from(`${named.variable}.npy`);
    const fields = zipFields(crc, bytes, name);
    yield Buffer.concat([words(ZIP.local), fields, name]);
    yield* npyFile(named);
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
  for (const at of [8, 10]) end.writeUInt16LE(arrays.length, at);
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

function* matFile(arrays: readonly NamedArray[]): Generator<Uint8Array> {
  const ending = `${'\0'.repeat(8)}\0\x01IM`;
  yield Buffer.from('MATLAB 5.0 MAT-file, written by phimodem'.padEnd(MAT_HEADER_BYTES - ending.length) + ending);
  for (const { variable, array } of arrays) {
    const { shape, complex } = array;
    const type = MAT_TYPES[array.type];
    const header = Buffer.concat([
      matElement(ELEMENT.uint32, words(CLASS[type] | (complex ? COMPLEX_FLAG : 0), 0)),
      matElement(ELEMENT.int32, words(...shape, ...(shape.length === 1 ? [1] : []))),
      matElement(ELEMENT.int8, Buffer.from(variable)),
    ]);
    const parts = complex ? 2 : 1;
    const partBytes = array.bytes / parts;
    yield words(ELEMENT.matrix, header.length + parts * (TAG_BYTES + partBytes + padding(partBytes).length));
    yield header;
    for (let part = 0; part < parts; part++) {
      yield words(ELEMENT[type], partBytes);
      yield* array.contents(part);
      yield padding(partBytes);
    }
  }
}

/** A `.npy` file has room for the first array only. */
export const ENCODERS = { npy: ([first]) => npyFile(first), npz: npzFile, mat: matFile } satisfies Record<
  string,
  Encoder
>;
