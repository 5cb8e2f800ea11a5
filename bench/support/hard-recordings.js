// Streams of frames in the default mode, written as `rx` and the virtual radio read them.
import { appendFileSync, rmSync } from 'node:fs';
import { scratch } from './command.js';
import { createStream } from './workload.js';

/** Counts for an amplitude of 1, which leaves room for the highest peaks. */
const SCALE = 4096;

/** `bytes` holds the antennas interleaved, as `ci16` or `cf32`. */
export function hardStream({ frames, antennas, format, ...channel }) {
  const mode = { code: 'phi-4-2', qam: 16, fec: '1/2', txAntennas: antennas };
  const link = { sampleRateHz: 1e6, ...channel, rxAntennas: antennas, impairments: {} };
  const { samples, length } = createStream({ frames, mode, channel: link });
  const values = new (format === 'ci16' ? Int16Array : Float32Array)(2 * antennas * length);
  samples.forEach((part, antenna) => {
    for (let i = 0; i < part.length; i++)
      values[((i >> 1) * antennas + antenna) * 2 + (i & 1)] = format === 'ci16' ? Math.round(SCALE * part[i]) : part[i];
  });
  return { bytes: new Uint8Array(values.buffer), length };
}

export function writeRepeated(name, { bytes }, times) {
  rmSync(scratch(name), { force: true });
  for (let time = 0; time < times; time++) appendFileSync(scratch(name), bytes);
}
