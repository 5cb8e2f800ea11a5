import type { Condition } from './conditions.js';
import type { CurveName } from './curve-names.js';

export const METRICS = {
  ber: { key: 'ber', label: 'Bit error rate', log: true, unit: 1 },
  'raw-ber': { key: 'rawBer', label: 'Bit error rate before FEC', log: true, unit: 1 },
  bler: { key: 'bler', label: 'Block error rate', log: true, unit: 1 },
  evm: { key: 'evmDb', label: 'EVM (dB)', log: false, unit: 1 },
  goodput: { key: 'goodputBps', label: 'Goodput (Mbit/s)', log: false, unit: 1e6 },
} as const;

/** What a plot shows. A sweep has `ber` and `bler` (failed codewords or frames); a measurement has all. */
export type Metric = 'ber' | 'raw-ber' | 'bler' | 'evm' | 'goodput';
export const MEASURE_METRICS = Object.keys(METRICS) as Metric[];
export const SWEEP_METRICS: readonly Metric[] = ['ber', 'bler'];

export const AXES = ['snr', 'ebn0'] as const;
/** What lies along the bottom of a plot: the SNR, or the energy of an information bit over the noise density. */
export type Axis = (typeof AXES)[number];

type Figures = Partial<Record<`${(typeof METRICS)[Metric]['key']}${'' | 'Low' | 'High'}`, number | null>>;

export interface DrawablePoint extends CurveName, Figures {
  readonly snrDb: number | null;
  readonly ebN0Db: number | null;
  readonly blocks: number;
  readonly bits: number;
  readonly rawBits?: number;
}

/** What a plot needs of a sweep or a measurement. */
export interface Drawable {
  readonly kind: 'paper' | 'modem' | 'measured';
  readonly conditions: readonly Condition[];
  /** These two are sentences without their full stops. */
  readonly model: string;
  readonly run: string;
  readonly points: readonly DrawablePoint[];
  /** What else the caption must say. */
  readonly notes: readonly string[];
}
