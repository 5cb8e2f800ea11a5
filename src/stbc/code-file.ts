import { basename, extname } from 'node:path';
import { z } from 'zod';
import { InputError } from '../common/errors.js';
import { printable } from '../common/quote.js';
import { checkJson, listSchema, quantitySchema, readJsonFile } from '../common/text-file.js';
import { findInCatalogue } from './catalogue.js';
import type { Rotation, SpaceTimeCode } from './code.js';
import { J, multiply, type Complex, type ComplexMatrix } from './complex.js';
import { checkedGrouping, membersOf } from './grouping.js';
import { linearCode, realSymbolName, run } from './linear-code.js';
import { MAX_PHI_ANTENNAS } from './phi.js';
import { checkedRotation } from './rotations.js';

const VERSION = 1;
const MAX_ANTENNAS = 16;
const MAX_SLOTS = 64;
const MAX_SYMBOLS = 64;
/** Any sensible scale will do, since the code is normalised. */
const MAX_ENTRY = 1e9;
const MAX_NAME_LENGTH = 64;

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

const ENTRY_FORMS = 'expected a number, a pair [re, im] or text such as "0.5-0.5j"';
const entrySchema = z
  .union([z.number(), z.string().max(100), z.tuple([quantitySchema(), quantitySchema()])], ENTRY_FORMS)
  .transform((entry): Complex =>
    typeof entry === 'string' ? parseComplex(entry) : typeof entry === 'number' ? [entry, 0] : entry,
  )
  .refine((entry) => !entry.some(Number.isNaN), { message: ENTRY_FORMS, abort: true })
  .refine((entry) => Math.hypot(...entry) <= MAX_ENTRY, `an entry may be at most ${MAX_ENTRY.toExponential()} in size`);

function listOf<Item>(item: z.ZodType<Item>, most: number, what: string): z.ZodType<Item[]> {
  return listSchema(item, 1, most, what);
}

const matrixSchema = listOf(listOf(entrySchema, MAX_ANTENNAS, 'antennas'), MAX_SLOTS, 'slots');
const versionSchema = quantitySchema({ integer: true, least: 1 }).optional();

const codeSchema = z.strictObject({
  version: versionSchema,
  name: z
    .string()
    .trim()
    .regex(new RegExp(`^\\P{C}{1,${MAX_NAME_LENGTH}}$`, 'u'), `expected 1 to ${MAX_NAME_LENGTH} printable characters`)
    .optional(),
  description: z.string().nullish(),
  dispersion: listOf(z.strictObject({ A: matrixSchema, B: matrixSchema.optional() }), MAX_SYMBOLS, 'symbols'),
  groups: listOf(
    listOf(
      z.union([z.number(), z.string().max(20)], 'expected a symbol such as 3 or "3r"'),
      2 * MAX_SYMBOLS,
      'members',
    ),
    2 * MAX_SYMBOLS,
    'groups',
  ).optional(),
  stages: listOf(
    listOf(quantitySchema({ integer: true }), 2 * MAX_SYMBOLS, 'groups'),
    2 * MAX_SYMBOLS,
    'stages',
  ).optional(),
});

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

/** The user's own code: X = the sum over the symbols of A Re s + j B Im s. docs/codes.md describes the file. */
export function readCodeFile(path: string): SpaceTimeCode {
  const file = readJsonFile(path, { what: 'code file', schema: codeSchema, newestVersion: VERSION });
  const { dispersion, groups = run(1, dispersion.length).map((symbol) => [symbol]) } = file;
  const stem = basename(path, extname(path));
  // Results and frame headers know a code by its name, so it must not pass for a built-in one.
  const name = file.name ?? (findInCatalogue(stem) ? `my-${stem}` : stem);
  const matrices = [
    ...dispersion.map(({ A }) => A),
    ...dispersion.map(({ A, B = A }) => B.map((row) => row.map((entry) => multiply(J, entry)))),
  ];
  try {
    if (findInCatalogue(name)) throw new InputError(`the name "${name}" belongs to a built-in code`);
    requireUsable(matrices);
    return linearCode(name, matrices, checkedGrouping(dispersion.length, groups, file.stages));
  } catch (error) {
    throw error instanceof InputError
      ? new InputError(`${path} is not a valid code file: ${printable(error.message)}`)
      : error;
  }
}

/** The text of a code file for any code within the file's limits, as a start for one's own. */
export function formatCodeFile(code: SpaceTimeCode): string {
  const { antennas, slots, symbols, dispersion } = code;
  if (antennas > MAX_ANTENNAS || slots > MAX_SLOTS || symbols > MAX_SYMBOLS) {
    throw new InputError(
      `a code file holds up to ${MAX_ANTENNAS} antennas, ${MAX_SLOTS} slots and ${MAX_SYMBOLS} symbols`,
    );
  }
  const largest = Math.max(...dispersion.map((matrix) => Math.max(...matrix.map(Math.abs))));
  const rows = (matrix: Float64Array, factor: Complex): string[] =>
    run(0, slots).map((slot) => {
      const entries = run(slot * antennas, antennas).map((at) =>
        multiply(factor, [matrix[2 * at] / largest, matrix[2 * at + 1] / largest]),
      );
      return JSON.stringify(entries.map(([re, im]) => (im === 0 ? re : [re, im])));
    });
  const matrixText = (matrix: Float64Array, factor: Complex): string =>
    `[\n        ${rows(matrix, factor).join(',\n        ')}\n      ]`;
  const entries = run(0, symbols).map(
    (k) =>
      `    {\n      "A": ${matrixText(dispersion[k], [1, 0])},\n      "B": ${matrixText(dispersion[symbols + k], [0, -1])}\n    }`,
  );
  return `{
  "version": ${VERSION},
  "name": ${JSON.stringify(`my-${code.name}`.slice(0, MAX_NAME_LENGTH))},
  "groups": ${JSON.stringify(code.groups.map((group) => membersOf(symbols, group)))},
  "stages": ${JSON.stringify(code.stages.map((stage) => stage.map((group) => group + 1)))},
  "dispersion": [\n${entries.join(',\n')}\n  ]
}\n`;
}

const rotationSchema = listOf(listOf(quantitySchema(), MAX_PHI_ANTENNAS / 2, 'columns'), MAX_PHI_ANTENNAS / 2, 'rows');
const rotationFileSchema = z.strictObject({
  version: versionSchema,
  description: z.string().nullish(),
  thetaA: rotationSchema,
  thetaB: rotationSchema.optional(),
});

/** The user's rotations: `{thetaA, thetaB}`, or one bare matrix for both. */
export function readRotationFile(path: string): { thetaA: Rotation; thetaB: Rotation } {
  const format = { what: 'rotation file', schema: rotationFileSchema, newestVersion: VERSION };
  const json = readJsonFile(path, { ...format, schema: z.unknown() });
  const { thetaA, thetaB = thetaA } = checkJson(Array.isArray(json) ? { thetaA: json } : json, path, format);
  try {
    if (thetaA.some((row) => row.length !== thetaA.length)) throw new InputError('thetaA must be square');
    if ([thetaB, ...thetaB].some((list) => list.length !== thetaA.length))
      throw new InputError('thetaB must have the same size as thetaA');
    return {
      thetaA: checkedRotation('thetaA', thetaA, thetaA.length),
      thetaB: checkedRotation('thetaB', thetaB, thetaA.length),
    };
  } catch (error) {
    throw error instanceof InputError
      ? new InputError(`${path} is not a valid rotation file: ${error.message}`)
      : error;
  }
}
