import { checkSettings, optional } from '../common/arguments.js';
import { decodingCost, type DecodingCost } from '../detect/cost.js';
import { DECODER_NAMES, type DecoderName } from '../detect/decoders.js';
import { bitsPerAxis, type QamOrder } from '../dsp/qam.js';
import { CODE_OR_NAME } from '../settings/comparison.js';
import { ANALYSIS_EFFORT } from '../settings/effort.js';
import { FORMAT } from '../settings/format.js';
import { findInCatalogue } from '../stbc/catalogue.js';
import { chooseCode } from '../stbc/choose.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { printCodeword, type PrintedCodeword } from '../stbc/codeword-entries.js';
import type { Minimum } from '../stbc/differences.js';
import { minimumDeterminant, productDistance } from '../stbc/distances.js';
import { membersOf, type Member } from '../stbc/grouping.js';
import { checkIndependence, type Independence } from '../stbc/independence.js';

/** Rough arithmetic for each check at an effort of 1: a few tenths of a second. */
const OPERATIONS = 1.5e8;
const MOST_CHANNELS = 100;

/**
 * One of the paper's two criteria: the code has full rank, and its groups are independent. The paper concludes full
 * diversity from that, which is wrong where `independence.collapsesWithout` is present.
 */
export interface Proposition {
  /** False is proved by a counterexample; true means that none was found. */
  readonly holds: boolean;
  readonly fullRank: boolean;
  readonly independence: Independence;
}

/** A code's structure, its decoding cost, its distances, and whether the paper's criteria hold for it. */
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
  /** The criterion for PIC. */
  readonly proposition1: Proposition;
  /** The criterion for PIC-SIC. */
  readonly proposition2: Proposition;
}

/** The settings of `analyseCode`. */
export interface AnalysisSettings {
  /** 16 unless given. */
  readonly qam?: QamOrder;
  /** Scales the number of differences and channels that are tried, from 0.01 to 10,000. The default, 1, takes about a second. */
  readonly effort?: number;
}

/**
 * Searches a code for its least distances and for a counterexample to the paper's Propositions 1 and 2.
 * @param codeOrName a code, a built-in name, or the path of a code file
 */
export function analyseCode(codeOrName: SpaceTimeCode | string, settings: AnalysisSettings = {}): CodeAnalysis {
  CODE_OR_NAME.check(codeOrName, 'code');
  checkSettings('analyseCode', settings, {
    qam: optional(FORMAT.qam.check),
    effort: optional(ANALYSIS_EFFORT.check),
  });
  const { qam = FORMAT.qam.default, effort = ANALYSIS_EFFORT.default } = settings;
  const code = chooseCode(codeOrName, 'best');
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
