import { oneOf } from '../common/arguments.js';
import { QAM_ORDERS, type QamOrder } from '../dsp/qam.js';
import { aCode } from '../stbc/check-code.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { DECODER_NAMES, ordersSymbols, scheduleOf, type DecoderName } from './decoders.js';

/** The search that one codeword needs. A sphere search visits far fewer candidates wherever the link works. */
export interface DecodingCost {
  /** The number of real symbols in each search. */
  readonly groupSizes: readonly number[];
  /** Metric evaluations of an exhaustive search of every group: the measure of the paper's Table I. */
  readonly candidates: number;
  /** The same when each group's last symbol is found by rounding. */
  readonly slicedCandidates: number;
}

/** How many candidates a decoder has to weigh for one codeword. */
export function decodingCost(code: SpaceTimeCode, qam: QamOrder, decoder: DecoderName): DecodingCost {
  aCode(code, 'code');
  oneOf(QAM_ORDERS)(qam, 'qam');
  oneOf(DECODER_NAMES)(decoder, 'decoder');
  const groups = scheduleOf(code, decoder).flat();
  const groupSizes = ordersSymbols(decoder) ? groups.flat().map(() => 1) : groups.map((group) => group.length);
  const candidates = groupSizes.reduce((sum, size) => sum + Math.sqrt(qam) ** size, 0);
  return { groupSizes, candidates, slicedCandidates: candidates / Math.sqrt(qam) };
}
