// MATLAB's level 5 files, which `save` writes with -v6 and -v7, as MathWorks' "MAT-File Format" describes them.
import { InputError } from '../../common/errors.js';
import { heldRegion, partOf, readRegion, type Region } from '../region.js';
import { sampleFormat, type SampleFormat } from '../sample-format.js';
import {
  formatShape,
  MAX_ARRAY_BYTES,
  MAX_AXES,
  MAX_VARIABLES,
  DeflatedRegion,
  readPlane,
  elementCount,
} from './stored-array.js';
import type { ArrayData, Plane, Variable } from './stored-array.js';

export const MAT_HEADER_BYTES = 128;
/** An element starts with its type and its size, and is padded to a multiple of this too. */
export const TAG_BYTES = 8;
export const ELEMENT = { int8: 1, int32: 5, uint32: 6, single: 7, double: 9, matrix: 14, compressed: 15 };
export const CLASS = { struct: 2, double: 6, single: 7, int8: 8, uint64: 15, opaque: 17 };
export const COMPLEX_FLAG = 0x800;
const LOGICAL_FLAG = 0x200;
const LONGEST_NAME = 255;
/** Structs inside structs are opened to this depth. */
const MAX_DEPTH = 4;

const NUMBER_TYPES: Readonly<Record<number, readonly [SampleFormat['kind'], number]>> = {
  ...{ 1: ['i', 1], 2: ['u', 1], 3: ['i', 2], 4: ['u', 2], 5: ['i', 4], 6: ['u', 4] },
  ...{ 7: ['f', 4], 9: ['f', 8], 12: ['i', 8], 13: ['u', 8] },
};
const OTHER_CLASSES: Readonly<Record<number, string>> = {
  1: 'a cell array',
  2: 'an array of structs',
  4: 'text',
  5: 'a sparse matrix',
};

interface Element {
  readonly type: number;
  /** As its tag says. The body is shorter if the file is cut. */
  readonly bytes: number;
  readonly body: Region;
  /** What follows it. */
  readonly rest: Region;
}

interface MatrixHeader {
  readonly name: string;
  readonly flags: number;
  readonly arrayClass: number;
  readonly shape: readonly number[];
  /** Where the numbers or fields start in the matrix's body. */
  readonly contentsOffset: number;
}

class MatReader {
  readonly variables: Variable[] = [];
  private readonly bigEndian: boolean;
  /** A struct must be unpacked to list its fields, and all of them together are held to the limit. */
  private unpackedBytes = 0;
  private visited = 0;

  constructor(private readonly file: Region) {
    this.bigEndian = readRegion(file, MAT_HEADER_BYTES - 2, 2).toString('latin1') === 'MI';
    for (let rest = partOf(file, MAT_HEADER_BYTES); rest.bytes > 0;) {
      const element = this.elementAt(rest);
      if (element.body.bytes < element.bytes) throw new InputError(`${file.name} is cut short`);
      if (element.type === ELEMENT.compressed) this.addCompressed(new DeflatedRegion(element.body, 'zlib'));
      else if (element.type === ELEMENT.matrix) this.add(element.body, () => element.body);
      else throw this.damaged();
      ({ rest } = element);
    }
  }

  private damaged(): InputError {
    return new InputError(`${this.file.name} is a damaged MATLAB file`);
  }

  private elementAt(region: Region): Element {
    const tag = readRegion(region, 0, TAG_BYTES);
    if (tag.length < TAG_BYTES) throw this.damaged();
    const [first, second] = [0, 4].map((at) => (this.bigEndian ? tag.readUInt32BE(at) : tag.readUInt32LE(at)));
    // Up to four bytes can share the tag, with their count in the upper half of its first word.
    const small = first >>> 16;
    if (small > 4) throw this.damaged();
    if (small) return { type: first & 0xffff, bytes: small, body: partOf(region, 4, small), rest: partOf(region, 8) };
    const padded = first === ELEMENT.compressed ? second : Math.ceil(second / TAG_BYTES) * TAG_BYTES;
    return { type: first, bytes: second, body: partOf(region, 8, second), rest: partOf(region, 8 + padded) };
  }

  private planeOf({ type, body }: Element): Plane {
    if (!NUMBER_TYPES[type]) throw this.damaged();
    return { region: body, format: sampleFormat(...NUMBER_TYPES[type], this.bigEndian) };
  }

  private headerOf(body: Region): MatrixHeader {
    const flagElement = this.elementAt(body);
    const flags = readPlane(this.planeOf(flagElement), 0, 1)[0];
    const arrayClass = flags & 0xff;
    // A string, a table or a date has its name where others have their shape.
    const sizes = arrayClass === CLASS.opaque ? undefined : this.elementAt(flagElement.rest);
    const shape = sizes ? Array.from(readPlane(this.planeOf(sizes), 0, MAX_AXES + 1)) : [];
    if (shape.length > MAX_AXES || !shape.every((size) => Number.isSafeInteger(size) && size >= 0))
      throw this.damaged();
    const { body: text, rest } = this.elementAt((sizes ?? flagElement).rest);
    const name = readRegion(text, 0, LONGEST_NAME).toString('utf8');
    return { name, flags, arrayClass, shape, contentsOffset: rest.start - body.start };
  }

  private addCompressed(packed: DeflatedRegion): void {
    const { type, bytes, body } = this.elementAt(packed.peek());
    if (type !== ELEMENT.matrix) throw this.damaged();
    const { name, arrayClass } = this.headerOf(body);
    if (arrayClass === CLASS.struct) {
      if (this.unpackedBytes + bytes > MAX_ARRAY_BYTES) {
        return this.list({ variable: name, holds: 'a struct that is too large to unpack' });
      }
      this.unpackedBytes += bytes;
    }
    this.add(body, () => partOf(heldRegion(this.file, packed.unpack(TAG_BYTES + bytes)), TAG_BYTES));
  }

  /** `head` is the start of a matrix's body, and `whole` gives all of it. A field has its name from its struct. */
  private add(head: Region, whole: () => Region, path: readonly string[] = []): void {
    if (++this.visited > MAX_VARIABLES) {
      throw new InputError(`${this.file.name} has more than ${MAX_VARIABLES} variables and fields`);
    }
    // An empty field has no header at all.
    if (head.bytes === 0) return;
    const header = this.headerOf(head);
    const { name, flags, arrayClass, shape, contentsOffset } = header;
    const names = path.length > 0 ? path : [name];
    const variable = names.join('.');
    const contents = (): Region => partOf(whole(), contentsOffset);
    if (arrayClass === CLASS.struct && elementCount(shape) === 1 && names.length <= MAX_DEPTH) {
      this.addFields(contents(), names);
    } else if (arrayClass < CLASS.double || arrayClass > CLASS.uint64) {
      this.list({ variable, holds: OTHER_CLASSES[arrayClass] ?? 'an object' });
    } else if (flags & LOGICAL_FLAG) this.list({ variable, holds: 'booleans' });
    else
      this.list({
        variable,
        shape,
        complex: (flags & COMPLEX_FLAG) !== 0,
        open: () => this.numbers(contents(), header),
      });
  }

  private list(variable: Variable): void {
    // MATLAB keeps the insides of its objects in a last variable that has no name.
    if (variable.variable) this.variables.push(variable);
  }

  private addFields(contents: Region, path: readonly string[]): void {
    const lengthElement = this.elementAt(contents);
    const nameBytes = readPlane(this.planeOf(lengthElement), 0, 1)[0];
    const names = this.elementAt(lengthElement.rest);
    if (names.bytes > 0 && !(Number.isInteger(nameBytes) && nameBytes > 0)) throw this.damaged();
    for (let at = 0, { rest } = names; at < names.bytes; at += nameBytes) {
      const [name] = readRegion(names.body, at, Math.min(nameBytes, LONGEST_NAME)).toString('utf8').split('\0');
      const field = this.elementAt(rest);
      this.add(field.body, () => field.body, [...path, name]);
      ({ rest } = field);
    }
  }

  /** Each part may be stored in a narrower type than the array's own, if its values fit. */
  private numbers(contents: Region, { flags, shape }: MatrixHeader): ArrayData {
    const real = this.elementAt(contents);
    const planes = [real, ...(flags & COMPLEX_FLAG ? [this.elementAt(real.rest)] : [])].map((part) =>
      this.planeOf(part),
    );
    if (planes.some(({ region, format }) => region.bytes !== elementCount(shape) * format.bytes)) {
      throw new InputError(
        `${this.file.name} is damaged: an array's numbers do not fit its shape ${formatShape(shape)}`,
      );
    }
    return { values: planes[0], imaginary: planes[1], columnMajor: true };
  }
}

/** The variables of a file, with each field of a struct as `struct.field`. */
export function matVariables(file: Region): Variable[] {
  return new MatReader(file).variables;
}
