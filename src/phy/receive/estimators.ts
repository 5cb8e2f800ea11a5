// The choice of channel estimator, and what one of the user's own must look like.
import type { Numbers } from '../../common/number-arrays.js';
import type { OwnName } from '../../common/own/classes.js';
import type { OfdmSize } from '../frame/ofdm-layout.js';

export const ESTIMATOR_NAMES = ['wiener', 'ls', 'perfect'] as const;

/**
 * `wiener` smooths across the subcarriers, and `ls` (least squares) takes each subcarrier alone. `perfect` is a
 * reference for simulations: it is told the channel.
 */
export type EstimatorName = (typeof ESTIMATOR_NAMES)[number] | OwnName;

export const DEFAULT_ESTIMATOR = 'wiener' satisfies EstimatorName;

/** In words for a legend or a report. A reference always says that it is one. */
export function describeEstimator(estimator: EstimatorName = DEFAULT_ESTIMATOR): string {
  return estimator === 'perfect' ? 'perfect channel (reference)' : `estimator ${estimator}`;
}

/** What an estimator of one's own is built with. */
export interface EstimatorSettings extends OfdmSize {
  /** The code's antennas. There are as many training symbols. */
  readonly txAntennas: number;
  readonly rxAntennas: number;
  /** Those in use, rising, with 0 at the carrier. */
  readonly subcarriers: readonly number[];
}

/**
 * One frame's training, as Y = X H + W on each subcarrier. Carrier offset, DC and IQ imbalance have been removed, each
 * antenna has been scaled to about unit power, and the paths' delays lie on both sides of 0.
 */
export interface TrainingValues {
  /** X, as [subcarrier][symbol][tx][re, im]. In each symbol one antenna sends a value of magnitude 1, and the rest 0. */
  readonly known: Float64Array;
  /** Y, as [subcarrier][symbol][rx][re, im]. */
  readonly received: Float64Array;
  /** The variance of W at each receive antenna, as the receiver measured it. An estimator is free to ignore it. */
  readonly noiseVariance: Float64Array;
}

/** What an estimator of one's own returns. */
export interface ChannelEstimate {
  /** H, as [subcarrier][tx][rx][re, im]. */
  readonly channel: Numbers;
  /** The noise that the decoder should expect, the estimate's own error included: one value, [rx] or [subcarrier][rx]. */
  readonly noiseVariance: number | Numbers;
}

/** A channel estimator of one's own. It is built once for each thread and number of transmit antennas. */
export type EstimatorClass = new (settings: EstimatorSettings) => {
  /** Called for each frame. */
  estimate(training: TrainingValues): ChannelEstimate;
};
