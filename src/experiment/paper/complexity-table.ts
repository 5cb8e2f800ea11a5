import { decodingCost } from '../../detect/cost.js';
import type { QamOrder } from '../../dsp/qam.js';
import { TITLES, paperCode } from './figures.js';

/** That of Figure 1. */
const QAM: QamOrder = 64;

/** What PIC group decoding of one code costs. */
export interface ComplexityRow {
  readonly code: string;
  readonly groups: number;
  readonly realSymbolsPerGroup: number;
  /** In terms of the constellation's size |A|. */
  readonly complexity: string;
  readonly printedComplexity: string;
  /** Metric evaluations for a codeword at 64-QAM. */
  readonly candidates: number;
  /** The same when each group's last symbol is found by rounding. */
  readonly slicedCandidates: number;
}

const PRINTED = { 'c-4-5-2': '2|A|^4', 'c-4-6-2': '2|A|^4', 'b-4-6-2': '4|A|^2', 'phi-4-2': '8|A|' };

/** The paper's Table I, counted from the groups that the decoders search. */
export function complexityTable(): ComplexityRow[] {
  return Object.entries(PRINTED).map(([name, printedComplexity]) => {
    const { groupSizes, candidates, slicedCandidates } = decodingCost(paperCode(name), QAM, 'pic');
    const size = Math.max(...groupSizes);
    return {
      code: TITLES[name],
      groups: groupSizes.length,
      realSymbolsPerGroup: size,
      complexity: `${groupSizes.length}|A|${size === 2 ? '' : `^${size / 2}`}`,
      printedComplexity,
      candidates,
      slicedCandidates,
    };
  });
}
