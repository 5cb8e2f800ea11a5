import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readSync, rmSync } from 'node:fs';
import { writeAll, type AtomicFile } from '../common/atomic-file.js';
import { MAX_METADATA_BYTES } from './sigmf-metadata.js';

const BATCH_BYTES = 1 << 16;
/** Later annotations are dropped, so that the recording can still be read. */
const MAX_SPOOLED_BYTES = 0.99 * MAX_METADATA_BYTES;

/** The items of a JSON list, kept on disk so that memory stays flat. */
export class AnnotationSpool {
  private batch = '';
  private spooledBytes = 0;
  private descriptor: number | undefined;

  /** The spool goes on the disk of `besidePath`, since the temporary folder may be in memory. */
  constructor(private readonly besidePath: string) {}

  add(item: object): void {
    if (this.spooledBytes > MAX_SPOOLED_BYTES) return;
    this.batch += `${this.batch || this.spooledBytes ? ',' : ''}\n    ${JSON.stringify(item)}`;
    if (this.batch.length < BATCH_BYTES) return;
    if (this.descriptor === undefined) {
      const path = `${this.besidePath}.${randomBytes(4).toString('hex')}`;
      this.descriptor = openSync(path, 'wx+');
      // Without a name it vanishes even on a kill.
      rmSync(path);
    }
    this.spooledBytes += writeAll(this.descriptor, this.batch);
    this.batch = '';
  }

  copyTo(file: AtomicFile): void {
    const chunk = Buffer.alloc(BATCH_BYTES);
    for (let offset = 0; this.descriptor !== undefined && offset < this.spooledBytes; offset += BATCH_BYTES) {
      file.write(chunk.subarray(0, readSync(this.descriptor, chunk, 0, BATCH_BYTES, offset)));
    }
    if (this.batch || this.spooledBytes) file.write(`${this.batch}\n  `);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
