import { InputError } from '../../common/errors.js';
import { quote } from '../../common/quote.js';
import { formatBytes } from '../../common/units.js';
import { NPY_MAGIC } from '../npy-header.js';
import { partOf, readRegion, type Region } from '../region.js';
import { sampleFormat, type SampleFormat } from '../sample-format.js';
import { formatShape, MAX_AXES, elementCount, type ArrayData, type Variable } from './stored-array.js';

const MAX_HEADER_BYTES = 0xffff;
const NUMBER_TYPE = /^([<>=|]?)(f[48]|c8|c16|[iu][1248])$/;
const OTHER_TYPES: Readonly<Record<string, string>> = { O: 'Python objects', U: 'text', S: 'text', b: 'booleans' };

interface Layout {
  readonly shape: readonly number[];
  readonly complex: boolean;
  readonly format: SampleFormat;
  readonly columnMajor: boolean;
  readonly dataStart: number;
}

/** The layout of an array of numbers, or else a few words on what it holds. */
function parseHeader(region: Region): Layout | string {
  const damaged = new InputError(`${region.name} has a damaged .npy header`);
  const fixed = readRegion(region, 0, 12);
  if (fixed.length < 12 || fixed.toString('latin1', 0, NPY_MAGIC.length) !== NPY_MAGIC) throw damaged;
  const version = fixed[6];
  if (version < 1 || version > 3) throw new InputError(`${region.name} is .npy version ${version}; 1 to 3 can be read`);
  const [start, length] = version === 1 ? [10, fixed.readUInt16LE(8)] : [12, fixed.readUInt32LE(8)];
  if (length > MAX_HEADER_BYTES || start + length > region.bytes) throw damaged;
  const text = readRegion(region, start, length).toString('latin1');

  const type = /['"]descr['"]\s*:\s*(?:['"]([^'"]{0,20})['"]|\[)/.exec(text);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text);
  const axes = /['"]shape['"]\s*:\s*\(([\d\s,L]*)\)/.exec(text);
  const shape = (axes?.[1].match(/\d+/g) ?? []).map(Number);
  if (!type || !order || !axes || shape.length > MAX_AXES || !shape.every(Number.isSafeInteger)) throw damaged;
  if (type[1] === undefined) return 'records';
  const [, byteOrder, number] = NUMBER_TYPE.exec(type[1]) ?? [];
  if (!number) return OTHER_TYPES[type[1][1]] ?? `values of type ${quote(type[1])}`;
  const complex = number[0] === 'c';
  const kind = (complex ? 'f' : number[0]) as SampleFormat['kind'];
  const format = sampleFormat(kind, Number(number.slice(1)) / (complex ? 2 : 1), byteOrder === '>');
  return { shape, complex, format, columnMajor: order[1] === 'True', dataStart: start + length };
}

function dataBytes({ shape, complex, format }: Layout): number {
  return elementCount(shape) * format.bytes * (complex ? 2 : 1);
}

/** A writer that was stopped, or that wrote to a pipe, leaves a header that counts too few rows. */
function withTrueLength(layout: Layout, region: Region, warn: (message: string) => void): Layout {
  const end = layout.dataStart + dataBytes(layout);
  if (region.bytes <= end) return layout;
  if (readRegion(region, end, NPY_MAGIC.length).toString('latin1') === NPY_MAGIC) {
    warn(`${region.name} holds several arrays, one after another, and only the first is read`);
    return layout;
  }
  const { shape, columnMajor, dataStart } = layout;
  const slowest = columnMajor ? shape.length - 1 : 0;
  const rows =
    shape.length > 0 ? (region.bytes - dataStart) / dataBytes({ ...layout, shape: shape.with(slowest, 1) }) : NaN;
  if (!Number.isInteger(rows)) {
    warn(`${region.name} has ${formatBytes(region.bytes - end)} after its array, which are not read`);
    return layout;
  }
  const whole = shape.with(slowest, rows);
  warn(
    `${region.name} has a header that says ${formatShape(shape)}, but holds ${formatShape(whole)}; all of it is read`,
  );
  return { ...layout, shape: whole };
}

function variableOf(variable: string, layout: Layout | string, contents: () => Region): Variable {
  if (typeof layout === 'string') return { variable, holds: layout };
  const { shape, complex, format, columnMajor, dataStart } = layout;
  const open = (): ArrayData => {
    const region = partOf(contents(), dataStart, dataBytes(layout));
    if (region.bytes < dataBytes(layout)) {
      throw new InputError(`${region.name} is cut short: it is too small for its shape ${formatShape(shape)}`);
    }
    return { values: { region, format }, columnMajor };
  };
  return { variable, shape, complex, open };
}

/** The one array of a `.npy` file. */
export function npyVariable(region: Region, warn: (message: string) => void): Variable {
  const layout = parseHeader(region);
  return variableOf('', typeof layout === 'string' ? layout : withTrueLength(layout, region, warn), () => region);
}

/** A member of an archive, of which `head` is the start. */
export function npyMember(variable: string, head: Region, contents: () => Region): Variable {
  return variableOf(variable, parseHeader(head), contents);
}
