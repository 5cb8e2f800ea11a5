import { aList, aString, anInteger, anObject, checkSettings, optional, satisfying } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { J, multiply, type Complex, type ComplexMatrix } from '../dsp/complex.js';
import { range } from '../dsp/statistics.js';
import { findInCatalogue } from './catalogue.js';
import type { SpaceTimeCode } from './code.js';
import { checkedGrouping } from './grouping.js';
import { linearCode, realSymbolName } from './linear-code.js';

export const DEFINITION_VERSION = 1;
export const MAX_ANTENNAS = 16;
export const MAX_SLOTS = 64;
export const MAX_SYMBOLS = 64;
/** Any sensible scale will do, since the code is normalised. */
export const MAX_ENTRY = 1e9;
export const MAX_ENTRY_LENGTH = 100;
export const MAX_NAME_LENGTH = 64;
export const CODE_NAME = new RegExp(`^\\P{C}{1,${MAX_NAME_LENGTH}}$`, 'u');
export const ENTRY_FORMS = 'a number, a pair [re, im] or text such as "0.5-0.5j"';

/** A complex number: real, a pair `[re, im]`, or text such as `'0.5-0.5j'`. */
export type MatrixEntry = number | string | readonly number[];

/** What one symbol s adds to the codeword: A Re s + j B Im s. A matrix has a row for each slot and a column for each antenna. */
export interface SymbolMatrices {
  readonly A: readonly (readonly MatrixEntry[])[];
  /** By default `A`, which suits a symbol that is never conjugated. */
  readonly B?: readonly (readonly MatrixEntry[])[];
}

/** A linear space-time code of your own. The keys are those of a code file, so a parsed file will do. */
export interface CodeDefinition {
  /** Its name in results; by default `my-code`. It must not be that of a built-in code. */
  readonly name?: string;
  /** One item for each symbol, at any common scale: up to 64 symbols, 64 slots and 16 antennas. */
  readonly dispersion: readonly SymbolMatrices[];
  /**
   * The symbols that a PIC decoder searches together, counted from 1. `3` is symbol 3, `'3r'` and `'3i'` are its real
   * and imaginary parts, and `'1-4'` is a run. By default each symbol is a group.
   */
  readonly groups?: readonly (readonly (number | string)[])[];
  /** The groups, counted from 1, that PIC-SIC decodes at each stage. By default it takes one at a time, in order. */
  readonly stages?: readonly (readonly number[])[];
  /** Free text, which is not used. */
  readonly description?: string | null;
  /** The version of the file format, which is 1. */
  readonly version?: number;
}

const DECIMAL = String.raw`(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
const COMPLEX_TEXT = new RegExp(
  `^(?:([-+]?${DECIMAL})(?=[-+]|$))?(?:([-+]?)(?:(${DECIMAL})?\\*?[ij]|[ij]\\*?(${DECIMAL})))?$`,
);

/** `-0.5`, `j`, `1-2i`, `0.3+j0.4` and Python's `(1+2j)`; NaN for anything else. */
function parseComplex(text: string): Complex {
  const bare = text
    .toLowerCase()
    .replaceAll('−', '-')
    .replace(/\s*([-+*])\s*/g, '$1')
    .trim()
    .replace(/^\((.*)\)$/, '$1');
  const match = bare === '' ? null : COMPLEX_TEXT.exec(bare);
  if (!match) return [NaN, NaN];
  const [, re = '0', sign, before, after] = match;
  return [Number(re), sign === undefined ? 0 : Number(sign + (before ?? after ?? '1'))];
}

export function complexOf(entry: MatrixEntry): Complex {
  if (typeof entry === 'string') return parseComplex(entry);
  return typeof entry === 'number' ? [entry, 0] : [entry[0], entry[1]];
}

function isEntry(value: unknown): boolean {
  const isPair = Array.isArray(value) && value.length === 2 && value.every((part) => typeof part === 'number');
  const isText = typeof value === 'string' && value.length <= MAX_ENTRY_LENGTH;
  return (isPair || isText || typeof value === 'number') && Math.hypot(...complexOf(value as MatrixEntry)) <= MAX_ENTRY;
}

const anEntry = satisfying(`${ENTRY_FORMS}, at most ${MAX_ENTRY.toExponential()} in size`, isEntry);
const aMatrix = aList(aList(anEntry, 1, MAX_ANTENNAS), 1, MAX_SLOTS);
const aMember = satisfying('a symbol such as 3 or "3r"', (value) => ['number', 'string'].includes(typeof value));

function requireUsable(matrices: readonly ComplexMatrix[]): void {
  const [slots, antennas] = [matrices[0].length, matrices[0][0].length];
  const symbols = matrices.length / 2;
  matrices.forEach((matrix, k) => {
    const place = `dispersion[${k % symbols}].${k < symbols ? 'A' : 'B'}`;
    if (matrix.length !== slots || matrix.some((row) => row.length !== antennas)) {
      throw new InputError(
        `${place} must have ${slots} rows (slots) of ${antennas} entries (antennas), like the first matrix`,
      );
    }
    if (Math.hypot(...matrix.flat(2)) < 1 / MAX_ENTRY) {
      throw new InputError(`${place} is zero, so ${realSymbolName(symbols, k)} would never be sent`);
    }
  });
}

/** Builds a code from your own matrices, and scales it to a mean energy of 1 in each slot. */
export function defineCode(definition: CodeDefinition): SpaceTimeCode {
  checkSettings('defineCode', definition, {
    name: optional(
      satisfying(
        `1 to ${MAX_NAME_LENGTH} printable characters`,
        (value) => typeof value === 'string' && CODE_NAME.test(value.trim()),
      ),
    ),
    dispersion: aList(anObject<SymbolMatrices>({ A: aMatrix, B: optional(aMatrix) }), 1, MAX_SYMBOLS),
    groups: optional(aList(aList(aMember, 1, 2 * MAX_SYMBOLS), 1, 2 * MAX_SYMBOLS)),
    stages: optional(aList(aList(anInteger(1, 2 * MAX_SYMBOLS), 1, 2 * MAX_SYMBOLS), 1, 2 * MAX_SYMBOLS)),
    description: (value, name) => aString(value ?? '', name),
    version: optional(anInteger(1, DEFINITION_VERSION)),
  });
  return buildCode(definition.name?.trim() ?? 'my-code', definition);
}

/** For a definition whose types and sizes have been checked. */
export function buildCode(name: string, definition: CodeDefinition): SpaceTimeCode {
  const { dispersion, groups = range(1, dispersion.length + 1).map((symbol) => [symbol]), stages } = definition;
  // Results and frame headers know a code by its name, so it must not pass for a built-in one.
  if (findInCatalogue(name)) throw new InputError(`the name "${name}" belongs to a built-in code`);
  const matrices = [
    ...dispersion.map(({ A }) => A.map((row) => row.map(complexOf))),
    ...dispersion.map(({ A, B = A }) => B.map((row) => row.map((entry) => multiply(J, complexOf(entry))))),
  ];
  requireUsable(matrices);
  return linearCode(name, matrices, checkedGrouping(dispersion.length, groups, stages));
}
