import { closeSync, createReadStream, fstatSync, open, openSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { fileError } from '../common/file-errors.js';
import { STANDARD_INPUT, type Region } from './dataset.js';

/** The bytes of a file or a pipe. */
export interface ByteInput {
  /** How many bytes can be read now, after a short wait for `least`; `undefined` once that many will never come. */
  available(least: number): Promise<number | undefined>;
  /** Returns how many bytes it read. A pipe ignores `offset`. */
  read(into: Buffer, length: number, offset: number): number;
  close(): void;
}

const PIPE_WAIT_MS = 200;
const PIPE_QUEUE_BYTES = 1 << 20;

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
  private readonly queue: Buffer[] = [];
  private queued = 0;
  private ended = false;
  private failure: Error | undefined;
  private wake = (): void => {};

  constructor(
    private readonly stream: Readable,
    name: string,
  ) {
    stream.on('data', (chunk: Buffer) => {
      this.queue.push(chunk);
      this.queued += chunk.length;
      if (this.queued >= PIPE_QUEUE_BYTES) stream.pause();
      this.wake();
    });
    const end = (error?: unknown): void => {
      this.ended = true;
      if (error) this.failure = fileError('read', name, error);
      this.wake();
    };
    stream.on('end', end).on('error', end);
  }

  async available(least: number): Promise<number | undefined> {
    if (this.queued < least && !this.ended) {
      this.stream.resume();
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, PIPE_WAIT_MS);
        this.wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    if (this.queued >= least || !this.ended) return this.queued;
    if (this.failure) throw this.failure;
    return undefined;
  }

  read(into: Buffer, length: number): number {
    for (let done = 0; done < length;) {
      const copied = this.queue[0].copy(into, done, 0, length - done);
      if (copied === this.queue[0].length) this.queue.shift();
      else this.queue[0] = this.queue[0].subarray(copied);
      done += copied;
    }
    this.queued -= length;
    return length;
  }

  close(): void {
    this.stream.destroy();
  }
}

export async function openInput(region: Region): Promise<ByteInput> {
  try {
    if (region.bytes < Infinity) return new FileInput(region);
    if (region.path === STANDARD_INPUT) return new PipeInput(process.stdin, region.name);
    const fd = await promisify(open)(region.path, 'r');
    // A file stream would block a thread on an idle pipe, and keep the process from ending.
    const stream = fstatSync(fd).isFIFO() ? new Socket({ fd, writable: false }) : createReadStream('', { fd });
    return new PipeInput(stream, region.name);
  } catch (error) {
    throw fileError('read', region.name, error);
  }
}
