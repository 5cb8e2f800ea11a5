// The payload of a `file` frame: a header, then a run of the file's bytes. docs/link.md gives the layout.
import { createHash, type Hash } from 'node:crypto';
import { MAX_CHUNK_HEADER_BYTES, TRANSFER } from '../settings/link.js';

const CHUNK_VERSION = 1;
const CHECK_BYTES = 6;
/** Seven bits in each, enough for any size up to MAX_FILE_BYTES. */
const MAX_NUMBER_BYTES = 5;

export const MAX_FILE_BYTES = TRANSFER.maxBytes.rule.most;
/** Holds the receiver's map of a file to 2 MiB. */
export const MAX_CHUNKS = 2 ** 24;
export const MAX_CHUNK_BYTES = TRANSFER.frameBytes.rule.most;

/** One file, cut one way. Every chunk states all of this, so any chunk can be the first to arrive. */
export interface Transfer {
  /** The first 48 bits of the file's SHA-256. It both names the file and checks it. */
  readonly check: number;
  readonly fileBytes: number;
  /** The size of every chunk but the last. */
  readonly chunkBytes: number;
}

export interface Chunk {
  readonly transfer: Transfer;
  readonly index: number;
  readonly data: Uint8Array;
}

export function createFileHash(): Hash {
  return createHash('sha256');
}

export function checkOf(hash: Hash): number {
  return hash.digest().readUIntBE(0, CHECK_BYTES);
}

/** An empty file has one empty chunk, so that something is sent. */
export function chunkCount({ fileBytes, chunkBytes }: Omit<Transfer, 'check'>): number {
  return Math.max(1, Math.ceil(fileBytes / chunkBytes));
}

export function sameTransfer(a: Transfer, b: Transfer): boolean {
  return a.check === b.check && a.fileBytes === b.fileBytes && a.chunkBytes === b.chunkBytes;
}

export function encodeChunk({ transfer, index, data }: Chunk): Uint8Array {
  const payload = Buffer.allocUnsafe(MAX_CHUNK_HEADER_BYTES + data.length);
  payload[0] = CHUNK_VERSION;
  let at = payload.writeUIntBE(transfer.check, 1, CHECK_BYTES);
  for (let value of [transfer.fileBytes, transfer.chunkBytes, index]) {
    for (; value >= 128; value = Math.floor(value / 128)) payload[at++] = 128 + (value % 128);
    payload[at++] = value;
  }
  payload.set(data, at);
  return payload.subarray(0, at + data.length);
}

/** Reads untrusted bytes. A chunk that comes back is within every limit, and its data lies inside its file. */
export function decodeChunk(payload: Uint8Array): Chunk | { readonly refusal: string } {
  const malformed = { refusal: 'the chunk header is malformed' };
  if (payload[0] > CHUNK_VERSION) {
    return { refusal: `the chunk format is newer than version ${CHUNK_VERSION}; update phimodem` };
  }
  if (payload[0] !== CHUNK_VERSION) return malformed;

  let at = 1 + CHECK_BYTES;
  const readNumber = (): number => {
    let value = 0;
    for (let place = 0; place < MAX_NUMBER_BYTES && at < payload.length; place++) {
      const byte = payload[at++];
      value += (byte % 128) * 128 ** place;
      if (byte < 128) return byte === 0 && place > 0 ? NaN : value;
    }
    return NaN;
  };
  const [fileBytes, chunkBytes, index] = [readNumber(), readNumber(), readNumber()];
  if (Number.isNaN(fileBytes + chunkBytes + index) || chunkBytes < 1 || chunkBytes > MAX_CHUNK_BYTES) return malformed;

  const chunks = chunkCount({ fileBytes, chunkBytes });
  if (fileBytes > MAX_FILE_BYTES || chunks > MAX_CHUNKS) return { refusal: 'the file is beyond the size limits' };
  const data = payload.subarray(at);
  if (index >= chunks || data.length !== Math.min(chunkBytes, fileBytes - index * chunkBytes)) return malformed;

  const check = payload.subarray(1, 1 + CHECK_BYTES).reduce((sum, byte) => sum * 256 + byte, 0);
  return { transfer: { check, fileBytes, chunkBytes }, index, data };
}
