import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { Resampler } from '../../src/dsp/resampler.js';
import { concatBlocks, createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { openRecording } from '../../src/recording/recording.js';
import { scratchFolder } from '../support/cli.js';
import {
  drain,
  encodeSamples,
  largestError,
  randomBlock,
  readAll,
  saveSigmf,
  wavBytes,
  wavChunk,
} from '../support/recordings.js';

const signal = randomBlock(2, 20_001);
const data = encodeSamples(signal);

function save(name, bytes) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, bytes);
  return path;
}

describe('raw IQ', () => {
  it.each([
    ['x.cfile', 'cf32', undefined],
    ['gqrx_1_fc.raw', 'cf32', undefined],
    ['x.sc16', 'ci16', undefined],
    ['x.CU8', 'cu8', undefined],
    ['usrp_samples.dat', 'ci16', 'sc16'],
    ['x.cf32', 'ci8', 'ci8'],
  ])('reads %s as %s', async (name, datatype, format) => {
    const { samples } = await readAll(save(name, encodeSamples(signal, datatype)), { format, channels: 2 });
    expect(largestError(samples, signal)).toBeLessThanOrEqual(datatype === 'cu8' ? 1 / 256 : 0);
  });

  it('continues the shorter of two antennas with zeros, and says so', async () => {
    const warnings = [];
    const paths = [
      save('a.cf32', encodeSamples([signal[0]]).subarray(0, 8003)),
      save('b.ci16', encodeSamples([signal[1]], 'ci16')),
    ];
    const { samples } = await readAll(paths, { onWarning: (message) => warnings.push(message) });
    expect(largestError(samples, [signal[0].slice().fill(0, 2000), signal[1]])).toBe(0);
    expect(warnings).toEqual([expect.stringContaining('1000, 20001 samples')]);
  });

  it('picks antennas and swaps I and Q', async () => {
    const { samples } = await readAll(save('x.cf32', data), { channels: 2, pickAntennas: [1], swapIq: true });
    expect(largestError(samples, [signal[1].map((_, index) => signal[1][index ^ 1])])).toBe(0);
  });

  it('reads a pipe that stalls in mid-sample, without blocking', async () => {
    const path = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [path]);
    const [recording, writer] = await Promise.all([
      openRecording(path, { format: 'cf32', channels: 2 }),
      open(path, 'w'),
    ]);
    await writer.write(data.subarray(0, 5));
    for (let turn = 0; turn < 2; turn++)
      expect(await recording.read(createBlock(2, 10))).toEqual({ count: 0, lost: 0, ended: false });
    const feeding = writer.writeFile(data.subarray(5, -3)).then(() => writer.close());
    expect(largestError((await drain(recording)).samples, sliceBlock(signal, 0, 20_000))).toBe(0);
    await feeding;
  });

  it.each([
    ['x.bin', data, {}, /‹format› cf32.*‹channels›/],
    ['x.cf32', gzipSync(data), {}, /gzip; unpack/],
    ['x.csv', '0.125,0.25\n'.repeat(50), { format: 'cf32' }, /is text/],
    ['x.npy', Buffer.from('\x93NUMPY\x01\x00', 'latin1'), { format: 'cf32' }, /damaged .npy header/],
    ['x.wav', data, {}, /not a WAV file/],
    ['x.sigmf', data, {}, /not a SigMF archive/],
    ['x.bin', data, { format: 'cf23' }, /did you mean "cf32"/],
    ['x.cf32', data, { pickAntennas: [1] }, /no antenna 1/],
  ])('refuses %s (case %#)', async (name, bytes, settings, message) => {
    await expect(openRecording(save(name, bytes), settings)).rejects.toThrow(message);
  });
});

describe('WAV', () => {
  it.each([
    ['cu8', {}],
    ['ci16', { before: [wavChunk('auxi', Buffer.alloc(7))], after: [wavChunk('LIST', Buffer.alloc(64, 1))] }],
    ['ci16', { dataSize: 0 }],
    ['ci16', { dataSize: 0xffffffff }],
    ['ci24', { extensible: true }],
    ['ci32', {}],
    ['cf32', { extensible: true }],
    ['cf64', {}],
  ])('reads %s (case %#)', async (datatype, options) => {
    const { samples, recording } = await readAll(save('x.wav', wavBytes(signal, datatype, { rate: 2e6, ...options })));
    expect(largestError(samples, signal)).toBeLessThanOrEqual(datatype === 'cu8' ? 1 / 256 : 0);
    expect(recording.sampleRateHz).toBe(2e6);
  });

  it.each([0, 800, 803])('reads on past a header that counts %d bytes, and says so', async (dataSize) => {
    const warnings = [];
    const path = save('x.wav', wavBytes(signal, 'ci16', { dataSize }));
    const { samples } = await readAll(path, { onWarning: (message) => warnings.push(message) });
    expect(largestError(samples, signal)).toBe(0);
    expect(warnings).toEqual([expect.stringMatching(/header that counts .* all of them are read/)]);
  });

  it('takes the size of an RF64 file from its ds64 chunk', async () => {
    const sizes = Buffer.alloc(28);
    sizes.writeBigUInt64LE(800n, 8);
    const bytes = wavBytes(sliceBlock(signal, 0, 100), 'ci16', {
      dataSize: 0xffffffff,
      before: [wavChunk('ds64', sizes)],
      after: [wavChunk('LIST', Buffer.alloc(64, 1))],
    });
    bytes.write('RF64');
    expect(largestError((await readAll(save('x.wav', bytes))).samples, sliceBlock(signal, 0, 100))).toBe(0);
  });

  it.each([
    [22, 1, /not IQ: it has 1 audio channel,/],
    [20, 0x55, /compressed/],
  ])('refuses a header whose byte %i is %i', async (offset, value, message) => {
    const bytes = wavBytes(signal, 'ci16');
    bytes[offset] = value;
    await expect(openRecording(save('x.wav', bytes))).rejects.toThrow(message);
  });
});

describe('another sample rate', () => {
  it.each([25e6, 10e6])('is resampled from %d, afresh after a gap', async (rate) => {
    const captures = [{ 'core:sample_start': 0 }, { 'core:sample_start': 9000, 'core:global_index': 10_000 }];
    const path = saveSigmf(
      join(scratchFolder(), 'x'),
      data,
      { 'core:num_channels': 2, 'core:sample_rate': rate },
      captures,
    );
    const ratio = 20e6 / rate;
    const resampler = new Resampler({ antennas: 2, ratio });
    const parts = [sliceBlock(signal, 0, 9000), sliceBlock(signal, 9000)];
    const expected = concatBlocks(parts.flatMap((part) => [resampler.process(part), resampler.flush()]));
    const { samples, gaps } = await readAll(path, { sampleRateHz: 20e6 }, 1001);
    expect(largestError(samples, expected)).toBe(0);
    expect(gaps).toEqual([[9000 * ratio, 1000 * ratio]]);
  });

  it('must be the same in every file', async () => {
    const paths = [1e6, 2e6].map((rate) => saveSigmf(join(scratchFolder(), 'x'), data, { 'core:sample_rate': rate }));
    await expect(openRecording(paths)).rejects.toThrow(/at 1 MHz, but .* at 2 MHz/);
  });
});
