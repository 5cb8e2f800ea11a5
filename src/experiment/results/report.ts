// A result of either kind, opened and turned into a table or CSV.
import { stringify } from 'csv-stringify/sync';
import * as z from 'zod';
import { wrongArgument } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { printable } from '../../common/quote.js';
import { setting } from '../../common/settings.js';
import { checkJson, readJsonFile } from '../../common/text-file.js';
import { nameCurves } from './curve-names.js';
import { nameTerms } from './curve-terms.js';
import { MEASURE_FILE, type MeasureResult } from './measure-file.js';
import { measureView } from './measure-view.js';
import { checkedSweep, type SweepResult } from './sweep-result.js';
import { sweepView } from './sweep-view.js';
import type { ResultView } from './view.js';

/** The result of a sweep or of a measurement, or the path of a file that holds one. */
export type ResultSource = SweepResult | MeasureResult | string;

/** @param name what a message calls the argument */
export function viewOf(source: ResultSource, name = 'result'): ResultView {
  const isPath = typeof source === 'string';
  const json = isPath
    ? readJsonFile(source, { what: 'result', schema: z.unknown(), maxBytes: MEASURE_FILE.maxBytes })
    : source;
  const origin = isPath ? source : setting(name);
  const format = (json as { format?: unknown } | null | undefined)?.format;
  if (format === 'phimodem-sweep') return sweepView(checkedSweep(json, origin));
  if (format === 'phimodem-measure') return measureView(checkJson(json, origin, MEASURE_FILE));
  if (isPath) throw new InputError(`${source} is not the result of a sweep or of a measurement`);
  throw wrongArgument(name, 'the result of a sweep or of a measurement, or the path of one', source);
}

/** A table for each curve, as the commands print it. */
export function formatResult(source: ResultSource): string {
  const { model, run, tables, footnotes } = viewOf(source);
  const { heading } = nameCurves(tables.map(({ curve }) => curve));
  const terms = nameTerms(tables.map(({ curve }) => curve));
  const sections = tables.map(({ curve, text }) => {
    const stated = terms.heading(curve);
    return `${printable(heading(curve))}${stated && ` (${stated})`}\n${text}`;
  });
  return [printable(`${model}. ${run}.`), ...sections, ...footnotes].join('\n\n').trimEnd();
}

/**
 * CSV with a row for each point. Every row says where it came from, so that files can be joined.
 * Text that a spreadsheet would run as a formula gets a leading apostrophe.
 */
export function resultCsv(source: ResultSource): string {
  return formatCsv(viewOf(source).rows);
}

/**
 * CSV with a header. Text that a spreadsheet would run as a formula gets a leading apostrophe; numbers never do.
 * @param keys the columns; by default all that any row has
 */
export function formatCsv<Row extends object>(
  rows: readonly Row[],
  keys: readonly string[] = [...new Set(rows.flatMap((row) => Object.keys(row)))],
): string {
  const records = rows.map((row) => keys.map((key) => row[key as keyof Row]));
  return stringify([[...keys], ...records], {
    escape_formulas: true,
    cast: { number: (value) => ({ value: String(value), escape_formulas: false }) },
  });
}
