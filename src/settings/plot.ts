import { aFunction, aList, aString } from '../common/arguments.js';
import { choice, type Declared, type Listed } from './declare.js';

/** What a plot shows. A sweep has `ber`, `raw-ber` (before FEC) and `bler` (failed codewords or frames); a measurement has all. */
export type Metric = 'ber' | 'raw-ber' | 'bler' | 'evm' | 'goodput';
export const SWEEP_METRICS: readonly Metric[] = ['ber', 'raw-ber', 'bler'];
export const MEASURE_METRICS: readonly Metric[] = ['ber', 'raw-ber', 'bler', 'evm', 'goodput'];

/** What lies along the bottom of a plot: the SNR, or the energy of an information bit over the noise density. */
export type Axis = 'snr' | 'ebn0';

/** The settings of `plotResults`. */
export interface PlotSettings {
  /** `ber` unless given. */
  readonly metric?: Metric;
  /** `snr` unless given. */
  readonly axis?: Axis;
  /** For the legend, one for each result. Unless given, the settings in which the results differ serve. */
  readonly labels?: readonly string[];
  /** What is drawn, and what the curves have in common, unless given. */
  readonly title?: string;
  /** Gets a sentence if the curves are not on equal terms. */
  readonly onWarning?: (message: string) => void;
}

/** For a command that can draw only these. */
export function metricAmong(
  metrics: readonly Metric[],
): Listed<Metric> & { default: 'ber'; flag: string; help: string } {
  const names = metrics.map((metric) => (metric === 'bler' ? 'bler (failed blocks)' : metric));
  const help = `what --svg shows: ${names.join(', ')}`;
  return { ...choice('metric', metrics), default: 'ber', flag: '--metric <name>', help };
}

export const PLOT = {
  metric: metricAmong(MEASURE_METRICS),
  axis: {
    ...choice<Axis>('axis', ['snr', 'ebn0']),
    default: 'snr',
    flag: '--axis <name>',
    help: 'what --svg draws against: snr, or ebn0 for Eb/N0',
  },
  labels: { check: aList(aString) },
  title: { check: aString },
  onWarning: { check: aFunction },
} satisfies Declared<PlotSettings>;
