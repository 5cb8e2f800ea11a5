// The settings that sweeps and measurements share: what is compared, and the simulated link that it goes through.
import { aString, type Check } from '../common/arguments.js';
import { parseQuantityList, type QuantityRule } from '../common/units.js';
import { QAM_ORDERS, type QamOrder } from '../dsp/qam.js';
import { DEFAULT_RATE_HZ, SAMPLE_RATE } from '../dsp/sample-rate.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
import { aCode, aRotationChoice } from '../stbc/check-code.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { aChannelModel } from './channel.js';
import { commaList, integer, oneOrList, quantity, type Declared, type Parsed, type Setting } from './declare.js';
import { DECODING, type DecoderChoice, type EstimatorChoice } from './decoding.js';
import { FORMAT } from './format.js';
import { someImpairments } from './impairments.js';
import { RUN } from './run.js';

/** One value, or a list of values to compare. */
export type OneOrMore<Value> = Value | readonly Value[];

/** Every code is tried with every QAM order, decoder and estimator. */
export interface ComparisonSettings {
  /** Built-in names, paths of code files, or codes themselves; `phi-4-2` unless given. */
  readonly code?: OneOrMore<string | SpaceTimeCode>;
  /** 16 unless given. */
  readonly qam?: OneOrMore<QamOrder>;
  /** In place of `qam`: each code gets the QAM order that makes it carry this many bits per channel use. */
  readonly bitsPerUse?: number;
  /** Other PIC groups, in the order of cancellation: `real`, `complex`, or such as `1,2/3,4/5-8r/5-8i`. */
  readonly groups?: string;
  /** `mmse-pic-sic` unless given. */
  readonly decoder?: OneOrMore<DecoderChoice>;
  /** Channel estimators, for frames; `wiener` unless given. */
  readonly estimator?: OneOrMore<EstimatorChoice>;
}

/** A setting that takes one value or a list. Its flag takes values between commas, and may be repeated. */
export function several<Value>({ check, parse }: Setting<Value> & { parse: (text: string) => Value }): Parsed<Value[]> {
  return { check: oneOrList(check, 1), parse: commaList(parse) };
}

/** The same for numbers, whose flag also takes a range `first:step:last`. */
export function severalNumbers(rule: QuantityRule): Parsed<number[]> {
  return { ...several(quantity(rule)), parse: (text: string) => parseQuantityList(text, rule) };
}

/** Text names a built-in one or a file. */
function nameOr(check: Check) {
  const either: Check = (value, name) => (typeof value === 'object' ? check : aString)(value, name);
  return { check: either, parse: (text: string) => text };
}

export const CODE_OR_NAME = nameOr(aCode);

export const ROTATION = {
  ...nameOr(aRotationChoice),
  flag: '--rotation <which>',
  help: 'best (default), paper (as printed there), or a JSON file of your own',
};

export const COMPARISON = {
  code: {
    ...several(CODE_OR_NAME),
    flag: '--code <list>',
    help: `codes (\`phimodem code\` lists them) or JSON code files (default: ${FORMAT.code.default})`,
  },
  qam: {
    ...several(FORMAT.qam),
    flag: '--qam <list>',
    help: `QAM orders from ${QAM_ORDERS.join(', ')} (default: ${FORMAT.qam.default})`,
  },
  bitsPerUse: {
    ...quantity({ least: 0.1, most: 100 }),
    flag: '--bits-per-use <n>',
    help: 'in place of --qam: give each code the QAM that makes it carry this',
  },
  groups: {
    check: aString,
    flag: '--groups <list>',
    help: 'other PIC groups, in SIC order: real, complex, or such as 1,2/3,4/5-8r/5-8i',
  },
  decoder: {
    ...several(DECODING.decoder),
    flag: '--decoder <list>',
    help: `${DECODING.decoder.help} (default: ${DECODING.decoder.default})`,
  },
  estimator: { ...several(DECODING.estimator), flag: '--estimator <list>', help: DECODING.estimator.help },
} satisfies Declared<ComparisonSettings>;

export const MIXED_ANTENNAS = {
  ...integer(1, MAX_TX_ANTENNAS),
  flag: '--tx <n>',
  help: 'send the codes through fewer antennas than they were made for',
};

/** Beyond this, the noise is lost in the rounding of single precision. */
export const MAX_SNR_DB = 100;
export const DEFAULT_RX_ANTENNAS = 4;

/** The flags of the channel, its impairments and its antennas are those of every command that simulates one. */
export const SIMULATED_LINK = {
  snrDb: { ...severalNumbers({ unit: 'dB', least: -MAX_SNR_DB, most: MAX_SNR_DB }), flag: '--snr <dB>' },
  channel: { check: aChannelModel },
  impairments: { check: someImpairments },
  rxAntennas: integer(1, MAX_RX_ANTENNAS),
  sampleRateHz: { ...quantity(SAMPLE_RATE), default: DEFAULT_RATE_HZ },
  seed: { ...RUN.seed, help: `${RUN.seed.help} (default: ${RUN.seed.default})` },
};
