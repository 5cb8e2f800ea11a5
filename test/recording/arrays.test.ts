import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { openRecording, readChannels, writeChannels } from '../../src/entry/recording.js';
import { npyBytes } from '../support/arrays.js';
import { scratchFolder } from '../support/cli.js';
import { damagedCopies } from '../support/damage.js';
import { largestError, randomBlock, readAll } from '../support/recordings.js';
import {
  KINDS,
  FACTS,
  RAMP,
  COUNTING,
  saveSamples,
  expectRamp,
  survivesDamage,
  compressedMat,
} from '../support/array-files.js';

describe.each(KINDS)('a .%s file', (kind) => {
  it('gives back any samples', async () => {
    const path = join(scratchFolder(), `x.${kind}`);
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: 8 }), fc.integer({ min: 9, max: 300 }), async (antennas, length) => {
        const block = randomBlock(antennas, length);
        await saveSamples(path, block);
        expect(largestError((await readAll(path, {}, 37)).samples, block)).toBe(0);
      }),
      { numRuns: 15 },
    );
  });

  it('gives back more samples than its writer keeps in memory', async () => {
    const [path, block] = [join(scratchFolder(), `x.${kind}`), randomBlock(3, 360_000)];
    await saveSamples(path, block);
    expect(largestError((await readAll(path)).samples, block)).toBe(0);
  });

  it('gives back channels', async () => {
    const path = join(scratchFolder(), `h.${kind}`);
    await writeChannels(path, COUNTING);
    expect(readChannels(path)).toMatchObject(COUNTING);
  });

  it('survives damage', async () => {
    const path = join(scratchFolder(), `x.${kind}`);
    await saveSamples(path, randomBlock(2, 9));
    const samples = readFileSync(path);
    await writeChannels(path, { ...COUNTING, shape: [2, 1, 2, 3], taps: COUNTING.taps.slice(0, 24) });
    await survivesDamage(path, fc.oneof(damagedCopies(samples), damagedCopies(readFileSync(path))));
  });
});

// Never make these again: they are what users have stored.
it.each(['npz', 'mat'])('opens the frozen .%s recording of version 1', async (kind) => {
  expect(await expectRamp(packageFile(`test/fixtures/frozen/recording-v1.${kind}`))).toMatchObject(FACTS);
});

describe('a .npy file', () => {
  const rows = npyBytes({ shape: [3, 100], complex: true, values: Float32Array.from(RAMP.flatMap((row) => [...row])) });
  const save = (name, bytes) => {
    const path = join(scratchFolder(), name);
    writeFileSync(path, bytes);
    return path;
  };

  it('with a row for each antenna says how it was read', async () => {
    const notes = [];
    await expectRamp(save('x.npy', rows), { onNote: (note) => notes.push(note) });
    expect(notes).toEqual([expect.stringMatching(/shape \(3, 100\): read as 3 antennas of 100 samples/)]);
  });

  it.each(['x.cf32', 'x.mat', 'x.wav'])('is named for what it is when called %s', async (name) => {
    const warnings = [];
    await expectRamp(save(name, rows), { onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([expect.stringMatching(/but is a NumPy \.npy file/)]);
  });

  it('is read whole though its header counts no rows', async () => {
    const [warnings, stale] = [[], Buffer.from(rows.toString('latin1').replace('(3, ', '(0, '), 'latin1')];
    await expectRamp(save('x.npy', stale), { onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([expect.stringMatching(/says \(0, 100\), but holds \(3, 100\)/)]);
  });

  it.each([
    [rows.subarray(0, 1000), {}, /cut short/],
    [rows, { channels: 4 }, /has 3 IQ channels, not 4/],
    [rows.subarray(128), {}, /is not a NumPy \.npy file; if it is raw IQ/],
    [npyBytes({ shape: [100], complex: false, values: new Float32Array(100) }), {}, /real numbers/],
    [npyBytes({ shape: COUNTING.shape, complex: true, values: COUNTING.taps }), {}, /if these are channels/],
  ])('is refused (case %#)', async (bytes, settings, message) => {
    await expect(openRecording(save('x.npy', bytes), settings)).rejects.toThrow(message);
  });
});

describe('a compressed array', () => {
  async function smallMat() {
    const path = join(scratchFolder(), 'h.mat');
    await writeChannels(path, COUNTING);
    return { path, plain: readFileSync(path) };
  }

  it('that claims more than the limit is refused unopened', async () => {
    const { path, plain } = await smallMat();
    plain.writeUInt32LE(200e6, 132);
    writeFileSync(path, compressedMat(plain));
    expect(() => readChannels(path)).toThrow(/limit for a compressed array is 128 MB/);
  });

  it('is never unpacked beyond what it claims', async () => {
    const { path, plain } = await smallMat();
    writeFileSync(path, compressedMat(plain, Buffer.concat([plain.subarray(128), Buffer.alloc(1e7)])));
    expect(() => readChannels(path)).toThrow(/unpacks to more than its header says/);
  });
});

it('names the way out for MATLAB 7.3 and for a later version of ours', async () => {
  const path = join(scratchFolder(), 'x.mat');
  writeFileSync(path, `${'MATLAB 7.3 MAT-file, Platform: GLNXA64'.padEnd(124)}\0\x02IM`);
  await expect(openRecording(path)).rejects.toThrow(/MATLAB 7\.3.*'-v7'/);
  expect(() => readChannels(path)).toThrow(/MATLAB 7\.3.*'-v7'/);
  await saveSamples(path, RAMP);
  const bytes = readFileSync(path);
  bytes.writeDoubleLE(2, bytes.indexOf('phimodemVersion') + 24);
  writeFileSync(path, bytes);
  await expect(openRecording(path)).rejects.toThrow(/version 2 recording.*update phimodem/);
});
