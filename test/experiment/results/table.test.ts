import { expect, it } from 'vitest';
import { formatCsv } from '../../../src/experiment/results/report.js';
import { formatTable } from '../../../src/experiment/results/table.js';

it('aligns columns and keeps control characters off the terminal', () => {
  const columns = [
    { title: 'code', cell: (row) => row[0], align: 'left' },
    { title: 'n', cell: (row) => row[1] },
  ];
  const rows = [
    ['a\u001b[2Jb', '1'],
    ['c', '100'],
  ];
  expect(formatTable(columns, rows)).toBe('code         n\na\\x1b[2Jb    1\nc          100');
});

it('keeps text as text in CSV, and negative numbers as numbers', () => {
  const names = ['=SUM(A1)', '+1', '-x', '@y', 'a,"b"\nc'];
  const rows = names.map((name) => ({ name, snrDb: -2.5 }));
  expect(formatCsv(rows)).toBe(`name,snrDb\n'=SUM(A1),-2.5\n'+1,-2.5\n'-x,-2.5\n'@y,-2.5\n"a,""b""\nc",-2.5\n`);
});

it('writes the header of an empty CSV', () => {
  expect(formatCsv([], ['a', 'b'])).toBe('a,b\n');
});
