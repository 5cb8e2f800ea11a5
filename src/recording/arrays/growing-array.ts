import * as fs from 'node:fs';
import { writeAll } from '../../common/atomic-file.js';
import { encodeNpyHeader } from '../npy-header.js';
import { elementCount } from './stored-array.js';

export const STORAGE = { complex64: Float32Array, float32: Float32Array, float64: Float64Array, int8: Int8Array };
/** Whole rows, in C order. */
export type Rows = Float32Array | Float64Array | Int8Array | Uint8Array | readonly number[];
export type ElementType = keyof typeof STORAGE;
export type Storage = InstanceType<(typeof STORAGE)[ElementType]>;

export function bytesOf(values: Storage): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

export function npyHeaderFor(type: ElementType, shape: readonly number[]): Uint8Array {
  return encodeNpyHeader(shape, type === 'complex64', STORAGE[type].BYTES_PER_ELEMENT, type === 'int8');
}

/**
 * An array of shape (rows, ...rowShape) in a `.npy` file of its own. The header is rewritten whenever rows come or go,
 * so the file opens however its writer ends.
 */
export class GrowingArray {
  rows = 0;
  /** The numbers in a row, with both parts of complex ones. */
  readonly rowLength: number;
  readonly rowBytes: number;
  private readonly dataStart: number;
  private descriptor: number | undefined;

  /** @param path must be new */
  constructor(
    readonly type: ElementType,
    readonly rowShape: readonly number[],
    readonly path: string,
    mode: number,
  ) {
    this.rowLength = elementCount(rowShape) * (type === 'complex64' ? 2 : 1);
    this.rowBytes = this.rowLength * STORAGE[type].BYTES_PER_ELEMENT;
    this.dataStart = npyHeaderFor(type, this.shape).length;
    if (npyHeaderFor(type, [Number.MAX_SAFE_INTEGER, ...rowShape]).length !== this.dataStart) {
      throw new RangeError('the header of an array with so many axes would outgrow its place');
    }
    this.descriptor = fs.openSync(path, 'wx+', mode);
    try {
      this.setRows(0);
    } catch (error) {
      this.remove();
      throw error;
    }
  }

  get shape(): number[] {
    return [this.rows, ...this.rowShape];
  }

  get bytes(): number {
    return this.rows * this.rowBytes;
  }

  append(values: Rows): void {
    const { rowLength, type } = this;
    if (values.length % rowLength !== 0) throw new RangeError(`${values.length} values are no rows of ${rowLength}`);
    const stored = values instanceof STORAGE[type] ? values : new STORAGE[type](values);
    writeAll(this.open(), stored, this.dataStart + this.bytes);
    this.setRows(this.rows + values.length / rowLength);
  }

  read(firstRow: number, rows: number): Storage {
    const values = new STORAGE[this.type](rows * this.rowLength);
    const count = fs.readSync(this.open(), values, 0, values.byteLength, this.dataStart + firstRow * this.rowBytes);
    if (count < values.byteLength) throw new Error(`another program cut ${this.path} short`);
    return values;
  }

  /** Keeps the first rows, and gives the others' room back to the disk. */
  truncate(rows: number): void {
    fs.ftruncateSync(this.open(), this.dataStart + rows * this.rowBytes);
    this.setRows(rows);
  }

  sync(): void {
    fs.fsyncSync(this.open());
  }

  close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }

  remove(): void {
    this.close();
    fs.rmSync(this.path, { force: true });
  }

  private setRows(rows: number): void {
    writeAll(this.open(), npyHeaderFor(this.type, [rows, ...this.rowShape]), 0);
    this.rows = rows;
  }

  private open(): number {
    if (this.descriptor === undefined) throw new Error('it is already closed');
    return this.descriptor;
  }
}
