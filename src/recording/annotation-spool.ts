import type { AtomicFile } from '../common/atomic-file.js';
import { Spool } from './spool.js';
import { MAX_METADATA_BYTES } from './version.js';

const BATCH_BYTES = 1 << 16;
/** Later annotations are dropped, so that the recording can still be read. */
const MAX_SPOOLED_BYTES = 0.99 * MAX_METADATA_BYTES;

/** The items of a JSON list. */
export class AnnotationSpool extends Spool {
  private batch = '';

  add(item: object): void {
    if (this.bytes > MAX_SPOOLED_BYTES) return;
    this.batch += `${this.batch || this.bytes ? ',' : ''}\n    ${JSON.stringify(item)}`;
    if (this.batch.length < BATCH_BYTES) return;
    this.append(this.batch);
    this.batch = '';
  }

  copyTo(file: AtomicFile): void {
    const chunk = Buffer.alloc(BATCH_BYTES);
    for (let offset = 0; offset < this.bytes; offset += BATCH_BYTES) file.write(this.read(chunk, offset));
    if (this.batch || this.bytes) file.write(`${this.batch}\n  `);
  }
}
