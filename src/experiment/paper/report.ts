import { groupBy } from '../../dsp/statistics.js';
import { formatCsv } from '../results/report.js';
import { serialiseResult, type SweepResult } from '../results/sweep-result.js';
import { sweepView } from '../results/sweep-view.js';
import { formatTable, type Column } from '../results/table.js';
import { judgeClaims, oneAntennaFindings, type Claim } from './claims.js';
import { complexityTable, type ComplexityRow } from './complexity-table.js';
import {
  LATE_SNR_DB,
  LEAST_EFFORT,
  SETTLED_SNR_DB,
  diversityRows,
  drawDiversity,
  settledSlope,
  type DiversityRow,
} from './diversity.js';
import { FIGURES, drawFigure } from './figures.js';
import { plusMinus } from './verdicts.js';

/** What a reproduction of the paper found. */
export interface PaperReport {
  /** The paper's Table I, of decoding costs. */
  readonly table: readonly ComplexityRow[];
  readonly claims: readonly Claim[];
  /** What each other decoder gains over plain PIC with one receive antenna, in words. */
  readonly oneAntenna: readonly { readonly decoder: string; readonly measured: string }[];
  /** The slope that each code and decoder settles at. It is empty below an effort of 0.05. */
  readonly diversity: readonly DiversityRow[];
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

const KEY = `Gaps are at BER 1e-4, and slopes in decades per 10 dB, with 95% intervals. A claim of diversity is set against the
slope at ${SETTLED_SNR_DB} dB with 4-QAM, by importance sampling. Other slopes are counted, from BER 1e-3 to 1e-5.`;

/** The counted curves, and those by importance sampling if the effort allowed them. */
export interface PaperSweeps {
  readonly sweep: SweepResult;
  readonly importance?: SweepResult;
}

export function paperReport({ sweep, importance }: PaperSweeps): PaperReport {
  const diversity = diversityRows(importance);
  const claims = judgeClaims(sweep, diversity);
  return { table: complexityTable(), claims, oneAntenna: oneAntennaFindings(sweep), diversity };
}

function formatDiversity(rows: readonly DiversityRow[]): string {
  if (rows.length === 0) return `Diversity was not measured, which takes an effort of at least ${LEAST_EFFORT}.`;
  const slopes = [...new Set(rows.map(({ decoder }) => decoder))].map((decoder): Column<DiversityRow> => ({
    title: decoder.toUpperCase(),
    cell: (row) => {
      const slope = settledSlope(rows, { ...row, decoder });
      return slope ? plusMinus(slope) : '';
    },
  }));
  const columns: Column<DiversityRow>[] = [
    { title: 'code', cell: ({ code }) => code, align: 'left' },
    { title: 'rx', cell: ({ rx }) => String(rx) },
    { title: 'full', cell: ({ fullDiversity }) => String(fullDiversity) },
    ...slopes,
  ];
  const links = [...groupBy(rows, ({ code, rx }) => `${code} ${rx}`).values()].map(([first]) => first);
  return `Diversity: the slope at ${SETTLED_SNR_DB} dB, or at ${LATE_SNR_DB} dB for six antennas under MMSE\n${formatTable(columns, links)}`;
}

export function formatPaperReport({ table, claims, oneAntenna, diversity }: PaperReport): string {
  const findings = oneAntenna.map(({ decoder, measured }) => `  ${decoder.toUpperCase().padEnd(14)}${measured}`);
  return [
    `Table I. Metric evaluations for one codeword under PIC group decoding\n${formatTable(TABLE_COLUMNS, table)}`,
    formatTable(CLAIM_COLUMNS, claims),
    formatDiversity(diversity),
    ['With one receive antenna, against plain PIC:', ...findings].join('\n'),
    KEY,
  ].join('\n\n');
}

/** Each file's name, and how to make its text if there is any. */
export const PAPER_FILES: Record<string, (sweeps: PaperSweeps) => string | undefined> = {
  ...Object.fromEntries(FIGURES.map((figure) => [figure.file, ({ sweep }: PaperSweeps) => drawFigure(figure, sweep)])),
  'diversity.svg': ({ importance }) => importance && drawDiversity(importance),
  'table-1.csv': () => formatCsv(complexityTable()),
  'claims.txt': (sweeps) => `${formatPaperReport(paperReport(sweeps))}\n`,
  'points.csv': ({ sweep }) => formatCsv(sweepView(sweep).rows),
  'sweep.json': ({ sweep }) => serialiseResult(sweep),
  'diversity.json': ({ importance }) => importance && serialiseResult(importance),
};
