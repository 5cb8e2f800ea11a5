import { closeSync, constants, createReadStream, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import type { Readable } from 'node:stream';
import { fileError } from '../common/file-errors.js';
import { STANDARD_INPUT, type Region } from './region.js';

/** The bytes of a file or a pipe. */
export interface ByteInput {
  /** How many bytes can be read now, after a short wait for `least`; `undefined` once that many will never come. */
  available(least: number): Promise<number | undefined>;
  /** Returns how many bytes it read. A pipe ignores `offset`. */
  read(into: Buffer, length: number, offset: number): number;
  /** How many samples are missing before the next bytes, if the input can tell. Each gap is told once. */
  takeLost?(): number;
  close(): void;
}

/** How long a read waits for a stream before it gives its caller a turn. */
export const PIPE_WAIT_MS = 200;
const PIPE_QUEUE_BYTES = 1 << 20;
const PIECE_BYTES = 1 << 18;
const PROBE_BYTES = 4096;

/** Blocking reads cost far less than a trip to the thread pool for each chunk. */
class FileInput implements ByteInput {
  private readonly descriptor: number;

  constructor(private readonly region: Region) {
    this.descriptor = openSync(region.path, 'r');
  }

  available(): Promise<number> {
    return Promise.resolve(Infinity);
  }

  read(into: Buffer, length: number, offset: number): number {
    try {
      return readSync(this.descriptor, into, 0, length, this.region.start + offset);
    } catch (error) {
      throw fileError('read', this.region.name, error);
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

class PipeInput implements ByteInput {
  private readonly stream: Readable;
  /** Reading stops once half of it is waiting, which leaves room for the piece that is under way. */
  private readonly store = Buffer.allocUnsafe(2 * PIPE_QUEUE_BYTES);
  private start = 0;
  private queued = 0;
  private ended = false;
  private failure: Error | undefined;
  private wake = (): void => {};

  /** For asking a pipe directly. Windows has no reads that do not block, and needs none. */
  private readonly probe: Buffer | undefined;
  private hadWriter = false;

  constructor(
    private readonly fd: number,
    name: string,
  ) {
    const stats = fstatSync(fd);
    this.probe = stats.isFIFO() && 'O_NONBLOCK' in constants ? Buffer.allocUnsafe(PROBE_BYTES) : undefined;
    if (stats.isFIFO() || stats.isSocket()) {
      // A file stream would block a thread on an idle pipe, and its fresh buffers pile up between collections.
      const buffer = Buffer.allocUnsafe(PIECE_BYTES);
      const onread = { buffer, callback: (length: number) => this.append(buffer.subarray(0, length)) };
      this.stream = new Socket({ fd, writable: false, onread } as SocketConstructorOpts);
    } else {
      this.stream = fd === 0 ? process.stdin : createReadStream('', { fd });
      this.stream.on('data', (piece: Buffer) => this.append(piece) || this.stream.pause());
    }
    const end = (error?: unknown): void => {
      this.ended = true;
      if (error) this.failure = fileError('read', name, error);
      this.wake();
    };
    this.stream.on('end', end).on('error', end);
  }

  /** Says whether there is room for more. */
  private append(piece: Buffer): boolean {
    if (this.start + this.queued + piece.length > this.store.length) {
      this.store.copyWithin(0, this.start, this.start + this.queued);
      this.start = 0;
    }
    this.store.set(piece, this.start + this.queued);
    this.queued += piece.length;
    this.hadWriter = true;
    this.wake();
    return this.queued < PIPE_QUEUE_BYTES;
  }

  /**
   * macOS does not signal the end of a named pipe. A read tells it: it fails with EAGAIN while a writer is silent, and
   * gives 0 while there is none, which is the end only if there has been one.
   */
  private probeForEnd(): void {
    if (!this.probe || this.stream.destroyed) return;
    try {
      const length = readSync(this.fd, this.probe);
      if (length > 0) this.append(this.probe.subarray(0, length));
      else this.ended ||= this.hadWriter;
    } catch {
      this.hadWriter = true;
    }
  }

  async available(least: number): Promise<number | undefined> {
    if (this.queued < least && !this.ended) {
      const { queued } = this;
      this.stream.resume();
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, PIPE_WAIT_MS);
        this.wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
      if (this.queued === queued && queued < PIPE_QUEUE_BYTES) this.probeForEnd();
    }
    if (this.queued >= least || !this.ended) return this.queued;
    if (this.failure) throw this.failure;
    return undefined;
  }

  read(into: Buffer, length: number): number {
    this.store.copy(into, 0, this.start, this.start + length);
    this.start += length;
    this.queued -= length;
    return length;
  }

  close(): void {
    this.stream.destroy();
  }
}

export function openInput(region: Region): ByteInput {
  const { read, start } = region;
  if (read) {
    return {
      available: () => Promise.resolve(Infinity),
      read: (into, length, offset) => read(into, length, start + offset),
      close() {},
    };
  }
  try {
    if (region.bytes < Infinity) return new FileInput(region);
    if (region.path === STANDARD_INPUT) return new PipeInput(0, region.name);
    // Otherwise opening a named pipe would wait for its writer, and nothing could end that wait.
    const mode = constants.O_RDONLY | (statSync(region.path).isFIFO() ? constants.O_NONBLOCK : 0);
    return new PipeInput(openSync(region.path, mode), region.name);
  } catch (error) {
    throw fileError('read', region.name, error);
  }
}
