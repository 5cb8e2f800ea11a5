import { Random } from '../../src/dsp/random.js';
import { concatBlocks, createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { RATE_HZ, overTheAir } from './air.js';

/** Where the payload of a frame for four antennas has surely begun. */
const PAYLOAD_START = 1100;
export const DENSE = { qam: 64, fec: '3/4', snrDb: 28 };

/** Frames of which `spoil` has changed each. It gets a frame's samples, a place inside its payload and random numbers. */
export function spoiltFrames(link, spoil = undefined) {
  const { payloads, samples, frameSamples } = overTheAir({ bytes: 1500, frames: 3, snrDb: 25, ...link });
  const random = new Random(7);
  const places = [];
  const blocks = payloads.map((_, index) => {
    const frame = sliceBlock(samples, index * frameSamples, (index + 1) * frameSamples);
    const place = PAYLOAD_START + ((index + 0.3) / (payloads.length + 0.5)) * (frameSamples - PAYLOAD_START);
    places.push(Math.round(place));
    return spoil?.(frame, Math.round(place), random) ?? frame;
  });
  const tail = sliceBlock(samples, payloads.length * frameSamples, samples[0].length / 2);
  return { payloads, places, blocks: [...blocks, tail, createBlock(samples.length, 400)] };
}

/** Noise that differs from antenna to antenna. The signal's RMS is 0.5. */
export const burst = (db, length) => (frame, at, random) => {
  for (const samples of frame) {
    for (let i = 2 * at; i < 2 * (at + length); i++) samples[i] += 0.35 * 10 ** (db / 20) * random.gaussian();
  }
};
export const step = (dbs) => (frame, at) => {
  frame.forEach((samples, rx) =>
    samples.set(
      samples.subarray(2 * at).map((x) => x * 10 ** (dbs[rx] / 20)),
      2 * at,
    ),
  );
};
export const lose = (count) => (frame, at) =>
  concatBlocks([sliceBlock(frame, 0, at), sliceBlock(frame, at + count, frame[0].length / 2)]);
/** The tests run at 20 Msample/s, so this is the same movement as `hz` at 1 Msample/s. */
export const walking = (hz) => ({ kind: 'rayleigh', dopplerHz: (hz * RATE_HZ) / 1e6 });
