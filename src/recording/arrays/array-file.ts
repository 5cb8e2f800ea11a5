import { existsSync } from 'node:fs';
import { InputError } from '../../common/errors.js';
import { printable, quote } from '../../common/quote.js';
import { didYouMean } from '../../common/suggest.js';
import { readLimited } from '../../common/text-file.js';
import type { FileKind } from '../file-kind.js';
import { heldRegion, STANDARD_INPUT, type Region } from '../region.js';
import { matVariables } from './mat.js';
import { npyVariable } from './npy.js';
import { npzVariables } from './npz.js';
import {
  formatShape,
  MAX_ARRAY_BYTES,
  readPlane,
  elementCount,
  type StoredArray,
  type Variable,
} from './stored-array.js';

export const ARRAY_KINDS = ['npy', 'npz', 'mat'] as const satisfies FileKind[];
export type ArrayKind = (typeof ARRAY_KINDS)[number];

const LISTED_VARIABLES = 6;
const SHOWN_NAME_LENGTH = 40;

export function isArrayKind(kind: FileKind | undefined): kind is ArrayKind {
  return ARRAY_KINDS.includes(kind as ArrayKind);
}

/** `x.mat:iq` is the variable `iq` of `x.mat`, unless a file has that whole name. */
export function splitVariable(typed: string): { path: string; variable?: string } {
  const [, path, variable] = /^(.+):([^:/\\]+)$/s.exec(typed) ?? [];
  const split = path && !existsSync(typed) && (existsSync(path) || /\.(mat|np[yz])$/i.test(path));
  return split ? { path, variable } : { path: typed };
}

/** An array cannot be read in one pass, so one that comes through a pipe is taken in whole. */
export function seekable(region: Region): Region {
  if (region.bytes < Infinity) return region;
  const opened = region.path === STANDARD_INPUT ? 0 : undefined;
  return heldRegion(region, readLimited(region.name, 'piped array', MAX_ARRAY_BYTES, opened));
}

function shown({ variable }: Variable): string {
  return printable(variable).slice(0, SHOWN_NAME_LENGTH);
}

function isRealNumber(entry: Variable): entry is StoredArray {
  return 'shape' in entry && !entry.complex && elementCount(entry.shape) === 1;
}

function describe(variables: readonly Variable[]): string {
  const words = variables
    .slice(0, LISTED_VARIABLES)
    .map((entry) => `${shown(entry)} ${'holds' in entry ? `(${entry.holds})` : formatShape(entry.shape)}`);
  const more = variables.length - words.length;
  return `${words.join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}

/** The variables of a NumPy or MATLAB file. */
export class ArrayFile {
  private readonly variables: readonly Variable[];

  constructor(
    private readonly region: Region,
    private readonly kind: ArrayKind,
    warn: (message: string) => void,
  ) {
    this.variables =
      kind === 'npy' ? [npyVariable(region, warn)] : kind === 'npz' ? npzVariables(region) : matVariables(region);
  }

  /** As a user would type it, such as `x.mat:iq`. */
  nameOf(array: Variable): string {
    return array.variable ? `${this.region.name}:${shown(array)}` : this.region.name;
  }

  /** The variable of that name, or else the only one that can be meant: the one complex array, or the one array. */
  pick(name: string | undefined): StoredArray {
    const chosen = name === undefined ? this.only() : this.named(name);
    if (!('holds' in chosen)) return chosen;
    const remedy = this.kind === 'mat' ? 'save one array of numbers' : 'save it with .astype(numpy.complex64)';
    throw new InputError(`${this.nameOf(chosen)} holds ${chosen.holds}; ${remedy}`);
  }

  /** The first of these variables that is one real number: beside `array` in its struct, or further out. */
  scalar(array: Variable, names: readonly string[]): { variable: string; value: number } | undefined {
    const found = this.beside(array, names).find(isRealNumber);
    return found && { variable: shown(found), value: readPlane(found.open().values)[0] };
  }

  /** A few words on the first of these variables that is there and is not one real number, such as `fs holds text`. */
  describeNonScalar(array: Variable, names: readonly string[]): string | undefined {
    const found = this.beside(array, names).find((entry): boolean => !isRealNumber(entry));
    if (!found || 'holds' in found) return found && `${shown(found)} holds ${found.holds}`;
    return `${shown(found)} ${found.complex ? 'is complex' : `has shape ${formatShape(found.shape)}`}`;
  }

  private beside(array: Variable, names: readonly string[]): Variable[] {
    const structs = array.variable.split('.');
    const prefixes = structs.map((_, depth) => structs.slice(0, depth)).reverse();
    return prefixes
      .flatMap((prefix) => names.map((field) => [...prefix, field].join('.')))
      .flatMap((name) => this.variables.find((entry) => entry.variable === name && entry !== array) ?? []);
  }

  private named(name: string): Variable {
    const { variables, region } = this;
    if (this.kind === 'npy')
      throw new InputError(`${region.name} holds one array with no name; leave out ${quote(`:${name}`)}`);
    const found = variables.find(({ variable }) => variable === name);
    if (found) return found;
    const hint = didYouMean(name, variables.map(shown));
    throw new InputError(
      `${region.name} has no variable ${quote(name)}; it holds ${describe(variables) || 'nothing'}${hint}`,
    );
  }

  private only(): Variable {
    const { variables, region } = this;
    if (variables.length === 1) return variables[0];
    const arrays = variables.filter((entry): entry is StoredArray => 'shape' in entry && elementCount(entry.shape) > 1);
    const complex = arrays.filter((array) => array.complex);
    const candidates = complex.length > 0 ? complex : arrays;
    if (candidates.length === 1) return candidates[0];
    if (candidates.length === 0) {
      throw new InputError(
        `${region.name} holds no array of numbers${variables.length > 0 ? `, only ${describe(variables)}` : ''}`,
      );
    }
    throw new InputError(
      `${region.name} holds several arrays: ${describe(candidates)}; name one, as in ${this.nameOf(candidates[0])}`,
    );
  }
}
