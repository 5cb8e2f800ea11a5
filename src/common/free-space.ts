import { statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { InputError } from './errors.js';
import { formatBytes } from './units.js';

/** The room on the disk that a file of this name is or would be on. */
export function freeBytesFor(path: string): number {
  const { blocks, bavail, bsize } = statfsSync(dirname(path));
  // Some network and FUSE file systems report no sizes at all.
  return blocks === 0 ? Infinity : bavail * bsize;
}

/** Fails now, rather than when the disk is full. `name` is the output as the user gave it. */
export function requireFreeSpace(path: string, bytes: number, name = path): void {
  const free = freeBytesFor(path);
  if (bytes <= free) return;
  throw new InputError(
    `cannot write ${name}: it would take ${formatBytes(bytes)}, and the disk is full after ${formatBytes(free)}`,
  );
}
