import { basename, extname } from 'node:path';
import { InputError } from '../common/errors.js';
import { printable } from '../common/quote.js';
import { checkJson, listSchema, quantitySchema, readJsonFile } from '../common/text-file.js';
import { multiply, type Complex } from '../dsp/complex.js';
import { range } from '../dsp/statistics.js';
import { findInCatalogue } from './catalogue.js';
import type { Rotation, SpaceTimeCode } from './code.js';
import {
  CODE_NAME,
  DEFINITION_VERSION as VERSION,
  ENTRY_FORMS,
  MAX_ANTENNAS,
  MAX_ENTRY,
  MAX_ENTRY_LENGTH,
  MAX_NAME_LENGTH,
  MAX_SLOTS,
  MAX_SYMBOLS,
  buildCode,
  complexOf,
} from './define-code.js';
import { membersOf } from './grouping.js';
import { MAX_PHI_ANTENNAS } from './phi.js';
import { checkedRotation } from './rotations.js';
import * as z from 'zod';

const entrySchema = z
  .union(
    [z.number(), z.string().max(MAX_ENTRY_LENGTH), z.tuple([quantitySchema(), quantitySchema()])],
    `expected ${ENTRY_FORMS}`,
  )
  .transform(complexOf)
  .refine((entry) => !entry.some(Number.isNaN), { message: `expected ${ENTRY_FORMS}`, abort: true })
  .refine((entry) => Math.hypot(...entry) <= MAX_ENTRY, `an entry may be at most ${MAX_ENTRY.toExponential()} in size`);

function listOf<Item>(item: z.ZodType<Item>, most: number, what: string): z.ZodType<Item[]> {
  return listSchema(item, 1, most, what);
}

const matrixSchema = listOf(listOf(entrySchema, MAX_ANTENNAS, 'antennas'), MAX_SLOTS, 'slots');
const versionSchema = quantitySchema({ integer: true, least: 1 }).optional();

const codeSchema = z.strictObject({
  version: versionSchema,
  name: z.string().trim().regex(CODE_NAME, `expected 1 to ${MAX_NAME_LENGTH} printable characters`).optional(),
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

/** The user's own code: X = the sum over the symbols of A Re s + j B Im s. docs/codes.md describes the file. */
export function readCodeFile(path: string): SpaceTimeCode {
  const file = readJsonFile(path, { what: 'code file', schema: codeSchema, newestVersion: VERSION });
  const stem = basename(path, extname(path));
  try {
    return buildCode(file.name ?? (findInCatalogue(stem) ? `my-${stem}` : stem), file);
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
    range(0, slots).map((slot) => {
      const entries = range(slot * antennas, (slot + 1) * antennas).map((at) =>
        multiply(factor, [matrix[2 * at] / largest, matrix[2 * at + 1] / largest]),
      );
      return JSON.stringify(entries.map(([re, im]) => (im === 0 ? re : [re, im])));
    });
  const matrixText = (matrix: Float64Array, factor: Complex): string =>
    `[\n        ${rows(matrix, factor).join(',\n        ')}\n      ]`;
  const entries = range(0, symbols).map(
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
