// Mutual-information effective SNR mapping (MIESM). A coded frame decodes when its bits keep enough mutual information
// I on average, however that is spread over tones and groups. So one SNR per QAM order can stand for a whole channel:
// the one at which I(SNR) = mean of I(SNR_k). The code works with the loss, 1 - I, which keeps its precision near 0.
import { QAM_ORDERS, axisLevels, bitsPerAxis, grayLabel, type QamOrder } from '../../dsp/qam.js';
import { fromDb } from '../../dsp/samples.js';

const TABLE = { leastDb: -15, stepDb: 1, size: 61 };
/** The noise is integrated over this many standard deviations on each side, in so many steps. */
const NOISE = { reach: 7, steps: 42 };
/** Less than this is as good as nothing lost. */
const LEAST_LOSS = 1e-10;

/** The share of a Gray-labelled symbol's bits that is lost at this SNR: the mean of log2(1 + P(wrong) / P(right)). */
function integrateLoss(qam: QamOrder, snr: number): number {
  const levels = axisLevels(qam);
  const bits = bitsPerAxis(qam);
  const step = (2 * NOISE.reach) / NOISE.steps;
  let loss = 0;
  // The other half of the levels mirrors this one.
  for (let sent = 0; sent < levels.length / 2; sent++) {
    for (let z = -NOISE.reach; z <= NOISE.reach; z += step) {
      const received = levels[sent] + z / Math.sqrt(2 * snr);
      const likelihoods = levels.map((level) => Math.exp(-snr * (received - level) ** 2));
      for (let bit = 0; bit < bits; bit++) {
        const sums = [0, 0];
        likelihoods.forEach((value, index) => (sums[((grayLabel(index) ^ grayLabel(sent)) >> bit) & 1] += value));
        loss += Math.exp((-z * z) / 2) * Math.log1p(sums[1] / sums[0]);
      }
    }
  }
  return (loss * step) / (Math.sqrt(2 * Math.PI) * Math.LN2 * bits * (levels.length / 2));
}

let tables: Map<QamOrder, Float64Array> | undefined;

/** The logarithm of the loss at each SNR of the table. It never rises. */
function tableOf(qam: QamOrder): Float64Array {
  const tabulate = (order: QamOrder): Float64Array =>
    Float64Array.from({ length: TABLE.size }, (_, index) =>
      Math.log(Math.max(LEAST_LOSS, integrateLoss(order, fromDb(TABLE.leastDb + index * TABLE.stepDb)))),
    );
  tables ??= new Map(QAM_ORDERS.map((order) => [order, tabulate(order)]));
  return tables.get(qam) as Float64Array;
}

/** The share of the bits that an AWGN channel of this SNR loses, from 0 to 1. */
function informationLoss(qam: QamOrder, snrDb: number): number {
  const table = tableOf(qam);
  const place = Math.max(0, Math.min(TABLE.size - 1, (snrDb - TABLE.leastDb) / TABLE.stepDb));
  const below = Math.min(Math.floor(place), TABLE.size - 2);
  return Math.exp(table[below] + (place - below) * (table[below + 1] - table[below]));
}

/** The inverse of `informationLoss`. */
export function snrDbForLoss(qam: QamOrder, loss: number): number {
  const table = tableOf(qam);
  const wanted = Math.log(Math.max(loss, 2 * LEAST_LOSS));
  const above = table.findIndex((value) => value < wanted);
  if (above === 0) return TABLE.leastDb;
  return TABLE.leastDb + TABLE.stepDb * (above - (wanted - table[above]) / (table[above - 1] - table[above]));
}

/** The SNR of the AWGN channel that loses as much as these do on average. */
export function effectiveSnrDb(qam: QamOrder, snrsDb: Float32Array): number {
  let loss = 0;
  let leastDb = Infinity;
  for (const snrDb of snrsDb) {
    loss += informationLoss(qam, snrDb);
    leastDb = Math.min(leastDb, snrDb);
  }
  // The table cannot tell apart channels that lose nothing.
  return Math.max(leastDb, snrDbForLoss(qam, loss / snrsDb.length));
}
