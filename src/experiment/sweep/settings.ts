import { basename } from 'node:path';
import { aBoolean, aNumber, anInteger, oneOf, optional, type Checks } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { DEFAULT_RATE_HZ, SAMPLE_RATE } from '../../dsp/sample-rate.js';
import { FEC_RATES, type FecRate } from '../../fec/rates.js';
import { DEFAULT_FRAME_BYTES } from '../../link/file-sender.js';
import { MAX_PAYLOAD_BYTES, MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../../phy/frame/limits.js';
import { DEFAULT_OFDM, anOfdmSize, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { DEFAULT_ITERATIONS, MAX_ITERATIONS } from '../../phy/iterate/iterations.js';
import { aChannelModel, type ChannelModel } from '../../settings/channel.js';
import { someImpairments, type Impairments } from '../../settings/impairments.js';
import { chooseCodes, chooseRotation, groupedAs, rotationOf } from '../../stbc/choose.js';
import type { RotationChoice } from '../../stbc/phi.js';
import {
  COMPARISON_CHECKS,
  COMPARISON_DEFAULTS,
  aRotationOrFile,
  antennaLimit,
  defaultRxAntennas,
  listOf,
  oneOrMore,
  qamsFor,
  rotationTag,
  type ComparisonSettings,
  type OneOrMore,
} from '../choices.js';
import { settingConditions } from '../results/conditions.js';
import { MAX_POINTS } from '../results/sweep-file.js';
import type { FlatChannel } from './flat-channel.js';
import { MAX_BITS, MAX_SNR_DB, type Curve, type ModemSettings, type SweepPlan } from './plan.js';

/** All that decides a sweep's counts. There is a curve for every combination of the lists. */
export interface SweepDesign extends ComparisonSettings {
  /** Receive antennas: 4 unless given, or those of a measured channel. */
  readonly rxAntennas?: OneOrMore<number>;
  /**
   * Mixes each code that is made for more transmit antennas onto this many, so that its diversity is theirs. With no
   * `code`, a measured channel with fewer than four does this by itself.
   */
  readonly txAntennas?: OneOrMore<number>;
  /** `best` (the default), `paper`, the path of a rotation file, or its matrices. It applies to codes given by name. */
  readonly rotation?: OneOrMore<string | RotationChoice>;
  /** From -100 to 100; 0, 2, ... 20 unless given. In the paper's model it is the paper's rho. */
  readonly snrDb?: OneOrMore<number>;
  /** A point stops once it has this many bit errors (1000) in `minBlockErrors` blocks, or else at `maxBits`. */
  readonly minErrors?: number;
  /** 50 unless given. A block is a codeword in the paper's model, and otherwise a frame. */
  readonly minBlockErrors?: number;
  /** 2e7 unless given, and at most 1e15. It is rounded up to whole blocks. */
  readonly maxBits?: number;
  /** 1 unless given. The same seed gives the same counts, on any number of threads. */
  readonly seed?: number;
  /**
   * True sends frames through the whole modem. False is the paper's model: uncoded codewords, each through a flat
   * channel of its own. Unless given, it is true if there is a FEC, a `channel` or a setting of the waveform.
   */
  readonly modem?: boolean;
  /** Flat Rayleigh fading unless given. The paper's model takes that with its correlations, `awgn` and measured ones. */
  readonly channel?: ChannelModel;
  /**
   * In the paper's model, the receiver knows the channel only with this mean squared error, relative to the channel's
   * power: from -100 to -1. The error is Gaussian, and the decoder treats it as noise.
   */
  readonly estimateErrorDb?: number;
  /** `none` unless given. */
  readonly fec?: OneOrMore<FecRate>;
  /** The most passes of the modem's receiver over a frame. 1 is the single pass, which the paper's model always has. */
  readonly iterations?: number;
  /** The payload of a frame; 1500 unless given. */
  readonly frameBytes?: number;
  /** An FFT of 64 with a prefix of 16 unless given. */
  readonly ofdm?: OfdmSize;
  /** 20e6 unless given. */
  readonly sampleRateHz?: number;
  /** Faults of the simulated radios, and interference. */
  readonly impairments?: Impairments;
}

export const SWEEP_DEFAULTS = {
  snrDb: [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20],
  minErrors: 1000,
  minBlockErrors: 50,
  maxBits: 2e7,
  seed: 1,
} as const;

/** At 0 dB the estimate would hold nothing of the channel. */
export const ESTIMATE_ERROR = { unit: 'dB', least: -100, most: -1 } as const;

export const DESIGN_CHECKS: Checks<SweepDesign> = {
  ...COMPARISON_CHECKS,
  rxAntennas: oneOrMore(anInteger(1, MAX_RX_ANTENNAS)),
  txAntennas: oneOrMore(anInteger(1, MAX_TX_ANTENNAS)),
  rotation: oneOrMore(aRotationOrFile),
  snrDb: oneOrMore(aNumber({ least: -MAX_SNR_DB, most: MAX_SNR_DB })),
  minErrors: optional(anInteger(1, MAX_BITS)),
  minBlockErrors: optional(anInteger(0, MAX_BITS)),
  maxBits: optional(anInteger(1, MAX_BITS)),
  seed: optional(anInteger(0, Number.MAX_SAFE_INTEGER)),
  modem: optional(aBoolean),
  channel: optional(aChannelModel),
  estimateErrorDb: optional(aNumber(ESTIMATE_ERROR)),
  fec: oneOrMore(oneOf(FEC_RATES)),
  iterations: optional(anInteger(1, MAX_ITERATIONS)),
  frameBytes: optional(anInteger(1, MAX_PAYLOAD_BYTES)),
  ofdm: optional(anOfdmSize),
  sampleRateHz: optional(aNumber(SAMPLE_RATE)),
  impairments: optional(someImpairments),
};

/** The first thing asked for that means nothing without a waveform. */
function waveformNeed(design: SweepDesign): string | undefined {
  const { fec = 'none', channel, impairments = {} } = design;
  if (listOf(fec).some((rate) => rate !== 'none')) return setting('fec');
  if (channel?.kind.startsWith('tdl')) return `the channel ${channel.kind}`;
  const dopplerHz = channel?.kind === 'rayleigh' ? channel.dopplerHz : undefined;
  const { frameBytes, sampleRateHz, ofdm } = design;
  const waveform = { frameBytes, sampleRateHz, 'ofdm.fftSize': ofdm, dopplerHz };
  const [name] = Object.entries(waveform).find(([, value]) => value !== undefined) ?? [];
  const [impairment] = settingConditions(impairments);
  return name ? setting(name) : impairment && `the ${impairment.name}`;
}

/** Whether a channel that the paper's model could take is all that chose the whole modem. */
export function couldStayUncoded(design: SweepDesign): boolean {
  const { modem, channel, estimateErrorDb } = design;
  const isOwn = channel?.kind === 'measured' || (channel?.kind === 'rayleigh' && flatChannelOf(design).channel);
  return modem === undefined && estimateErrorDb === undefined && Boolean(isOwn) && !waveformNeed(design);
}

function modemOf(design: SweepDesign): ModemSettings | undefined {
  const need = waveformNeed(design);
  const estimated = design.estimateErrorDb !== undefined;
  const wanted = design.modem ?? (need !== undefined || (design.channel !== undefined && !estimated));
  if (!wanted && need) throw new InputError(`${need} needs a waveform, which the paper's model does not have`);
  if (!wanted && (design.iterations ?? 1) > 1) {
    const remedy = `add ${setting('fec')} or ${setting('modem')}`;
    throw new InputError(
      `${setting('iterations')} is for the whole modem, as the paper's model decodes once; ${remedy}`,
    );
  }
  if (!wanted) return undefined;
  if (estimated) {
    const cause = need ? `, which ${need} needs,` : '';
    throw new InputError(
      `${setting('estimateErrorDb')} is for the paper's model; the whole modem${cause} estimates the channel itself`,
    );
  }
  const { frameBytes = DEFAULT_FRAME_BYTES, ofdm = DEFAULT_OFDM, sampleRateHz = DEFAULT_RATE_HZ } = design;
  const { channel = { kind: 'rayleigh' }, impairments = {}, iterations = DEFAULT_ITERATIONS } = design;
  return { frameBytes, ofdm, sampleRateHz, channel, impairments, iterations };
}

/** Rayleigh fading without correlation is the paper's own channel, however it was asked for. */
function flatChannelOf({ channel, estimateErrorDb }: SweepDesign): FlatChannel {
  if (channel?.kind !== 'rayleigh') return { channel, estimateErrorDb };
  const [txCorrelation, rxCorrelation] = [channel.txCorrelation || undefined, channel.rxCorrelation || undefined];
  const correlated = txCorrelation ?? rxCorrelation;
  return { channel: correlated ? { kind: 'rayleigh', txCorrelation, rxCorrelation } : undefined, estimateErrorDb };
}

type Variant = Pick<Curve, 'code' | 'rotation' | 'customRotation' | 'tx'>;

/** Each code with each rotation. A code that has no choice of rotation comes once. */
function codeVariants({ code = COMPARISON_DEFAULTS.code, rotation = 'best', groups }: SweepDesign): Variant[] {
  const byRotation = listOf(rotation).map((given) => {
    const choice = chooseRotation(given);
    const customRotation = typeof choice === 'string' ? undefined : choice;
    const ownName = typeof given === 'string' ? basename(given) : rotationTag(choice);
    return chooseCodes(listOf(code), choice).map((each): Variant => {
      const kind = rotationOf(each);
      const own = kind === 'custom' && customRotation;
      return { code: groupedAs(each, groups), rotation: own ? ownName : kind, ...(own && { customRotation }) };
    });
  });
  return byRotation[0].flatMap((_, index) => {
    const variants = byRotation.map((codes) => codes[index]);
    const isRepeat = (variant: Variant, place: number): boolean =>
      !variant.customRotation && variants.findIndex((other) => other.rotation === variant.rotation) < place;
    return variants.filter((variant, place) => !isRepeat(variant, place));
  });
}

/** Each variant through each number of transmit antennas. One that needs no mixing comes once. */
function withAntennas(variants: readonly Variant[], { txAntennas, code, channel }: SweepDesign): Variant[] {
  const available = channel?.kind === 'measured' ? channel.shape[2] : Infinity;
  const codes = variants.map((variant) => variant.code);
  const limits = listOf<number | undefined>(txAntennas).map((given) =>
    antennaLimit(codes, { code, txAntennas: given }, available),
  );
  return variants.flatMap((variant) => {
    const counts = limits.map((count) => (count < variant.code.antennas ? count : undefined));
    return listOf(counts).map((tx) => ({ ...variant, tx }));
  });
}

export function planSweep(design: SweepDesign): SweepPlan {
  const { minErrors = SWEEP_DEFAULTS.minErrors, minBlockErrors = SWEEP_DEFAULTS.minBlockErrors } = design;
  const { maxBits = SWEEP_DEFAULTS.maxBits, seed = SWEEP_DEFAULTS.seed, channel } = design;
  const modem = modemOf(design);
  const snrsDb = listOf(design.snrDb ?? SWEEP_DEFAULTS.snrDb);
  const fecs = modem ? listOf(design.fec ?? 'none') : [undefined];

  const curves: Curve[] = [];
  for (const variant of withAntennas(codeVariants(design), design)) {
    for (const qam of qamsFor(variant.code, design)) {
      for (const fec of fecs) {
        for (const rx of listOf(design.rxAntennas ?? defaultRxAntennas(channel))) {
          for (const decoder of listOf(design.decoder ?? COMPARISON_DEFAULTS.decoder)) {
            curves.push({ ...variant, decoder, qam, rx, fec, snrsDb, minErrors, minBlockErrors, maxBits });
          }
        }
      }
    }
  }
  if (curves.length * snrsDb.length > MAX_POINTS) {
    throw new InputError(
      `a sweep has at most ${MAX_POINTS} points, and ${curves.length} curves at ${snrsDb.length} SNRs make more`,
    );
  }
  return modem ? { curves, seed, modem } : { curves, seed, ...flatChannelOf(design) };
}
