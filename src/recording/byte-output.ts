import { constants, existsSync, fstatSync, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { AtomicFile, lockOutput } from '../common/atomic-file.js';
import { LinkError } from '../common/errors.js';
import { errorCode, fileError } from '../common/file-errors.js';
import { requireFreeSpace } from '../common/free-space.js';
import { nameBesideOlderFile } from '../common/partial-name.js';

/** Where the bytes of interleaved samples go. */
export interface ByteOutput {
  /** Takes whole samples, and waits while its reader is behind. The caller may then reuse `bytes`. */
  write(bytes: Uint8Array): void | Promise<void>;
  /** Fails now if so many more bytes could not be stored. */
  requireRoom?(bytes: number): void;
  endBurst?(): Promise<void>;
  /** Completes the output, and gives its path. */
  commit(replace: boolean): string | Promise<string>;
  discard(): void;
}

const STANDARD_OUTPUT = /^(-|\/dev\/stdout|\/(dev|proc\/self)\/fd\/1)$/;
/** How often a named pipe is tried until it has a reader. */
const READER_POLL_MS = 20;
/** A reader that takes nothing for this long counts as absent. */
const READER_PATIENCE_MS = 1000;
/** A pipe is written in pieces so small that any reader that is at work takes one within that time. */
const PIECE_BYTES = 1 << 16;

export function isStandardOutput(path: string | undefined): boolean {
  return STANDARD_OUTPUT.test(path ?? '');
}

/** Standard output, a pipe or a device: anything that is written in order and has no file to replace. */
export function isStream(path: string): boolean {
  if (isStandardOutput(path)) return true;
  return existsSync(path) && !statSync(path).isFile() && !statSync(path).isDirectory();
}

/** A run that is stopped still completes its outputs, so it gives up only on a reader that takes nothing. */
export function giveUpIfAborted(signal: AbortSignal | undefined, name: string): void {
  if (signal?.aborted) throw new LinkError(`stopped while waiting for a reader of ${name}`);
}

/** A blocking open or write would keep the process from handling Ctrl-C for as long as the reader takes. */
class PipeOutput implements ByteOutput {
  private socket: Socket | undefined;

  constructor(
    private readonly path: string,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async write(bytes: Uint8Array): Promise<void> {
    const socket = await this.connected();
    for (let done = 0; done < bytes.length; done += PIECE_BYTES) {
      await this.writePiece(socket, bytes.subarray(done, done + PIECE_BYTES));
    }
  }

  async commit(): Promise<string> {
    // Its reader waits for an end even if there were no samples.
    await this.connected();
    this.discard();
    return this.path;
  }

  discard(): void {
    this.socket?.destroy();
  }

  private async writePiece(socket: Socket, piece: Uint8Array): Promise<void> {
    const written = new Promise<true>((resolve, reject) =>
      socket.write(piece, (error) => (error ? reject(fileError('write', this.name, error)) : resolve(true))),
    );
    if (socket.writableLength === 0) return void (await written);
    while (!(await Promise.race([written, sleep(READER_PATIENCE_MS, false, { ref: false })]))) {
      giveUpIfAborted(this.signal, this.name);
    }
  }

  private async connected(): Promise<Socket> {
    while (!this.socket) {
      const fd = isStandardOutput(this.path) ? 1 : this.tryOpening();
      if (fd !== undefined) this.socket = new Socket({ fd, readable: false }).on('error', () => {});
      else {
        giveUpIfAborted(this.signal, this.name);
        await sleep(READER_POLL_MS);
      }
    }
    return this.socket;
  }

  private get name(): string {
    return isStandardOutput(this.path) ? 'standard output' : this.path;
  }

  private tryOpening(): number | undefined {
    try {
      return openSync(this.path, constants.O_WRONLY | constants.O_NONBLOCK);
    } catch (error) {
      if (errorCode(error) === 'ENXIO') return undefined;
      throw fileError('write', this.path, error);
    }
  }
}

export function isPipe(path: string): boolean {
  if (!isStandardOutput(path)) return existsSync(path) && statSync(path).isFIFO();
  const stats = fstatSync(1);
  return stats.isFIFO() || stats.isSocket();
}

/** A pipe, a device, or a file that takes its name only once it is complete. */
export function openOutput(path: string, signal: AbortSignal | undefined): ByteOutput {
  if (isPipe(path)) return new PipeOutput(path, signal);
  const lock = lockOutput(path);
  const file = new AtomicFile(path);
  return {
    requireRoom(bytes) {
      if (file.temporaryPath) requireFreeSpace(file.temporaryPath, bytes, path);
    },
    write: (bytes) => file.write(bytes),
    commit(replace) {
      const otherPath = replace ? undefined : nameBesideOlderFile(path);
      file.commit(otherPath);
      lock.release();
      return otherPath ?? path;
    },
    discard() {
      file.discard();
      lock.release();
    },
  };
}

/** Writes a whole output, and gives its path. */
export async function writeOutput(
  path: string,
  pieces: Iterable<Uint8Array>,
  replace: boolean,
  signal: AbortSignal | undefined,
): Promise<string> {
  const output = openOutput(path, signal);
  try {
    for (const piece of pieces) await output.write(piece);
    return await output.commit(replace);
  } finally {
    output.discard();
  }
}
