import { stringify } from 'csv-stringify/sync';

/**
 * CSV with a header. Text that a spreadsheet would run as a formula gets a leading apostrophe; numbers never do.
 * @param keys the columns; by default all that the first row has
 */
export function formatCsv<Row extends object>(
  rows: readonly Row[],
  keys: readonly string[] = Object.keys(rows[0] ?? {}),
): string {
  const records = rows.map((row) => keys.map((key) => row[key as keyof Row]));
  return stringify([[...keys], ...records], {
    escape_formulas: true,
    cast: { number: (value) => ({ value: String(value), escape_formulas: false }) },
  });
}
