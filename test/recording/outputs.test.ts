import { execFileSync, spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { concatBlocks, sliceBlock } from '../../src/dsp/samples.js';
import { createRecording, openRecording } from '../../src/entry/recording.js';
import { LinkError } from '../../src/index.js';
import { scratchFolder } from '../support/cli.js';
import {
  COMPLEX_DATATYPES,
  encodeSamples,
  largestError,
  randomBlock,
  readAll,
  saveSigmf,
} from '../support/recordings.js';

const signal = randomBlock(2, 20_000);
const STREAM = { antennas: 2, sampleRateHz: 1e6 };

async function write(path, settings = {}, block = signal) {
  const writer = await createRecording(path, { ...STREAM, ...settings });
  try {
    await writer.write(block);
    await writer.close();
  } finally {
    writer.discard();
  }
}

function fifo(name) {
  const path = join(scratchFolder(), name);
  execFileSync('mkfifo', [path]);
  return path;
}

describe('an output', () => {
  it.each(COMPLEX_DATATYPES)('with the format %s is a raw file of that very name', async (format) => {
    const [path, block] = [join(scratchFolder(), 'x.iq'), sliceBlock(signal, 0, 101)];
    await write(path, { format }, block);
    expect(readFileSync(path).equals(encodeSamples(block, format))).toBe(true);
  });

  it('of integers clips and does not wrap', async () => {
    const path = join(scratchFolder(), 'x.ci8');
    await write(path, { format: 'ci8', antennas: 1 }, [Float32Array.of(1, -1.5)]);
    expect([...new Int8Array(readFileSync(path))]).toEqual([127, -128]);
  });

  it('called x.cf32 stays a SigMF pair, and says how to get a raw file', async () => {
    const [folder, notes] = [scratchFolder(), []];
    await write(join(folder, 'x.cf32'), { onNote: (note) => notes.push(note) });
    expect(readdirSync(folder).sort()).toEqual(['x.cf32.sigmf-data', 'x.cf32.sigmf-meta']);
    expect(notes).toEqual([expect.stringMatching(/‹format› cf32 gives a raw file/)]);
  });

  it('with a SigMF name and a format is SigMF of that datatype', async () => {
    const path = join(scratchFolder(), 'x.sigmf-meta');
    await write(path, { format: 'ci16' });
    expect(JSON.parse(readFileSync(path)).global['core:datatype']).toBe('ci16_le');
    expect(largestError((await readAll(path)).samples, signal)).toBe(0);
  });

  it.each([
    ['x.cf32', { format: 'ci16' }, /would hold ci16_le, not what its name says/],
    ['x.wav', { format: 'ci16' }, /cannot write raw samples as \.wav/],
    ['x.csv', {}, /cannot write a recording as \.csv/],
    ['x.npy', { format: 'ci16' }, /holds complex64/],
    ['x', { sampleRate: 1e6 }, /unknown key "sampleRate"/],
    ['x', { antennas: 3 }, /‹block› must have 3 antennas/],
  ])('called %s with %j is refused, and leaves nothing', async (name, settings, message) => {
    const folder = scratchFolder();
    await expect(write(join(folder, name), settings)).rejects.toThrow(message);
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe('a named pipe', () => {
  it.each([
    ['pipe', undefined, 'cf32_le'],
    ['pipe', 'cu8', 'cu8'],
    ['pipe.ci16', undefined, 'ci16_le'],
  ])('called %s with the format %s gets raw %s, whenever its reader comes', async (name, format, datatype) => {
    const path = fifo(name);
    const writing = write(path, { format });
    expect((await readFile(path)).equals(encodeSamples(signal, datatype))).toBe(true);
    await writing;
  });

  it('that carries an array is read as one if its name says so, and is otherwise named for what it is', async () => {
    const [array, warnings] = [join(scratchFolder(), 'x.npy'), []];
    await write(array);
    const [named, bare] = [fifo('pipe.npy'), fifo('pipe')];
    for (const path of [named, bare]) spawn('cp', [array, path]);
    expect(largestError((await readAll(named)).samples, signal)).toBe(0);
    await readAll(bare, { format: 'cf32', onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([expect.stringMatching(/is a NumPy \.npy file, but a pipe is read as raw IQ/)]);
  });

  it('with no reader is given up once the signal is aborted', async () => {
    await expect(write(fifo('pipe'), { signal: AbortSignal.timeout(30) })).rejects.toThrow(LinkError);
  });

  it('whose reader leaves says so', async () => {
    const path = fifo('pipe');
    const reader = await openRecording(path, { format: 'cf32' });
    const writing = write(path, {}, randomBlock(2, 400_000));
    for await (const { samples } of reader) if (samples[0].length > 0) break;
    await expect(writing).rejects.toThrow(/the reader closed the pipe/);
  });
});

describe('an open recording', () => {
  const gapped = () =>
    saveSigmf(join(scratchFolder(), 'x'), encodeSamples(signal), { 'core:num_channels': 2, 'core:sample_rate': 4e6 }, [
      { 'core:sample_start': 0, 'core:global_index': 0, 'core:frequency': 915e6 },
      { 'core:sample_start': 100, 'core:global_index': 150, 'core:frequency': 915e6 },
    ]);

  it('iterates over blocks that the caller owns, with their gaps', async () => {
    const blocks = [];
    for await (const block of await openRecording(gapped())) blocks.push(block);
    expect(blocks.map(({ lost }) => lost)).toEqual([0, 50, 0]);
    expect(largestError(concatBlocks(blocks.map(({ samples }) => samples)), signal)).toBe(0);
  });

  it('ends with the reason of its signal', async () => {
    const stop = new AbortController();
    const blocks = (await openRecording(gapped(), { signal: stop.signal }))[Symbol.asyncIterator]();
    await blocks.next();
    stop.abort(new Error('enough'));
    await expect(blocks.next()).rejects.toThrow('enough');
  });

  it('is centred on the signal after an offset', async () => {
    expect((await readAll(gapped(), { recordingOffsetHz: 1e6 })).recording.frequencyHz).toBe(916e6);
  });

  it('checks its arguments', async () => {
    await expect(openRecording(5)).rejects.toThrow(/‹recordings› must be/);
    await expect(openRecording(gapped(), { channel: 2 })).rejects.toThrow(/did you mean "channels"/);
    await expect(openRecording(gapped(), { sampleRateHz: '1M' })).rejects.toThrow(/‹sampleRateHz› must be a number/);
    const recording = await openRecording(gapped());
    await expect(recording.read([new Float32Array(8)])).rejects.toThrow(/‹into› must have 2 antennas/);
    await recording.close();
  });
});
