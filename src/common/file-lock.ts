// Keeps two runs from writing one file. The lock is the operating system's (flock), so it holds between the hosts that
// share a disk, and it ends with its process however that dies. A lock file that a killed run left behind means nothing.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { constants, hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { InputError } from './errors.js';
import { errorCode } from './file-errors.js';
import { systemCall } from './libc.js';
import { printable } from './quote.js';

const [LOCK_EXCLUSIVE, LOCK_NO_WAIT] = [2, 4];
/** Long enough for a run that only looks whether it could write, or that replaces a small file. */
const DEFAULT_PATIENCE_MS = 250;
const RETRY_MS = 5;
/** A file's name may have 255 bytes, and the lock's adds six. */
const LONGEST_NAME_BYTES = 240;
const LONGEST_HOLDER_BYTES = 100;

/** The right to write a file. */
export interface FileLock {
  /** It does nothing the second time. */
  release(): void;
}

export interface LockSettings {
  /** How long to wait for another process before refusing. */
  readonly patienceMs?: number;
  /** For a step of some larger work, which may hold the lock already. Only other processes are then kept out. */
  readonly nested?: boolean;
}

interface HeldLock {
  readonly descriptor: number;
  users: number;
  /** Whether one of its users is not nested. */
  owned: boolean;
}

/** By the lock file's path. */
const held = new Map<string, HeldLock>();
process.on('exit', releaseAllLocks);

/** Takes the lock if it can. Where the system or the disk has no locks, every run is let in. */
function isLockedElsewhere(descriptor: number): boolean {
  const flock = systemCall('int flock(int fd, int operation)');
  return flock?.(descriptor, LOCK_EXCLUSIVE | LOCK_NO_WAIT) === constants.errno.EWOULDBLOCK;
}

export function sleepSync(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function lockPathOf(target: string): string {
  const name = basename(target);
  const short = Buffer.byteLength(name) > LONGEST_NAME_BYTES ? createHash('sha1').update(name).digest('hex') : name;
  return join(fs.realpathSync(dirname(target)), `.${short}.lock`);
}

function openLockFile(lockPath: string): number {
  const { O_RDONLY, O_RDWR, O_CREAT, O_NOFOLLOW } = fs.constants;
  try {
    return fs.openSync(lockPath, O_RDWR | O_CREAT | O_NOFOLLOW);
  } catch (error) {
    // Another user's lock file can still be locked.
    if (errorCode(error) !== 'EACCES' || !fs.existsSync(lockPath)) throw error;
    return fs.openSync(lockPath, O_RDONLY | O_NOFOLLOW);
  }
}

function quietly(action: () => void): void {
  try {
    action();
  } catch {
    // The lock holds or ends all the same.
  }
}

/** The descriptor that holds the lock, or else a few words on who has it. */
function tryLocking(lockPath: string): number | string {
  for (;;) {
    const descriptor = openLockFile(lockPath);
    if (isLockedElsewhere(descriptor)) {
      const holder = Buffer.alloc(LONGEST_HOLDER_BYTES);
      quietly(() => fs.readSync(descriptor, holder));
      fs.closeSync(descriptor);
      return printable(holder.toString().split(/[\n\0]/)[0]);
    }
    // The last holder may have removed the file since we opened it, and a lock on that would keep nobody out.
    if (fs.statSync(lockPath, { throwIfNoEntry: false })?.ino === fs.fstatSync(descriptor).ino) {
      quietly(() => fs.writeSync(descriptor, `process ${process.pid} on ${hostname()}\n`));
      return descriptor;
    }
    fs.closeSync(descriptor);
  }
}

function unlock(lockPath: string, { descriptor }: HeldLock): void {
  held.delete(lockPath);
  quietly(() => fs.unlinkSync(lockPath));
  quietly(() => fs.closeSync(descriptor));
}

/** For the end of a command, whose results stay locked until then. */
export function releaseAllLocks(): void {
  held.forEach((lock, lockPath) => unlock(lockPath, lock));
}

/** Thrown to the second of two runs that would write one file. */
export class FileBusyError extends InputError {
  constructor(name: string, holder: string) {
    super(`cannot write ${name}: another run${holder && ` (${holder})`} is writing it; wait, or choose another name`);
  }
}

/**
 * @param target a regular file or a new name, with its symbolic links followed
 * @param name as the user gave it
 */
export function lockFile(target: string, name: string, settings: LockSettings = {}): FileLock {
  const { patienceMs = DEFAULT_PATIENCE_MS, nested = false } = settings;
  const lockPath = lockPathOf(target);
  let found = held.get(lockPath);
  if (found?.owned && !nested) throw new FileBusyError(name, 'in this program');
  for (const end = performance.now() + patienceMs; !found;) {
    const outcome = tryLocking(lockPath);
    if (typeof outcome === 'number') held.set(lockPath, (found = { descriptor: outcome, users: 0, owned: false }));
    else if (performance.now() < end) sleepSync(RETRY_MS);
    else throw new FileBusyError(name, outcome);
  }
  const lock = found;
  lock.users++;
  lock.owned ||= !nested;
  let released = false;
  return {
    release() {
      if (released) return;
      released = true;
      if (!nested) lock.owned = false;
      if (--lock.users === 0 && held.get(lockPath) === lock) unlock(lockPath, lock);
    },
  };
}
