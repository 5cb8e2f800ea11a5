import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from './errors.js';
import { errorCode, fileError } from './file-errors.js';
import { lockFile, sleepSync, type FileLock, type LockSettings } from './file-lock.js';

export type FileData = string | NodeJS.ArrayBufferView;

const OPEN_DESCRIPTOR = /^(?:-|\/dev\/std(out|err)|\/(?:dev|proc\/self)\/fd\/(\d+))$/;
const PIPE_RETRY_MS = 2;

const unfinished = new Set<AtomicFile>();
process.on('exit', () => unfinished.forEach((file) => file.discard()));

/** Where a write to the path would land: links are followed even if their target does not exist yet. */
export function followLinks(path: string): string {
  let target = path;
  // A loop has already failed in stat.
  fs.statSync(path, { throwIfNoEntry: false });
  while (fs.lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink()) {
    target = resolve(fs.realpathSync(dirname(target)), fs.readlinkSync(target));
  }
  return target;
}

/** Makes a folder and those above it. Node's own `recursive` never returns for a name under /proc. */
export function makeFolder(path: string): void {
  if (!fs.existsSync(dirname(path)) && dirname(path) !== path) makeFolder(dirname(path));
  try {
    fs.mkdirSync(path);
  } catch (error) {
    if (!fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw error;
  }
}

/** Writes every byte, at `position` or else at the end, and waits for a full pipe. */
export function writeAll(descriptor: number, data: FileData, position?: number): number {
  const bytes =
    typeof data === 'string' ? Buffer.from(data) : new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  for (let done = 0; done < bytes.length;) {
    try {
      const at = position === undefined ? null : position + done;
      done += fs.writeSync(descriptor, bytes, done, Math.min(bytes.length - done, 2 ** 30), at);
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
      sleepSync(PIPE_RETRY_MS);
    }
  }
  return bytes.length;
}

/**
 * A file that takes its name only on `commit`; until then a file of that name is untouched. A symbolic link is
 * followed and permissions are kept. Devices, pipes and `-` (standard output) are written directly.
 * A failed write, or an exit without `commit`, removes the temporary file. Another process is kept from the name
 * meanwhile; work that must also keep out the rest of this program calls `lockOutput` first.
 */
export class AtomicFile {
  /** Where the bytes are until `commit`. A device or pipe has none, and cannot take a `position`. */
  readonly temporaryPath: string | undefined;
  private readonly target: string;
  private readonly borrowed: boolean;
  private descriptor: number | undefined;
  private lock: FileLock | undefined;

  constructor(readonly path: string) {
    if (path === '') throw new InputError('the name of the file to write is empty');
    const open = OPEN_DESCRIPTOR.exec(path);
    this.borrowed = open !== null;
    this.target = path;
    if (open) {
      this.descriptor = Number(open[2] ?? (open[1] === 'err' ? 2 : 1));
      return;
    }
    try {
      const existing = fs.statSync(path, { throwIfNoEntry: false });
      if (existing ? !existing.isFile() : path.endsWith('/')) {
        this.descriptor = fs.openSync(path, 'w');
        return;
      }
      // Renaming would get round a file's write protection.
      if (existing) fs.accessSync(path, fs.constants.W_OK);
      this.target = followLinks(path);
      this.lock = lockFile(this.target, path, { nested: true });
      const name = `.${basename(this.target).slice(0, 50)}.${randomBytes(4).toString('hex')}.tmp`;
      this.temporaryPath = join(dirname(this.target), name);
      this.descriptor = fs.openSync(this.temporaryPath, 'wx+', existing ? existing.mode & 0o777 : 0o666);
      unfinished.add(this);
      if (existing) keepMode(this.descriptor, existing.mode);
    } catch (error) {
      this.lock?.release();
      throw fileError('write', path, error);
    }
  }

  /** Appends, or with a `position` writes there without moving the point where appending goes on. */
  write(data: FileData, position?: number): void {
    this.attempt((descriptor) => writeAll(descriptor, data, position));
  }

  /** Puts the file in place, or under `otherPath` on the same disk, which leaves the original name alone. */
  commit(otherPath?: string): void {
    this.attempt((descriptor) => {
      if (this.temporaryPath) fs.fsyncSync(descriptor);
      this.closeDescriptor();
      if (this.temporaryPath) fs.renameSync(this.temporaryPath, otherPath ?? this.target);
      unfinished.delete(this);
      this.lock?.release();
    });
  }

  /** Drops what was written. It does nothing after `commit`, so it suits a `finally`. */
  discard(): void {
    this.closeDescriptor();
    if (unfinished.delete(this) && this.temporaryPath) fs.rmSync(this.temporaryPath, { force: true });
    this.lock?.release();
  }

  private closeDescriptor(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined && !this.borrowed) fs.closeSync(descriptor);
  }

  private attempt(action: (descriptor: number) => unknown): void {
    if (this.descriptor === undefined) throw new InputError(`cannot write ${this.path}: it is already closed`);
    try {
      action(this.descriptor);
    } catch (error) {
      this.discard();
      throw fileError('write', this.path, error);
    }
  }
}

function keepMode(descriptor: number, mode: number): void {
  try {
    fs.fchmodSync(descriptor, mode & 0o777);
  } catch {
    // Some file systems, such as FAT, have no modes.
  }
}

/** Replaces the file in one step, or leaves it as it was. */
export function writeFileAtomic(path: string, data: FileData): void {
  const file = new AtomicFile(path);
  file.write(data);
  file.commit();
}

/** Fails now, rather than after long work, if the path cannot be written. */
export function requireWritable(path: string): void {
  // Opening a named pipe would wait for its reader, and closing it would end that reader's input.
  if (fs.existsSync(path) && fs.statSync(path).isFIFO()) return;
  new AtomicFile(path).discard();
}

/** Whether the path is a regular file or a new name, rather than a pipe, a device or an open descriptor. */
export function isRegularOutput(path: string): boolean {
  return !OPEN_DESCRIPTOR.test(path) && (!fs.existsSync(path) || fs.statSync(path).isFile());
}

/** Fails now if the path cannot be written, and then keeps every other run from writing it until `release`. */
export function lockOutput(path: string, settings?: LockSettings): FileLock {
  let lock: FileLock = { release() {} };
  try {
    if (path !== '' && !path.endsWith('/') && isRegularOutput(path)) lock = lockFile(followLinks(path), path, settings);
    requireWritable(path);
    return lock;
  } catch (error) {
    lock.release();
    throw fileError('write', path, error);
  }
}

/** Locks all of the files or none. */
export function lockOutputs(paths: readonly string[]): FileLock {
  const locks: FileLock[] = [];
  const release = (): void => locks.forEach((lock) => lock.release());
  try {
    for (const path of paths) locks.push(lockOutput(path));
    return { release };
  } catch (error) {
    release();
    throw error;
  }
}

/** Whether both paths lead to one existing regular file, so that writing one would replace the other. */
export function isSameFile(pathA: string, pathB: string): boolean {
  if (!fs.existsSync(pathA) || !fs.existsSync(pathB)) return false;
  const [a, b] = [pathA, pathB].map((path) => fs.statSync(path, { bigint: true }));
  return a.isFile() && a.dev === b.dev && a.ino === b.ino;
}
