// The diversity of each code and decoder, by importance sampling. It is the slope at an SNR so high that no error could
// be counted there.
import { traitsOf, type DecoderName } from '../../detect/decoders.js';
import { codeByName } from '../../stbc/catalogue.js';
import { rotationOf } from '../../stbc/choose.js';
import { renderPlot } from '../plot/svg.js';
import { MIN_RUNS } from '../results/importance-estimate.js';
import type { Estimate } from '../results/statistics.js';
import type { SweepPoint, SweepResult } from '../results/sweep-result.js';
import { sweepView } from '../results/sweep-view.js';
import { bitsPerBlock, type SweepPlan } from '../sweep/plan.js';
import { paperCode } from './figures.js';

export interface DiversityLink {
  readonly code: string;
  readonly decoder: DecoderName;
  /** Receive antennas. */
  readonly rx: number;
}

/** The slope at which one link settles, in decades of BER per 10 dB, with its 95% interval. */
export interface DiversityRow extends DiversityLink {
  /** Transmit antennas times receive antennas, which no slope can exceed. */
  readonly fullDiversity: number;
  /** Where the slope was measured. */
  readonly snrDb: number;
  readonly slope: number;
  readonly slopeLow: number;
  readonly slopeHigh: number;
}

/** Diversity that is lost with the smallest constellation is lost with all, and its slopes settle soonest. */
const QAM = 4;
/** Links of full diversity are within 0.2 of it here, and rounding does not show yet. */
export const SETTLED_SNR_DB = 45;
/** With six antennas, MMSE fails on a chain of three fades, each shallower than the last, and so settles later. */
export const LATE_SNR_DB = 70;
const DRAWN_SNRS_DB = [5, 15, 25, 35, SETTLED_SNR_DB];
/** A run takes seconds and a point needs several, so a quick look at the paper goes without. */
export const LEAST_EFFORT = 0.05;

const PIC_FORMS = ['pic', 'pic-sic', 'mmse-pic', 'mmse-pic-sic'] as const;

function links(code: string, decoders: readonly DecoderName[], antennas: readonly number[]): DiversityLink[] {
  return antennas.flatMap((rx) => decoders.map((decoder) => ({ code, decoder, rx })));
}

const LINKS = [
  ...links('phi-4-2', PIC_FORMS, [1, 2, 3, 4]),
  ...links('phi-4-3', PIC_FORMS, [2, 4]),
  ...links('phi-6-2', PIC_FORMS, [1, 2]),
  ...['b-4-6-2', 'guo-xia', 'c-4-6-2'].flatMap((code) => links(code, ['pic'], [4])),
  ...links('b-4-6-3', ['pic-sic'], [4]),
];

const isDrawn = ({ code, decoder }: Pick<SweepPoint, 'code' | 'decoder'>): boolean =>
  code === 'phi-4-2' && (decoder === 'pic' || decoder === 'mmse-pic');

function settledSnrDb({ code, decoder }: Pick<DiversityLink, 'code' | 'decoder'>): number {
  return code === 'phi-6-2' && traitsOf(decoder).mmse ? LATE_SNR_DB : SETTLED_SNR_DB;
}

export function diversityPlan(effort: number, seed: number): SweepPlan {
  const runs = Math.max(MIN_RUNS, Math.ceil(effort * MIN_RUNS));
  const curves = LINKS.map((link) => {
    // The paper's rotation for six antennas is misprinted.
    const code = link.code === 'phi-6-2' ? codeByName(link.code) : paperCode(link.code);
    const stop = {
      minErrors: 1,
      minBlockErrors: runs,
      maxBits: runs * bitsPerBlock({ importance: true }, { code, qam: QAM }),
    };
    const snrsDb = isDrawn(link) ? DRAWN_SNRS_DB : [settledSnrDb(link)];
    return { ...link, code, rotation: rotationOf(code), qam: QAM, snrsDb, ...stop } as const;
  });
  return { curves, seed, importance: true };
}

/** Links whose point cannot be vouched for are left out. */
export function diversityRows(result?: SweepResult): DiversityRow[] {
  return (result?.points ?? []).flatMap(
    ({ code, decoder, rx, snrDb, vouched, slope = 0, slopeLow = 0, slopeHigh = 0 }) => {
      if (snrDb !== settledSnrDb({ code, decoder }) || !vouched) return [];
      const fullDiversity = paperCode(code).antennas * rx;
      return [{ code, decoder, rx, fullDiversity, snrDb, slope, slopeLow, slopeHigh }];
    },
  );
}

export function settledSlope(
  rows: readonly DiversityRow[],
  { code, decoder, rx }: DiversityLink,
): Estimate | undefined {
  const row = rows.find((each) => each.code === code && each.decoder === decoder && each.rx === rx);
  return row && { value: row.slope, low: row.slopeLow, high: row.slopeHigh };
}

export function drawDiversity(result: SweepResult): string {
  const rows = diversityRows(result);
  const series = LINKS.filter(isDrawn).map((link) => {
    const { code, decoder, rx } = link;
    const slope = settledSlope(rows, link);
    return {
      label: `${decoder.toUpperCase()}, ${rx} rx${slope ? `: slope ${slope.value.toFixed(1)}` : ''}`,
      points: result.points
        .filter((point) => point.code === code && point.decoder === decoder && point.rx === rx && point.vouched)
        .map(({ snrDb, ber, berLow, berHigh }) => ({ x: snrDb, value: ber, low: berLow, high: berHigh })),
    };
  });
  const { model, run } = sweepView(result);
  return renderPlot({
    title: 'Φ(4,6,2): PIC loses two orders of diversity, and MMSE-PIC keeps them',
    x: { label: 'SNR per receive antenna, ρ (dB)' },
    y: { label: 'Bit error rate', log: true },
    series,
    caption: `${model}. ${QAM}-QAM. Slopes are in decades per 10 dB, at ${SETTLED_SNR_DB} dB. ${run}.`,
  });
}
