import { LoopbackRadio } from '../../hardware/loopback.js';
import { createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { readAll } from './recordings.js';
import { toneAt, toneBlock } from './tones.js';

export function loopbackWith(impairments, settings = {}) {
  const base = { txAntennas: 2, rxAntennas: 2, sampleRateHz: 1e6, snrDb: 40, seed: 1, model: { kind: 'awgn' } };
  return new LoopbackRadio({ ...base, impairments, ...settings });
}

/** A channel in which every link is the same, as through a combiner and a splitter. */
export const SPLITTER = {
  kind: 'measured',
  name: 'splitter',
  shape: [1, 2, 2, 1],
  taps: Float32Array.of(1, 0, 1, 0, 1, 0, 1, 0),
};
export const CABLES = { ...SPLITTER, name: 'cables', taps: Float32Array.of(1, 0, 0, 0, 0, 0, 1, 0) };

/** A stored entry for the loopback radio at its first settings. */
export function entry(direction, channel, values = {}) {
  const setting = { direction, serial: 'loopback', channel, frequencyHz: 2.45e9, sampleRateHz: 1e6, gainDb: 0 };
  return {
    ...setting,
    measuredAt: new Date().toISOString().slice(0, 10),
    dc: [0, 0],
    iqGainDb: 0,
    iqPhaseDeg: 0,
    ...values,
  };
}

/**
 * The power of the image and of the leakage, in dB, when `found` is corrected in a chain whose true faults are `truth`.
 * It is worked out from the faults alone, so it owes nothing to the calibration's own measurements.
 */
export function remainder(truth, found) {
  const [a, b] = [truth, found].map(({ iqGainDb, iqPhaseDeg }) => {
    const [gain, radians] = [10 ** (iqGainDb / 20), (iqPhaseDeg * Math.PI) / 180];
    return { fromQ: gain * Math.cos(radians), fromI: gain * Math.sin(radians) };
  });
  const [fromQ, fromI] = [a.fromQ / b.fromQ, (a.fromI - b.fromI) / b.fromQ];
  return {
    imageDb: 20 * Math.log10(Math.hypot(1 - fromQ, fromI) / Math.hypot(1 + fromQ, fromI)),
    dcDbc: truth.dc && 20 * Math.log10(Math.hypot(truth.dc[0] - found.dc[0], truth.dc[1] - found.dc[1]) / 0.25),
  };
}

/** Sends a tone from each antenna of a loopback radio, and gives a function that reads any line on any antenna. */
export async function soundTones(radio, frequencies, samples = 16384) {
  const received = createBlock(radio.rxAntennas, samples);
  await radio.write(toneBlock(frequencies, samples));
  const heard = sliceBlock(received, 0, (await radio.read(received)).count);
  return (rx, frequency) => toneAt(heard[rx], frequency, 100);
}

/** The DC and the imbalance on one antenna of a recording, from the moments of I and Q. */
export async function frontEndOf(path, antenna) {
  const samples = (await readAll([path])).samples[antenna];
  const count = samples.length / 2;
  const average = (term) => {
    let total = 0;
    for (let n = 0; n < count; n++) total += term(samples[2 * n], samples[2 * n + 1]);
    return total / count;
  };
  const dc = [average((i) => i), average((_, q) => q)];
  const [ii, qq] = [average((i) => (i - dc[0]) ** 2), average((_, q) => (q - dc[1]) ** 2)];
  const iq = average((i, q) => (i - dc[0]) * (q - dc[1]));
  return { dc, iqGainDb: 10 * Math.log10(qq / ii), iqPhaseDeg: (Math.asin(iq / Math.sqrt(ii * qq)) * 180) / Math.PI };
}
