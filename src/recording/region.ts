import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { InputError } from '../common/errors.js';
import { fileError } from '../common/file-errors.js';

/** A run of bytes: a file, a part of one, or a view of one. A pipe has `Infinity` bytes and is read once, in order. */
export interface Region {
  /** For messages. */
  readonly name: string;
  readonly path: string;
  readonly start: number;
  readonly bytes: number;
  /** Stands in for the file where the bytes are not on disk as they are read. It returns how many it gave. */
  readonly read?: (into: Buffer, length: number, position: number) => number;
}

export const STANDARD_INPUT = '-';

export function fileRegion(path: string): Region {
  if (path === STANDARD_INPUT || path === '/dev/stdin') {
    return { name: 'standard input', path: STANDARD_INPUT, start: 0, bytes: Infinity };
  }
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) throw new InputError(`cannot read ${path}: it is a folder`);
    return { name: path, path, start: 0, bytes: stats.isFile() ? stats.size : Infinity };
  } catch (error) {
    throw fileError('read', path, error);
  }
}

/** Bytes in memory that came from `origin`, such as by decompression. */
export function heldRegion(origin: Pick<Region, 'name' | 'path'>, held: Buffer): Region {
  return {
    name: origin.name,
    path: origin.path,
    start: 0,
    bytes: held.length,
    read: (into, length, position) => held.subarray(position, position + length).copy(into),
  };
}

/** Up to `bytes` from `offset` on; fewer at the end of the region. */
export function partOf(region: Region, offset: number, bytes = Infinity): Region {
  return { ...region, start: region.start + offset, bytes: Math.max(0, Math.min(bytes, region.bytes - offset)) };
}

const PIECE_BYTES = 1 << 20;

/** All of a region that is not a pipe, in flat memory. */
export function* piecesOf(region: Region): Generator<Buffer> {
  for (let offset = 0; offset < region.bytes; offset += PIECE_BYTES) yield readRegion(region, offset, PIECE_BYTES);
}

/** Up to `length` bytes from `offset` on; fewer at the end of the region. */
export function readRegion(region: Region, offset: number, length: number): Buffer {
  const bytes = Buffer.alloc(Math.max(0, Math.min(length, region.bytes - offset)));
  if (bytes.length === 0) return bytes;
  if (region.read) return bytes.subarray(0, region.read(bytes, bytes.length, region.start + offset));
  let descriptor: number | undefined;
  try {
    descriptor = openSync(region.path, 'r');
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, region.start + offset));
  } catch (error) {
    throw fileError('read', region.name, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
