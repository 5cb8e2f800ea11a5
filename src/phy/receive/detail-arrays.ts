// From the receiver's own layouts to those that `FrameDetail` promises.
import { LANES } from '../../detect/detector.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { toneAmplitude } from '../transmit/modulator.js';
import { ELEMENT_FLOATS, IM, fillPhasors } from '../workspace.js';
import type { ChannelEstimator } from './channel-estimator.js';
import type { FrontEnd } from './demodulator.js';

/** The gain from transmitted to received samples, [rx][tx][subcarrier][re, im]. */
export function channelGains(layout: OfdmLayout, estimator: ChannelEstimator, { power }: FrontEnd): Float32Array {
  const { channel, txAntennas } = estimator;
  const { tones, edge, subcarriers } = layout;
  const gains = new Float32Array(2 * power.length * txAntennas * tones);
  const turns = new Float64Array(2 * (tones + 1));
  const slope = layout.slopeOf(estimator.delaySamples);
  const line = estimator.indexOf(1, 0, 0);
  fillPhasors(turns, slope, -edge * slope);
  for (let rx = 0, out = 0; rx < power.length; rx++) {
    const scale = Math.sqrt(power[rx] / layout.fftSize) / toneAmplitude(layout, txAntennas);
    for (let tx = 0; tx < txAntennas; tx++) {
      for (let tone = 0, at = estimator.indexOf(0, tx, rx); tone < tones; tone++, at += line) {
        const turn = 2 * (subcarriers[tone] + edge);
        gains[out++] = scale * (channel[at] * turns[turn] + channel[at + IM] * turns[turn + 1]);
        gains[out++] = scale * (channel[at + IM] * turns[turn] - channel[at] * turns[turn + 1]);
      }
    }
  }
  return gains;
}

/** Blocks of [batch][slot][rx][re, im][lane] become each antenna's I, Q pairs, at unit mean power overall. */
export function receivedPoints(blocks: readonly Float32Array[], antennas: number): Float32Array[] {
  const { length } = blocks[0];
  let energy = Number.MIN_VALUE;
  for (const block of blocks) for (let i = 0; i < length; i++) energy += block[i] * block[i];
  const scale = Math.sqrt((blocks.length * length) / 2) / Math.sqrt(energy);
  return Array.from({ length: antennas }, (_, rx) => {
    const points = new Float32Array((blocks.length * length) / antennas);
    let out = 0;
    for (const block of blocks) {
      for (let first = rx * ELEMENT_FLOATS; first < length; first += antennas * ELEMENT_FLOATS) {
        for (let at = first; at < first + LANES; at++) {
          points[out++] = scale * block[at];
          points[out++] = scale * block[at + IM];
        }
      }
    }
    return points;
  });
}

/** Blocks of [batch][real symbol][lane] become each layer's I, Q pairs. */
export function layerPoints(blocks: readonly Float32Array[], { symbols, phi }: SpaceTimeCode): Float32Array[] {
  const layers = phi?.layers ?? 1;
  const run = LANES * (phi ? symbols / (2 * layers) : symbols);
  const half = symbols * LANES;
  return Array.from({ length: layers }, (_, layer) => {
    const points = new Float32Array((blocks.length * blocks[0].length) / layers);
    let out = 0;
    for (const block of blocks) {
      for (let batch = 0; batch < block.length; batch += 2 * half) {
        for (let first = batch + layer * run; first < batch + half; first += layers * run) {
          for (let at = first; at < first + run; at++) {
            points[out++] = block[at];
            points[out++] = block[at + half];
          }
        }
      }
    }
    return points;
  });
}

/** Reorders [batch][I, Q][symbol][item][lane] in place as [batch][lane][symbol][I, Q][item], for `width` items. */
export function inSymbolOrder<Values extends Float32Array | Uint8Array>(
  values: Values,
  { symbols }: SpaceTimeCode,
  width: number,
): Values {
  const batch = new Float32Array(2 * symbols * width * LANES);
  for (let first = 0, out = 0; first < values.length; first += batch.length) {
    batch.set(values.subarray(first, first + batch.length));
    for (let lane = 0; lane < LANES; lane++) {
      for (let axis = 0; axis < 2 * symbols; axis++) {
        const realSymbol = (axis & 1) * symbols + (axis >> 1);
        for (let item = 0; item < width; item++) values[out++] = batch[(realSymbol * width + item) * LANES + lane];
      }
    }
  }
  return values;
}
