import { mkdtempSync, rmSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { AtomicFile, followLinks, isRegularOutput, lockOutput } from '../common/atomic-file.js';
import type { FileLock } from '../common/file-lock.js';
import { freeBytesFor } from '../common/free-space.js';
import type { IncomingFile } from './incoming-file.js';
import { freePartialName } from '../common/partial-name.js';

/**
 * Where a received file goes. A regular file is put together beside its name. For a pipe, a device or no output
 * at all, that happens in a temporary folder, so that nothing is handed on until the whole has passed its check.
 */
export class Destination {
  /** The name to build an `IncomingFile` on. */
  readonly workPath: string;
  private readonly stream: AtomicFile | undefined;
  private readonly lock: FileLock;
  private scratchFolder: string | undefined;

  /** Fails at once if the path cannot be written. */
  constructor(private readonly path: string = devNull) {
    this.lock = lockOutput(path);
    if (isRegularOutput(path)) this.workPath = followLinks(path);
    else {
      this.stream = new AtomicFile(path);
      this.scratchFolder = mkdtempSync(join(tmpdir(), 'phimodem-'));
      this.workPath = join(this.scratchFolder, 'received');
    }
  }

  freeBytes(): number {
    return freeBytesFor(this.workPath);
  }

  async deliver(file: IncomingFile): Promise<void> {
    if (!this.stream) return file.keep();
    if (this.path !== devNull) for await (const piece of file.read()) this.stream.write(piece);
  }

  /** Keeps an incomplete file under a name that is not in use, and returns that name. */
  keepPartial(file: IncomingFile): string | undefined {
    if (this.path === devNull) return undefined;
    const partialPath = freePartialName(this.workPath);
    file.keep(partialPath);
    this.scratchFolder = undefined;
    return partialPath;
  }

  close(): void {
    this.stream?.discard();
    this.lock.release();
    if (this.scratchFolder) rmSync(this.scratchFolder, { recursive: true, force: true });
  }
}
