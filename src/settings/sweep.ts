import { existsSync } from 'node:fs';
import { FEC_RATES, type FecRate } from '../fec/rates.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { RotationChoice } from '../stbc/phi.js';
import type { ChannelModel } from './channel.js';
import {
  COMPARISON,
  MAX_SNR_DB,
  MIXED_ANTENNAS,
  ROTATION,
  SIMULATED_LINK,
  several,
  severalNumbers,
} from './comparison.js';
import type { ComparisonSettings, OneOrMore } from './comparison.js';
import { integer, quantity, toggle, type Declared } from './declare.js';
import { TUNING, type Tuning } from './decoding.js';
import { FORMAT, FRAME_BYTES } from './format.js';
import type { Impairments } from './impairments.js';

/**
 * All that decides a sweep's counts. There is a curve for every combination of the lists. The receiver's own settings
 * are for the whole modem: the paper's model always decodes in a single pass.
 */
export interface SweepDesign extends ComparisonSettings, Tuning {
  /** Receive antennas: 4 unless given, or those of a measured channel. */
  readonly rxAntennas?: OneOrMore<number>;
  /**
   * Mixes each code that is made for more transmit antennas onto this many, so that its diversity is theirs. With no
   * `code`, a measured channel with fewer than four does this by itself.
   */
  readonly txAntennas?: OneOrMore<number>;
  /** `best` (the default), `paper`, the path of a rotation file, or its matrices. It applies to codes given by name. */
  readonly rotation?: OneOrMore<string | RotationChoice>;
  /** From -100 to 100, or to 130 with `importance`; 0, 2, ... 20 unless given. In the paper's model it is the paper's rho. */
  readonly snrDb?: OneOrMore<number>;
  /** A point stops once it has this many bit errors (1000) in `minBlockErrors` blocks, or else at `maxBits`. */
  readonly minErrors?: number;
  /** 50 unless given. A block is a codeword in the paper's model without FEC, and otherwise a frame. */
  readonly minBlockErrors?: number;
  /** 2e7 unless given, and at most 1e15. It is rounded up to whole blocks. */
  readonly maxBits?: number;
  /** 1 unless given. The same seed gives the same counts, on any number of threads. */
  readonly seed?: number;
  /**
   * True sends frames through the whole modem. False is the paper's model: codewords, with or without FEC, each through
   * a flat channel of its own. Unless given, it is true if there is a FEC, a `channel` or a setting of the waveform.
   */
  readonly modem?: boolean;
  /**
   * Estimates the rates of the paper's model by importance sampling, which reaches rates far too low to count. A block
   * is then one run of the sampler. A point stops when it is as precise as a count of `minErrors` independent errors
   * (200) and has `minBlockErrors` runs (8), or else after 100 runs.
   */
  readonly importance?: boolean;
  /** Flat Rayleigh fading unless given. The paper's model takes that with its correlations, `awgn` and measured ones. */
  readonly channel?: ChannelModel;
  /**
   * In the paper's model, the receiver knows the channel only with this mean squared error, relative to the channel's
   * power: from -100 to -1. The error is Gaussian, and the decoder treats it as noise.
   */
  readonly estimateErrorDb?: number;
  /** `none` unless given. */
  readonly fec?: OneOrMore<FecRate>;
  /** The payload of a frame; 1500 unless given. */
  readonly frameBytes?: number;
  /** An FFT of 64 with a prefix of 16 unless given. */
  readonly ofdm?: OfdmSize;
  /** 20e6 unless given. */
  readonly sampleRateHz?: number;
  /** Faults of the simulated radios, and interference. */
  readonly impairments?: Impairments;
}

export const MAX_SHARDS = 10_000;
/** Counts stay exact in double precision. */
const MAX_BITS = 1e15;
const DEFAULT_STOP = { minErrors: 1000, minBlockErrors: 50, maxBits: 2e7 };

/** That is a standard error of 7%. */
export const IMPORTANCE_STOP = { minErrors: 200, minBlockErrors: 8, maxRuns: 100 };
/** Alamouti's code with one receive antenna and 256-QAM needs 122 dB for a BER of 1e-20. */
const MAX_IMPORTANCE_SNR_DB = 130;

const rotations = several(ROTATION);

export const SWEEP = {
  ...COMPARISON,
  ...SIMULATED_LINK,
  ...TUNING,
  rxAntennas: severalNumbers(SIMULATED_LINK.rxAntennas.rule),
  txAntennas: { ...severalNumbers(MIXED_ANTENNAS.rule), flag: '--tx <list>', help: MIXED_ANTENNAS.help },
  rotation: {
    ...rotations,
    // A file's name may hold a comma.
    parse: (text) => (existsSync(text) ? [text] : rotations.parse(text)),
    flag: '--rotation <list>',
    help: 'best (default), paper (as printed there), or JSON files of your own',
  },
  snrDb: {
    ...SIMULATED_LINK.snrDb,
    ...severalNumbers({ unit: 'dB', least: -MAX_SNR_DB, most: MAX_IMPORTANCE_SNR_DB }),
    default: [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20],
    help: 'a value, a list such as 10,12 or a range first:step:last (default: 0:2:20)',
  },
  minErrors: {
    ...integer(1, MAX_BITS),
    default: DEFAULT_STOP.minErrors,
    flag: '--min-errors <n>',
    help: `stop a point at this many bit errors... (default: ${DEFAULT_STOP.minErrors})`,
  },
  minBlockErrors: {
    ...integer(0, MAX_BITS),
    default: DEFAULT_STOP.minBlockErrors,
    flag: '--min-block-errors <n>',
    help: `...in at least this many codewords or frames... (default: ${DEFAULT_STOP.minBlockErrors})`,
  },
  maxBits: {
    ...integer(1, MAX_BITS),
    default: DEFAULT_STOP.maxBits,
    flag: '--max-bits <n>',
    help: `...or else after this many bits (default: ${DEFAULT_STOP.maxBits.toExponential().replace('+', '')})`,
  },
  modem: { ...toggle, flag: '--modem', help: 'send frames through the whole modem' },
  importance: {
    ...toggle,
    flag: '--importance',
    help: "estimate very low error rates of the paper's model by importance sampling",
  },
  estimateErrorDb: {
    // At 0 dB the estimate would hold nothing of the channel.
    ...quantity({ unit: 'dB', least: -100, most: -1 }),
    flag: '--estimate-error <dB>',
    help: "in the paper's model: the mean squared error of the channel estimate, such as -20",
  },
  fec: {
    ...several(FORMAT.fec),
    default: 'none',
    flag: '--fec <list>',
    help: `LDPC rates from ${FEC_RATES.join(', ')} (default: none)`,
  },
  frameBytes: FRAME_BYTES,
  ofdm: FORMAT.ofdm,
  sampleRateHz: { ...SIMULATED_LINK.sampleRateHz, flag: '--rate <hz>', help: 'sample rate (default: 20M)' },
} satisfies Declared<SweepDesign>;
