import { formatCsv } from '../results/report.js';
import { serialiseResult, type SweepResult } from '../results/sweep-result.js';
import { sweepView } from '../results/sweep-view.js';
import { formatTable, type Column } from '../results/table.js';
import { judgeClaims, oneAntennaFindings, type Claim } from './claims.js';
import { complexityTable, type ComplexityRow } from './complexity-table.js';
import { FIGURES, drawFigure } from './figures.js';

/** What a reproduction of the paper found. */
export interface PaperReport {
  /** The paper's Table I, of decoding costs. */
  readonly table: readonly ComplexityRow[];
  readonly claims: readonly Claim[];
  /** What each other decoder gains over plain PIC with one receive antenna, in words. */
  readonly oneAntenna: readonly { readonly decoder: string; readonly measured: string }[];
}

const TABLE_COLUMNS: Column<ComplexityRow>[] = [
  { title: 'code', cell: (row) => row.code, align: 'left' },
  { title: 'groups', cell: (row) => String(row.groups) },
  { title: 'real symbols in each', cell: (row) => String(row.realSymbolsPerGroup) },
  { title: 'complexity', cell: (row) => row.complexity },
  { title: 'at 64-QAM', cell: (row) => String(row.candidates) },
  { title: 'with the last symbol rounded', cell: (row) => String(row.slicedCandidates) },
];

const CLAIM_COLUMNS = (['source', 'claim', 'measured', 'verdict'] as const).map((key): Column<Claim> => ({
  title: key,
  cell: (claim) => claim[key],
  align: 'left',
}));

const KEY = `Gaps are at BER 1e-4, and slopes in decades per 10 dB from 1e-3 to 1e-5, with 95% intervals.
Even the CIOD, which has diversity 16, is far from slope 16 there; one receive antenna is the sharper test.`;

export function paperReport(result: SweepResult): PaperReport {
  return { table: complexityTable(), claims: judgeClaims(result), oneAntenna: oneAntennaFindings(result) };
}

export function formatPaperReport({ table, claims, oneAntenna }: PaperReport): string {
  const findings = oneAntenna.map(({ decoder, measured }) => `  ${decoder.toUpperCase().padEnd(14)}${measured}`);
  return [
    `Table I. Metric evaluations for one codeword under PIC group decoding\n${formatTable(TABLE_COLUMNS, table)}`,
    formatTable(CLAIM_COLUMNS, claims),
    ['With one receive antenna, against plain PIC:', ...findings].join('\n'),
    KEY,
  ].join('\n\n');
}

/** Each file's name, and how to make its text. */
export const PAPER_FILES: Record<string, (result: SweepResult) => string> = {
  ...Object.fromEntries(FIGURES.map((figure) => [figure.file, (result: SweepResult) => drawFigure(figure, result)])),
  'table-1.csv': () => formatCsv(complexityTable()),
  'claims.txt': (result) => `${formatPaperReport(paperReport(result))}\n`,
  'points.csv': (result) => formatCsv(sweepView(result).rows),
  'sweep.json': serialiseResult,
};
