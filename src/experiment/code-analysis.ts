import { decodingCost, type DecodingCost } from '../detect/cost.js';
import { DECODER_NAMES, type DecoderName } from '../detect/detector.js';
import { bitsPerAxis, type QamOrder } from '../dsp/qam.js';
import { findInCatalogue } from '../stbc/catalogue.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { printCodeword, type PrintedCodeword } from '../stbc/codeword-entries.js';
import type { Minimum } from '../stbc/differences.js';
import { minimumDeterminant, productDistance } from '../stbc/distances.js';
import { membersOf, type Member } from '../stbc/grouping.js';
import { checkIndependence, type Independence } from '../stbc/independence.js';

/** Rough arithmetic for each check at an effort of 1: a few tenths of a second. */
const OPERATIONS = 1.5e8;
const MOST_CHANNELS = 100;

export interface Proposition {
  /** False is proved by a counterexample; true means that none was found. */
  readonly holds: boolean;
  readonly fullRank: boolean;
  readonly independence: Independence;
}

export interface CodeAnalysis {
  readonly name: string;
  readonly reconstructed: boolean;
  readonly antennas: number;
  readonly slots: number;
  readonly symbols: number;
  /** Symbols per slot. */
  readonly rate: number;
  readonly qam: QamOrder;
  readonly bitsPerSlot: number;
  readonly codeword: PrintedCodeword;
  /** As a code file lists them, with symbols and groups counted from 1. */
  readonly groups: Member[][];
  readonly stages: number[][];
  readonly cost: Record<DecoderName, DecodingCost>;
  /** For the printed codeword; `normalised` is for the one that is sent. Both have QAM levels one apart. */
  readonly minimumDeterminant: Minimum & { readonly normalised: number };
  readonly productDistance: Minimum;
  readonly proposition1: Proposition;
  readonly proposition2: Proposition;
}

/** @param effort scales the number of differences and channels that are tried */
export function analyseCode(code: SpaceTimeCode, qam: QamOrder, effort = 1): CodeAnalysis {
  const { name, antennas, slots, symbols, groups } = code;
  const affordable = (operationsEach: number): number => Math.ceil((effort * OPERATIONS) / operationsEach);
  const largestGroup = Math.max(...groups.map((group) => group.length));
  const codeword = printCodeword(code);
  const product = productDistance(code, qam, affordable(4 * largestGroup ** 2 + 20 * symbols));
  const determinant = minimumDeterminant(
    code,
    qam,
    affordable(4 * slots * antennas ** 2 + 20 * symbols),
    product.difference,
  );

  const projection = 32 * (code.stages.length + 4) * symbols ** 2 * slots;
  const channels = Math.max(antennas, Math.min(Math.ceil(MOST_CHANNELS * Math.sqrt(effort)), affordable(projection)));
  const proposition = (successive: boolean): Proposition => {
    const trials = affordable(channels * groups.length * (largestGroup ** 2 + 50));
    const independence = checkIndependence(code, qam, successive, channels, trials);
    const fullRank = determinant.value > 0;
    return { holds: fullRank && !independence.counterexample, fullRank, independence };
  };

  return {
    name,
    reconstructed: findInCatalogue(name.replace(/\[.*/, ''))?.entry.reconstructed ?? false,
    antennas,
    slots,
    symbols,
    rate: symbols / slots,
    qam,
    bitsPerSlot: (2 * bitsPerAxis(qam) * symbols) / slots,
    codeword,
    groups: groups.map((group) => membersOf(symbols, group)),
    stages: code.stages.map((stage) => stage.map((group) => group + 1)),
    cost: Object.fromEntries(
      DECODER_NAMES.map((decoder) => [decoder, decodingCost(code, qam, decoder)]),
    ) as CodeAnalysis['cost'],
    minimumDeterminant: { ...determinant, normalised: determinant.value / codeword.energy ** antennas },
    productDistance: product,
    proposition1: proposition(false),
    proposition2: proposition(true),
  };
}
