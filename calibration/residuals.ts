import { Matrix, inverse } from 'ml-matrix';
import type { Direction } from '../hardware/radio.js';
import {
  ZERO,
  add,
  conjugate,
  divide,
  multiply,
  negate,
  scale,
  squaredMagnitude,
  type Complex,
} from '../src/dsp/complex.js';
import { toDb } from '../src/dsp/samples.js';
import { sum } from '../src/dsp/statistics.js';
import { TX_RMS } from '../src/phy/frame/limits.js';
import { imbalanceOf, skewOf, type ChainFaults } from './correction.js';
import type { ImageLine, Observation } from './observation.js';

export interface Estimate {
  readonly value: Complex;
  readonly variance: number;
  /** The measured power, or the measurement's noise floor if that is higher. */
  readonly levelDb: number;
}

/** What remains of one chain's faults under the corrections in force. */
export interface Residual {
  /** The image over the conjugate of the signal. */
  readonly image: Estimate;
  /** Its level is in dBc for a transmitter and in dBFS for a receiver. */
  readonly dc: Estimate;
}

const ONE: Complex = [1, 0];

/** @param captures [capture][rx]; the transmit antennas must differ in gain or path between them, or from each other */
export function findResiduals(captures: readonly (readonly Observation[])[]): Record<Direction, Residual[]> {
  const all = captures.flat();
  return {
    tx: fitLeakage(all).map((dc, tx) => ({ dc, image: fitImage(all.flatMap(({ links }) => links[tx].txImages)) })),
    rx: captures[0].map((_, rx) => {
      const own = captures.map((capture) => capture[rx]);
      const value = scale(1 / own.length, own.map(({ dc }) => dc).reduce(add, ZERO));
      const variance = sum(own.map(({ noise }) => noise)) / own.length ** 2;
      const dc = { value, variance, levelDb: toDb(Math.max(squaredMagnitude(value), variance)) };
      return { dc, image: fitImage(own.flatMap(({ rxImages }) => rxImages)) };
    }),
  };
}

/**
 * Weighted least squares: value = sum(image reference* / noise) / sum(|reference|^2 / noise).
 * The level counts each line's own power, so an image that varies across the band cannot hide in the average.
 */
function fitImage(lines: readonly ImageLine[]): Estimate {
  const information = sum(lines.map(({ reference, noise }) => squaredMagnitude(reference) / noise));
  const products = lines.map(({ reference, image, noise }) => scale(1 / noise, multiply(image, conjugate(reference))));
  const value = scale(1 / information, products.reduce(add, ZERO));

  // Each line is weighted by its SNR, since a weak link's line is nearly all noise.
  const snrs = lines.map(({ reference, noise }) => squaredMagnitude(reference) / noise);
  const squares = sum(snrs.map((snr) => snr ** 2));
  const power = sum(lines.map(({ image, noise }, i) => snrs[i] * (squaredMagnitude(image) / noise - 1))) / squares;
  const floor = 2 / Math.sqrt(squares);
  return { value, variance: 1 / information, levelDb: toDb(Math.max(power, floor, squaredMagnitude(value))) };
}

/** Least squares on: the leakage line = the sum over antennas of (gain at the carrier) x (that antenna's leakage). */
function fitLeakage(observations: readonly Observation[]): Estimate[] {
  const rows: number[][] = [];
  const lines: number[] = [];
  for (const { links, leakage, noise } of observations) {
    const gains = links.map(({ response }) => scale(1 / Math.sqrt(noise), response.at(0)));
    rows.push(
      gains.flatMap(([re, im]) => [re, -im]),
      gains.flatMap(([re, im]) => [im, re]),
    );
    lines.push(...scale(1 / Math.sqrt(noise), leakage));
  }
  const model = new Matrix(rows);
  // Ridge regularisation: a prior of full scale is far wider than any leakage, and keeps a singular system solvable.
  const covariance = inverse(model.transpose().mmul(model).add(Matrix.eye(model.columns)));
  const solution = covariance.mmul(model.transpose().mmul(Matrix.columnVector(lines)));
  return observations[0].links.map((_, tx) => {
    const value: Complex = [solution.get(2 * tx, 0), solution.get(2 * tx + 1, 0)];
    const variance = covariance.get(2 * tx, 2 * tx);
    return { value, variance, levelDb: toDb(Math.max(squaredMagnitude(value), variance) / TX_RMS ** 2) };
  });
}

/** The faults that explain `residual`, which was measured while `known` was being corrected. */
export function refineFaults(direction: Direction, known: ChainFaults, residual: Residual): ChainFaults {
  const knownSkew = skewOf(known);
  const { value: image } = residual.image;
  const { value: dc } = residual.dc;
  if (direction === 'rx') {
    // image = (1 - z*) / (1 + z*)
    const skew = conjugate(divide(add(ONE, negate(image)), add(ONE, image)));
    return { ...imbalanceOf(inSeries(skew, knownSkew)), dc: add(known.dc, distort(dc, knownSkew)) };
  }
  // image = (1 - z*) / (1 + z); leakage was measured against a signal that the imbalance had scaled by (1 + z) / 2.
  const [re, im] = image;
  const skew = scale(1 / (1 - squaredMagnitude(image)), [(1 - re) ** 2 + im ** 2, 2 * im]);
  return { ...imbalanceOf(inSeries(knownSkew, skew)), dc: add(known.dc, multiply(dc, scale(0.5, add(ONE, skew)))) };
}

function distort([i, q]: Complex, [skewRe, skewIm]: Complex): Complex {
  return [i, skewRe * q + skewIm * i];
}

function inSeries(first: Complex, second: Complex): Complex {
  return [second[0] * first[0], second[1] + second[0] * first[1]];
}
