import type { Spool } from '../spool.js';
import { elementCount, stridesOf } from './stored-array.js';

const STORAGE = { complex64: Float32Array, float32: Float32Array, float64: Float64Array, int8: Int8Array };
/** Whole rows, in C order. */
export type Rows = Float32Array | Int8Array | Uint8Array | readonly number[];
export type ElementType = keyof typeof STORAGE;
type Storage = InstanceType<(typeof STORAGE)[ElementType]>;

/** Rows go to the spool in batches of about this size. Larger ones make for longer reads of each column. */
const BATCH_BYTES = 1 << 22;

function bytesOf(values: Storage): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

/**
 * An array of shape (rows, ...rowShape) whose rows come one after another, in flat memory. Its header can then be
 * written first and with the true shape, so that no output has to be patched afterwards, which a pipe would not allow.
 */
export class GrowingArray {
  rows = 0;
  readonly complex: boolean;
  /** The bytes of one number, or of each part of a complex one. */
  readonly width: number;
  /** The numbers in a row, with both parts of complex ones. */
  private readonly rowLength: number;
  private readonly batch: Storage;
  private filled = 0;
  /** Where each full batch is in the spool. */
  private readonly places: number[] = [];

  /** @param columnMajor the order that `contents` gives: MATLAB's, with all real parts first, or else NumPy's */
  constructor(
    readonly type: ElementType,
    private readonly rowShape: readonly number[],
    private readonly columnMajor: boolean,
    private readonly spool: Spool,
  ) {
    this.complex = type === 'complex64';
    this.width = STORAGE[type].BYTES_PER_ELEMENT;
    this.rowLength = elementCount(rowShape) * (this.complex ? 2 : 1);
    this.batch = new STORAGE[type](this.rowLength * Math.ceil(BATCH_BYTES / (this.rowLength * this.width)));
  }

  get shape(): number[] {
    return [this.rows, ...this.rowShape];
  }

  get bytes(): number {
    return this.rows * this.rowLength * this.width;
  }

  append(values: Rows): void {
    const { batch, rowLength, spool } = this;
    if (values.length % rowLength !== 0) throw new RangeError(`${values.length} values are no rows of ${rowLength}`);
    for (let done = 0; done < values.length;) {
      const end = done + Math.min(values.length - done, batch.length - this.filled);
      batch.set('subarray' in values ? values.subarray(done, end) : values.slice(done, end), this.filled);
      this.filled += end - done;
      done = end;
      if (this.filled < batch.length) break;
      this.places.push(spool.bytes);
      spool.append(this.arranged(batch));
      this.filled = 0;
    }
    this.rows += values.length / rowLength;
  }

  /** The array's bytes, or in column-major order those of its real (0) or imaginary (1) parts. Pieces are reused. */
  *contents(part = 0): Generator<Uint8Array> {
    const last = bytesOf(this.arranged(this.batch.subarray(0, this.filled)));
    const columns = this.columnMajor ? this.rowLength : 1;
    const piece = new Uint8Array(this.places.length > 0 ? this.batch.byteLength / columns : 0);
    const lastBytes = last.length / columns;
    for (const column of this.columnMajor ? this.columnOrder(part) : [0]) {
      for (const place of this.places) yield this.spool.read(piece, place + column * piece.length);
      yield last.subarray(column * lastBytes, (column + 1) * lastBytes);
    }
  }

  /** For column-major order, each column of a batch is stored in one piece. */
  private arranged(rows: Storage): Storage {
    if (!this.columnMajor || this.rowLength === 1) return rows;
    const { rowLength } = this;
    const columns = new STORAGE[this.type](rows.length);
    for (let column = 0, to = 0; column < rowLength; column++) {
      for (let from = column; from < rows.length; from += rowLength) columns[to++] = rows[from];
    }
    return columns;
  }

  /** The places in a row, with its first axis running fastest. */
  private columnOrder(part: number): number[] {
    const { rowShape } = this;
    const [stored, wanted] = [false, true].map((columnMajor) => stridesOf(rowShape, columnMajor));
    return Array.from({ length: elementCount(rowShape) }, (_, index) => {
      const place = rowShape.reduce(
        (sum, size, axis) => sum + (Math.floor(index / wanted[axis]) % size) * stored[axis],
        0,
      );
      return this.complex ? 2 * place + part : place;
    });
  }
}
