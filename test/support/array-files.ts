// Known contents for .npy, .npz and .mat files, and checks of what is read back.
import { rmSync, writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect } from 'vitest';
import { blockLength, sliceBlock } from '../../src/dsp/samples.js';
import { createRecording, readChannels } from '../../src/entry/recording.js';
import { allowRefusal } from './damage.js';
import { largestError, readAll } from './recordings.js';

export const KINDS = ['npy', 'npz', 'mat'];
export const FACTS = { sampleRateHz: 2e6, frequencyHz: 915e6, ofdm: { fftSize: 128, prefix: 20 } };

/** Three antennas: sample k of antenna a is (100 a + k - j k) / 512. */
export const RAMP = [0, 1, 2].map((antenna) =>
  Float32Array.from({ length: 200 }, (_, at) => (at % 2 ? -(at >> 1) : 100 * antenna + (at >> 1)) / 512),
);
/** Shaped (2, 3, 4, 5), and counting from 0 through its real and imaginary parts in C order. */
export const COUNTING = {
  kind: 'measured',
  shape: [2, 3, 4, 5],
  taps: Float32Array.from({ length: 240 }, (_, at) => at),
};

export async function saveSamples(path, block, facts = FACTS) {
  const writer = await createRecording(path, { antennas: block.length, ...facts });
  for (const part of [sliceBlock(block, 0, 7), sliceBlock(block, 7)]) await writer.write(part);
  await writer.close();
}

export async function expectRamp(path, settings = {}) {
  const { samples, recording } = await readAll(path, settings, 64);
  expect(largestError(samples, RAMP), path).toBe(0);
  return recording;
}

/** Whatever the file holds, both readers refuse it in one line or give finite values. */
async function opensOrRefuses(path) {
  const read = await readAll(path, {}, 512).catch(allowRefusal);
  if (read) {
    expect(blockLength(read.samples)).toBe(read.recording.totalSamples);
    expect(read.samples.every((antenna) => antenna.every(Number.isFinite))).toBe(true);
  }
  try {
    const { shape, taps } = readChannels(path);
    expect(taps.length).toBe(shape.reduce((product, size) => product * size, 2));
    expect(taps.every(Number.isFinite)).toBe(true);
  } catch (error) {
    allowRefusal(error);
  }
}

export function survivesDamage(path, copies) {
  return fc.assert(
    fc.asyncProperty(copies, (bytes: Buffer) => {
      // Overwriting a file makes some file systems wait for the disk.
      rmSync(path, { force: true });
      writeFileSync(path, bytes);
      return opensOrRefuses(path);
    }),
  );
}

/** A MATLAB file with everything after its header in one compressed element. */
export function compressedMat(plain, body = plain.subarray(128)) {
  const packed = deflateSync(body, { level: 1 });
  return Buffer.concat([plain.subarray(0, 128), Buffer.from(Uint32Array.of(15, packed.length).buffer), packed]);
}
