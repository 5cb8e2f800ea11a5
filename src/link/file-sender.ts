import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, stat, unlink, type FileHandle } from 'node:fs/promises';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError, requireInteger } from '../common/errors.js';
import { fileError } from '../common/file-errors.js';
import { setting } from '../common/settings.js';
import { FRAME_BYTES } from '../settings/format.js';
import {
  MAX_CHUNKS,
  MAX_CHUNK_BYTES,
  MAX_FILE_BYTES,
  checkOf,
  chunkCount,
  createFileHash,
  encodeChunk,
  type Transfer,
} from './chunk.js';
import type { Transmitter } from '../phy/transmit/transmitter.js';
import type { OutgoingFrame } from '../stream/send-loop.js';

const READ_BYTES = 1 << 18;

/** Reads from the start. Each call gives pieces of `pieceBytes` (the last may be shorter) that last until the next. */
type Content = (pieceBytes: number) => AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Cuts a file into `file` frames, holding only a small part of it in memory. */
export class FileSender {
  private constructor(
    readonly transfer: Transfer,
    private readonly name: string,
    private readonly content: Content,
    readonly close: () => Promise<void>,
  ) {}

  /**
   * Reads the file through once, since every chunk carries the check of the whole.
   * A pipe, or `-` for standard input, is first copied to a temporary file.
   */
  static async open(path: string, frameBytes = FRAME_BYTES.default): Promise<FileSender> {
    let file: FileHandle | undefined;
    try {
      const opened = (file = await openSeekable(path, frameBytes));
      const content: Content = (pieceBytes) => readPieces(opened, pieceBytes);
      return new FileSender(await describe(path, content, frameBytes), path, content, () => opened.close());
    } catch (error) {
      await file?.close();
      throw fileError('read', path, error);
    }
  }

  static async fromBytes(bytes: Uint8Array, frameBytes = FRAME_BYTES.default): Promise<FileSender> {
    const name = 'the data';
    requireSendable(name, bytes.length, frameBytes);
    const content: Content = (pieceBytes) => cut(bytes, pieceBytes);
    return new FileSender(await describe(name, content, frameBytes), name, content, () => Promise.resolve());
  }

  get fileBytes(): number {
    return this.transfer.fileBytes;
  }

  get framesPerPass(): number {
    return chunkCount(this.transfer);
  }

  /** The file's bytes in the first `frames` frames, repeats included. */
  bytesIn(frames: number): number {
    const { fileBytes, chunkBytes } = this.transfer;
    return Math.floor(frames / this.framesPerPass) * fileBytes + (frames % this.framesPerPass) * chunkBytes;
  }

  /** Per antenna, in this transmitter's format. It is a little short, since it leaves out the last frame. */
  samplesPerPass(transmitter: Pick<Transmitter, 'frameSamples'>): number {
    const { transfer } = this;
    const { length } = encodeChunk({ transfer, index: 0, data: new Uint8Array(transfer.chunkBytes) });
    return this.framesPerPass > 1 ? (this.framesPerPass - 1) * transmitter.frameSamples(length) : 0;
  }

  /** The whole file, `passes` times over; `Infinity` is allowed. */
  async *frames(passes = 1): AsyncGenerator<OutgoingFrame> {
    const { transfer } = this;
    const changed = (): Error => new InputError(`${this.name} changed while it was being sent; send it again`);
    for (let pass = 0; pass < passes; pass++) {
      const hash = createFileHash();
      let index = 0;
      for await (const piece of this.content(wholeChunksPerRead(transfer.chunkBytes))) {
        hash.update(piece);
        for (const data of cut(piece, transfer.chunkBytes)) {
          if (index === this.framesPerPass) throw changed();
          yield { kind: 'file', payload: encodeChunk({ transfer, index: index++, data }) };
        }
      }
      if (checkOf(hash) !== transfer.check) throw changed();
      if (index === 0) yield { kind: 'file', payload: encodeChunk({ transfer, index, data: new Uint8Array() }) };
    }
  }
}

function requireSendable(name: string, fileBytes: number, chunkBytes: number): void {
  requireInteger(setting('frameBytes'), chunkBytes, 1, MAX_CHUNK_BYTES);
  if (fileBytes > MAX_FILE_BYTES) {
    throw new InputError(`${name} is larger than the limit of ${MAX_FILE_BYTES / 2 ** 30} GiB; split it`);
  }
  if (chunkCount({ fileBytes, chunkBytes }) > MAX_CHUNKS) {
    const least = Math.ceil(fileBytes / MAX_CHUNKS);
    throw new InputError(
      `${name} would take more than ${MAX_CHUNKS} frames; give ${setting('frameBytes')} ${least} or more`,
    );
  }
}

async function openSeekable(path: string, chunkBytes: number): Promise<FileHandle> {
  if (path === '-' || path === '/dev/stdin') {
    if (process.stdin.isTTY)
      throw new InputError(`${setting('file')} ${path} reads from a pipe, but standard input is the terminal`);
    return spool('standard input', process.stdin, chunkBytes);
  }
  const stats = await stat(path);
  if (stats.isFIFO()) return spool(path, createReadStream(path), chunkBytes);
  if (stats.isDirectory()) throw new InputError(`cannot send ${path}: it is a folder; pack it with tar first`);
  if (!stats.isFile() && path !== devNull) {
    throw new InputError(`cannot send ${path}: a device has no known end; pipe a part of it to ${setting('file')} -`);
  }
  requireSendable(path, stats.size, chunkBytes);
  return open(path);
}

async function spool(name: string, pieces: AsyncIterable<Uint8Array>, chunkBytes: number): Promise<FileHandle> {
  const path = join(tmpdir(), `phimodem-${randomUUID()}`);
  let file: FileHandle | undefined;
  try {
    file = await open(path, 'wx+', 0o600);
    // Without a name, it is gone however the process ends.
    await unlink(path);
    let bytes = 0;
    for await (const piece of pieces) {
      requireSendable(name, (bytes += piece.length), chunkBytes);
      await file.appendFile(piece);
    }
    return file;
  } catch (error) {
    await file?.close();
    throw fileError('write', `a copy of ${name} in ${tmpdir()}`, error);
  }
}

/** The size comes from reading, since some files (those of /proc, or one still growing) are not the size they state. */
async function describe(name: string, content: Content, chunkBytes: number): Promise<Transfer> {
  const hash = createFileHash();
  let fileBytes = 0;
  for await (const piece of content(READ_BYTES)) {
    hash.update(piece);
    fileBytes += piece.length;
    requireSendable(name, fileBytes, chunkBytes);
  }
  return { check: checkOf(hash), fileBytes, chunkBytes };
}

function wholeChunksPerRead(chunkBytes: number): number {
  return chunkBytes * Math.floor(READ_BYTES / chunkBytes);
}

function* cut(bytes: Uint8Array, pieceBytes: number): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += pieceBytes) yield bytes.subarray(at, at + pieceBytes);
}

async function* readPieces(file: FileHandle, pieceBytes: number): AsyncGenerator<Uint8Array> {
  const piece = new Uint8Array(pieceBytes);
  for (let position = 0, filled = pieceBytes; filled === pieceBytes; position += filled) {
    filled = 0;
    for (let count = -1; count !== 0 && filled < pieceBytes; filled += count) {
      count = (await file.read(piece, filled, pieceBytes - filled, position + filled)).bytesRead;
    }
    yield piece.subarray(0, filled);
  }
}
