import { printable } from '../../common/quote.js';

export interface Column<Row> {
  readonly title: string;
  readonly cell: (row: Row) => string;
  /** Numbers, the default, go to the right. */
  readonly align?: 'left' | 'right';
}

/** An error rate in three figures, such as 6.13e-5. */
export function formatRate(rate: number): string {
  return rate === 0 ? '0' : rate.toExponential(2);
}

/** Aligned columns under their titles, for a terminal. There is no final line end. */
export function formatTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): string {
  const padded = columns.map((column) => {
    const cells = [column.title, ...rows.map((row) => printable(column.cell(row)))];
    const width = cells.reduce((most, cell) => Math.max(most, cell.length), 0);
    return cells.map((cell) => (column.align === 'left' ? cell.padEnd(width) : cell.padStart(width)));
  });
  return padded[0]
    .map((_, line) => padded.map((cells) => cells[line]).join('  '))
    .map((line) => line.trimEnd())
    .join('\n');
}
