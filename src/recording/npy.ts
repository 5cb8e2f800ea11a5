import { AtomicFile } from '../common/atomic-file.js';
import { InputError } from '../common/errors.js';
import { quote } from '../common/quote.js';
import { readLimited } from '../common/text-file.js';
import { NPY_MAGIC, encodeNpyHeader } from './npy-header.js';

/** An array in C order. A complex one holds re, im pairs, so `values` is twice as long as the shape says. */
export interface NpyArray {
  readonly shape: readonly number[];
  readonly complex: boolean;
  readonly values: Float32Array | Float64Array;
}

/** Measured channels. `gains` is [snapshot][rx][tx][tap][re, im]. */
export interface ChannelSet {
  readonly snapshots: number;
  readonly rxAntennas: number;
  readonly txAntennas: number;
  readonly taps: number;
  readonly gains: Float32Array;
}

export const MAX_NPY_BYTES = 128e6;
const MAX_AXES = 32;
const MAX_CHANNEL_ANTENNAS = 256;
const MAX_CHANNEL_TAPS = 1024;

function parseHeader(bytes: Buffer, name: string): { text: string; dataStart: number } {
  if (bytes.toString('latin1', 0, 2) === 'PK') {
    throw new InputError(`${name} is a .npz archive; save the one array with numpy.save`);
  }
  if (bytes.length < 12 || bytes.toString('latin1', 0, NPY_MAGIC.length) !== NPY_MAGIC) {
    throw new InputError(`${name} is not a NumPy .npy file`);
  }
  const version = bytes[6];
  if (version < 1 || version > 3) throw new InputError(`${name} is .npy version ${version}; 1 to 3 can be read`);
  const [start, length] = version === 1 ? [10, bytes.readUInt16LE(8)] : [12, bytes.readUInt32LE(8)];
  if (length > 0xffff || start + length > bytes.length) throw new InputError(`${name} has a damaged .npy header`);
  return { text: bytes.toString('latin1', start, start + length), dataStart: start + length };
}

/** For each element in C order, calls `visit` with its place in the file. */
function walk(shape: readonly number[], fortran: boolean, visit: (index: number, stored: number) => void): void {
  const count = shape.reduce((product, size) => product * size, 1);
  for (let index = 0; index < count; index++) {
    let stored = fortran ? 0 : index;
    for (let axis = shape.length - 1, rest = index; fortran && axis >= 0; axis--) {
      stored = stored * shape[axis] + (rest % shape[axis]);
      rest = Math.floor(rest / shape[axis]);
    }
    visit(index, stored);
  }
}

/** Reads float32, float64, complex64 or complex128, in either byte order and in C or Fortran order. */
export function parseNpy(bytes: Buffer, name: string): NpyArray {
  const { text, dataStart } = parseHeader(bytes, name);
  const type = /['"]descr['"]\s*:\s*(?:['"]([^'"]{0,20})['"]|\[)/.exec(text);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text);
  const axes = /['"]shape['"]\s*:\s*\(([\d\s,L]*)\)/.exec(text);
  const shape = (axes?.[1].match(/\d+/g) ?? []).map(Number);
  if (!type || !order || !axes || shape.length > MAX_AXES || !shape.every(Number.isSafeInteger)) {
    throw new InputError(`${name} has a damaged .npy header`);
  }
  const layout = /^([<>=]?)(f4|f8|c8|c16)$/.exec(type[1] ?? '');
  if (!layout) {
    const held = type[1] === undefined ? 'records' : `values of type ${quote(type[1])}`;
    throw new InputError(`${name} holds ${held}; save it with .astype(numpy.complex64)`);
  }
  const parts = layout[2].startsWith('c') ? 2 : 1;
  const width = Number(layout[2].slice(1)) / parts;
  const count = shape.includes(0) ? 0 : shape.reduce((product, size) => product * size, parts);
  if (dataStart + count * width > bytes.length) {
    throw new InputError(`${name} is cut short: it is too small for its shape (${shape.join(', ')})`);
  }
  const values = width === 4 ? new Float32Array(count) : new Float64Array(count);
  const view = new DataView(bytes.buffer, bytes.byteOffset + dataStart, count * width);
  const little = layout[1] !== '>';
  walk(count === 0 ? [0] : shape, order[1] === 'True', (index, stored) => {
    for (let part = 0; part < parts; part++) {
      const at = (stored * parts + part) * width;
      values[index * parts + part] = width === 4 ? view.getFloat32(at, little) : view.getFloat64(at, little);
    }
  });
  return { shape, complex: parts === 2, values };
}

export function readNpy(path: string): NpyArray {
  return parseNpy(readLimited(path, '.npy file', MAX_NPY_BYTES), path);
}

function requireLength(values: ArrayLike<number>, shape: readonly number[], complex: boolean): void {
  const expected = shape.reduce((product, size) => product * size, complex ? 2 : 1);
  if (values.length !== expected)
    throw new RangeError(`shape (${shape}) needs ${expected} values, not ${values.length}`);
}

export function writeNpy(path: string, { shape, complex, values }: NpyArray): void {
  requireLength(values, shape, complex);
  const file = new AtomicFile(path);
  file.write(encodeNpyHeader(shape, complex, values.BYTES_PER_ELEMENT));
  file.write(values);
  file.commit();
}

/** Writes a complex64 array of shape (rows, ...rowShape) one row at a time, in constant memory. */
export class NpyWriter {
  rows = 0;
  private readonly file: AtomicFile;

  constructor(
    path: string,
    private readonly rowShape: readonly number[],
  ) {
    this.file = new AtomicFile(path);
    this.file.write(encodeNpyHeader([0, ...rowShape], true, 4));
  }

  append(row: Float32Array): void {
    requireLength(row, this.rowShape, true);
    this.file.write(row);
    this.rows++;
  }

  commit(otherPath?: string): void {
    if (this.file.temporaryPath) this.file.write(encodeNpyHeader([this.rows, ...this.rowShape], true, 4), 0);
    this.file.commit(otherPath);
  }

  discard(): void {
    this.file.discard();
  }
}

/** Loads channels shaped (snapshots, rx, tx, taps), or flat ones shaped (snapshots, rx, tx). */
export function readChannelSet(path: string): ChannelSet {
  const { shape, complex, values } = readNpy(path);
  const shaped = `${path} has shape (${shape.join(', ')})`;
  const expected = 'channels are shaped (snapshots, rx, tx, taps) or (snapshots, rx, tx)';
  if (shape.length < 3 || shape.length > 4) {
    throw new InputError(`${shaped}, but ${expected}${shape.length === 2 ? '; for one matrix H, save H[None]' : ''}`);
  }
  // A real array may as well be magnitudes, or have re and im on an axis.
  if (!complex) throw new InputError(`${path} holds real numbers; channel gains must be complex64 or complex128`);
  const [snapshots, rxAntennas, txAntennas, taps = 1] = shape;
  if (values.length === 0) throw new InputError(`${shaped}, so it holds no channel`);
  if (Math.max(rxAntennas, txAntennas) > MAX_CHANNEL_ANTENNAS || taps > MAX_CHANNEL_TAPS) {
    throw new InputError(
      `${shaped}, but ${expected}, with at most ${MAX_CHANNEL_ANTENNAS} antennas and ${MAX_CHANNEL_TAPS} taps`,
    );
  }
  const gains = values instanceof Float32Array ? values : Float32Array.from(values);
  const damaged = gains.findIndex((value) => !Number.isFinite(value));
  if (damaged >= 0) {
    throw new InputError(`${path} has NaN or infinity in snapshot ${Math.floor((damaged * snapshots) / gains.length)}`);
  }
  if (gains.every((value) => value === 0)) throw new InputError(`${path} holds only zeros`);
  return { snapshots, rxAntennas, txAntennas, taps, gains };
}
