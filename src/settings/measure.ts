import type { FecRate } from '../fec/rates.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { RotationChoice } from '../stbc/phi.js';
import type { ChannelModel } from './channel.js';
import { COMPARISON, MIXED_ANTENNAS, ROTATION, SIMULATED_LINK, severalNumbers } from './comparison.js';
import type { ComparisonSettings, OneOrMore } from './comparison.js';
import { integer, type Declared } from './declare.js';
import { TUNING, type Tuning } from './decoding.js';
import { EMISSION, type EmissionSettings } from './emission.js';
import { FORMAT, FRAME_BYTES } from './format.js';
import type { Impairments } from './impairments.js';

/** What a measurement sends: every code with every QAM order, at every power. */
export interface MeasureDesign extends EmissionSettings, Omit<ComparisonSettings, 'decoder' | 'estimator'> {
  /** `best` (the default), `paper`, the path of a rotation file, or its matrices. It applies to codes given by name. */
  readonly rotation?: string | RotationChoice;
  /** Steps from 0, which is full power, down to -80; 0, -3, ... -30 unless given. */
  readonly powerDb?: OneOrMore<number>;
  /** For each point. Unless given it is 100, or as many as fit in `durationSeconds`. */
  readonly frames?: number;
  /** `1/2` unless given. */
  readonly fec?: FecRate;
  /** The payload of a frame; 1500 unless given. */
  readonly frameBytes?: number;
  /** The same at both ends; an FFT of 64 with a prefix of 16 unless given. */
  readonly ofdm?: OfdmSize;
  /**
   * Mixes each code that is made for more transmit antennas onto this many, so that its diversity is theirs. With no
   * `code`, a radio with fewer than four does this by itself.
   */
  readonly txAntennas?: number;
}

/** The simulated channel of a measurement that has no radio. */
export interface MeasureSimulation {
  /** The SNRs to measure at, which then set the power steps; or with `powerDb`, the one SNR at full power (30). */
  readonly snrDb?: OneOrMore<number>;
  /** TDL-A unless given. */
  readonly channel?: ChannelModel;
  readonly impairments?: Impairments;
  /** 4 unless given, or those of a measured channel. */
  readonly rxAntennas?: number;
  /** 20e6 unless given. */
  readonly sampleRateHz?: number;
  /** 1 unless given. */
  readonly seed?: number;
}

/** The receivers of a measurement, one for each decoder and estimator. The raw BER is always that of their first pass. */
export interface MeasureDecoding extends Pick<ComparisonSettings, 'decoder' | 'estimator'>, Tuning {}

export const LEAST_POWER_DB = -80;
const DEFAULT_FRAMES = 100;
const DEFAULT_SNR_DB = 30;

const { decoder, estimator, ...sent } = COMPARISON;

export const MEASURE_DESIGN = {
  ...sent,
  rotation: ROTATION,
  powerDb: {
    ...severalNumbers({ unit: 'dB', least: LEAST_POWER_DB, most: 0 }),
    default: [0, -3, -6, -9, -12, -15, -18, -21, -24, -27, -30],
    flag: '--power <dB>',
    help: 'power steps, 0 being full power (default: -30:3:0)',
  },
  frames: {
    ...integer(1, 1e9),
    default: DEFAULT_FRAMES,
    flag: '--frames <n>',
    help: `frames for each point (default: ${DEFAULT_FRAMES})`,
  },
  fec: { ...FORMAT.fec, help: `${FORMAT.fec.help} (default: ${FORMAT.fec.default})` },
  frameBytes: FRAME_BYTES,
  ofdm: FORMAT.ofdm,
  txAntennas: MIXED_ANTENNAS,
  ...EMISSION,
} satisfies Declared<MeasureDesign>;

export const MEASURE_SIMULATION = {
  ...SIMULATED_LINK,
  snrDb: {
    ...SIMULATED_LINK.snrDb,
    default: DEFAULT_SNR_DB,
    help: `simulated SNRs, or with --power that at full power (default: ${DEFAULT_SNR_DB})`,
  },
} satisfies Declared<MeasureSimulation>;

export const MEASURE_DECODING = { decoder, estimator, ...TUNING } satisfies Declared<MeasureDecoding>;
