import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readSync, rmSync } from 'node:fs';
import { writeAll, type FileData } from '../common/atomic-file.js';

/**
 * A file that vanishes even on a kill, since its name is removed at once. Under Node 20, Windows keeps that name until
 * the file is closed, so it must not lie in a folder of its own, which could not be removed.
 */
export function openNameless(besidePath: string): number {
  const path = `${besidePath}.${randomBytes(4).toString('hex')}`;
  const descriptor = openSync(path, 'wx+', 0o600);
  rmSync(path);
  return descriptor;
}

/** Bytes that must wait for the end of a run, kept on disk so that memory stays flat. */
export class Spool {
  bytes = 0;
  private descriptor: number | undefined;

  /** The spool goes on the disk of `besidePath`, since the temporary folder may be in memory. */
  constructor(private readonly besidePath: string) {}

  append(data: FileData): void {
    this.descriptor ??= openNameless(this.besidePath);
    this.bytes += writeAll(this.descriptor, data, this.bytes);
  }

  /** Gives the part of `into` that it filled. */
  read(into: Uint8Array, position: number): Uint8Array {
    return into.subarray(
      0,
      this.descriptor === undefined ? 0 : readSync(this.descriptor, into, 0, into.length, position),
    );
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
