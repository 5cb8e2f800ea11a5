import { InputError } from '../common/errors.js';
import type { Random } from '../dsp/random.js';
import type { MeasuredModel } from '../settings/channel.js';

/** The paths between two antenna arrays. Every link has a mean power gain of 1. */
export interface Propagation {
  readonly delaysSamples: readonly number[];
  /** If present, the gains vary smoothly and `next` samples them this far apart; otherwise it gives the next frame's. */
  readonly intervalSamples?: number;
  /** [rx][tx][path][re, im], valid until the next call. */
  next(): Float64Array;
}

/** A corner of a DFT matrix: orthogonal columns if there are enough receive antennas, and otherwise orthogonal rows. */
export function fixedPropagation(txAntennas: number, rxAntennas: number): Propagation {
  const gains = new Float64Array(2 * rxAntennas * txAntennas);
  for (let rx = 0, at = 0; rx < rxAntennas; rx++) {
    for (let tx = 0; tx < txAntennas; tx++, at += 2) {
      const angle = (-2 * Math.PI * rx * tx) / Math.max(rxAntennas, txAntennas);
      gains[at] = Math.cos(angle);
      gains[at + 1] = Math.sin(angle);
    }
  }
  return { delaysSamples: [0], next: () => gains };
}

/** One transmit antenna that reaches every receive antenna at full strength, each at a random phase. */
export function directPropagation(rxAntennas: number, random: Random): Propagation {
  const angles = Array.from({ length: rxAntennas }, () => 2 * Math.PI * random.uniform());
  const gains = Float64Array.from(angles.flatMap((angle) => [Math.cos(angle), Math.sin(angle)]));
  return { delaysSamples: [0], next: () => gains };
}

/** One snapshot a frame, in order from a random start. One factor scales the whole set, so fades are kept. */
export function measuredPropagation(
  model: MeasuredModel,
  txAntennas: number,
  rxAntennas: number,
  random: Random,
): Propagation {
  const [snapshots, fileRx, fileTx, taps] = model.shape;
  const rowLength = 2 * txAntennas * taps;
  const gains = new Float64Array(rxAntennas * rowLength);
  const load = (snapshot: number, scale: number): Float64Array => {
    for (let rx = 0; rx < rxAntennas; rx++) {
      const from = 2 * (snapshot * fileRx + rx) * fileTx * taps;
      for (let i = 0; i < rowLength; i++) gains[rx * rowLength + i] = scale * model.taps[from + i];
    }
    return gains;
  };

  const powerInBand = bandPowerMeter(taps);
  let power = 0;
  for (let snapshot = 0; snapshot < snapshots; snapshot++) power += powerInBand(load(snapshot, 1)) / snapshots;
  if (!Number.isFinite(power)) throw new InputError(`${model.name} holds values that are not finite numbers`);
  if (power === 0) throw new InputError(`${model.name} holds nothing but zeros for the antennas in use`);

  let position = random.below(snapshots);
  return {
    delaysSamples: Array.from({ length: taps }, (_, tap) => tap),
    next: () => load(position++ % snapshots, 1 / Math.sqrt(power)),
  };
}

/** The share of the sampled band that frames fill. What a response does outside it has no bearing on the SNR. */
export const OCCUPIED_BAND = 52 / 64;
/** Taps further apart than this add next to nothing to the power in the band. */
const LONGEST_LAG = 32;

/** Gives the mean of |H(f)|^2 over the occupied band and the links, as the sum of h[i] h*[k] sinc(band (i - k)). */
function bandPowerMeter(taps: number): (gains: Float64Array) => number {
  const weights = Float64Array.from({ length: Math.min(taps, LONGEST_LAG) }, (_, lag) => {
    const angle = Math.PI * OCCUPIED_BAND * lag;
    return lag === 0 ? 1 : (2 * Math.sin(angle)) / angle;
  });
  return (gains) => {
    let sum = 0;
    for (let link = 0; link < gains.length; link += 2 * taps) {
      for (let lag = 0; lag < weights.length; lag++) {
        for (let i = link + 2 * lag; i < link + 2 * taps; i++) sum += weights[lag] * gains[i] * gains[i - 2 * lag];
      }
    }
    return (sum * 2 * taps) / gains.length;
  };
}
