import { closeSync, createReadStream, openSync } from 'node:fs';
import { AtomicFile, writeAll } from '../common/atomic-file.js';
import { fileError } from '../common/file-errors.js';
import { checkOf, chunkCount, createFileHash, type Chunk, type Transfer } from './chunk.js';
import { SequenceGaps } from '../stream/sequence-gaps.js';

const READ_BYTES = 1 << 18;

/** Which chunks of a file have arrived: one bit each. */
class ChunkMap {
  private readonly bits: Uint8Array;
  private present = 0;

  constructor(readonly length: number) {
    this.bits = new Uint8Array(Math.ceil(length / 8));
  }

  get missing(): number {
    return this.length - this.present;
  }

  has(index: number): boolean {
    return (this.bits[index >>> 3] & (1 << (index & 7))) !== 0;
  }

  add(index: number): void {
    if (this.has(index)) return;
    this.bits[index >>> 3] |= 1 << (index & 7);
    this.present++;
  }

  /** Each run of missing chunks from `from` on, as its first index and the index after its last. */
  *gaps(from = 0): Generator<readonly [start: number, end: number]> {
    for (let start = from; start < this.length; start++) {
      if (this.has(start)) continue;
      let end = start + 1;
      while (end < this.length && !this.has(end)) end++;
      yield [start, end];
      start = end;
    }
  }
}

/** One transfer as it arrives, each chunk at its place in a temporary file beside `path`. */
export class IncomingFile {
  chunks: ChunkMap;
  bytes = 0;
  /** Whether every chunk was once present and the whole still failed its check. */
  failedCheck = false;
  readonly sequence = new SequenceGaps();
  private lastIndex = 0;
  private readonly file: AtomicFile;
  private readonly temporaryPath: string;
  /** Our own, since `AtomicFile` drops everything on a failed write, and a full disk should keep what came before. */
  private descriptor: number | undefined;

  /** @param path a regular file or a new name */
  constructor(
    readonly transfer: Transfer,
    private readonly path: string,
  ) {
    this.chunks = new ChunkMap(chunkCount(transfer));
    this.file = new AtomicFile(path);
    this.temporaryPath = this.file.temporaryPath ?? path;
    this.descriptor = openSync(this.temporaryPath, 'r+');
  }

  /** Frames known not to have arrived: gaps in the sequence, and the chunks still due when the last one came. */
  get framesLost(): number {
    let due = 0;
    for (const [start, end] of this.chunks.gaps(this.lastIndex)) due += end - start;
    return Math.max(this.sequence.lost + due, this.chunks.missing);
  }

  /** Returns true if the file is now whole. */
  async add({ index, data }: Chunk): Promise<boolean> {
    this.lastIndex = index;
    if (this.descriptor === undefined) return false;
    if (this.failedCheck && this.chunks.missing === 0) {
      // Nothing tells which chunk was wrong, so a later pass has to replace them all.
      this.chunks = new ChunkMap(this.chunks.length);
      this.bytes = 0;
    }
    if (this.chunks.has(index)) return false;
    try {
      writeAll(this.descriptor, data, index * this.transfer.chunkBytes);
    } catch (error) {
      throw fileError('write', this.path, error);
    }
    this.chunks.add(index);
    this.bytes += data.length;
    if (this.chunks.missing > 0) return false;

    const hash = createFileHash();
    for await (const piece of this.read()) hash.update(piece);
    this.failedCheck = checkOf(hash) !== this.transfer.check;
    return !this.failedCheck;
  }

  read(): AsyncIterable<Uint8Array> {
    return createReadStream(this.temporaryPath, { highWaterMark: READ_BYTES });
  }

  /** Gives the file its name, or another one in the same folder. */
  keep(otherPath?: string): void {
    this.closeDescriptor();
    this.file.commit(otherPath);
  }

  /** Does nothing after `keep`. */
  discard(): void {
    this.closeDescriptor();
    this.file.discard();
  }

  private closeDescriptor(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
