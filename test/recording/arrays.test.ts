import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { blockLength, sliceBlock } from '../../src/dsp/samples.js';
import { createRecording, openRecording, readChannels, writeChannels } from '../../src/entry/recording.js';
import { isInstalled, npyBytes, octave, python } from '../support/arrays.js';
import { scratchFolder } from '../support/cli.js';
import { allowRefusal, damagedCopies } from '../support/damage.js';
import { largestError, randomBlock, readAll } from '../support/recordings.js';
import { describeWithPackages } from '../support/requirements.js';

const KINDS = ['npy', 'npz', 'mat'];
const FACTS = { sampleRateHz: 2e6, frequencyHz: 915e6, ofdm: { fftSize: 128, prefix: 20 } };

/** Three antennas: sample k of antenna a is (100 a + k - j k) / 512. */
const RAMP = [0, 1, 2].map((antenna) =>
  Float32Array.from({ length: 200 }, (_, at) => (at % 2 ? -(at >> 1) : 100 * antenna + (at >> 1)) / 512),
);
const RAMP_IN_PYTHON = 'k = np.arange(100); x = (100 * np.arange(3)[:, None] + k - 1j * k) / 512';
const RAMP_IN_OCTAVE = "k = 0:99; x = (100 * (0:2)' + k - 1j * k) / 512;";
/** Shaped (2, 3, 4, 5), and counting from 0 through its real and imaginary parts in C order. */
const COUNTING = { kind: 'measured', shape: [2, 3, 4, 5], taps: Float32Array.from({ length: 240 }, (_, at) => at) };

async function saveSamples(path, block, facts = FACTS) {
  const writer = await createRecording(path, { antennas: block.length, ...facts });
  for (const part of [sliceBlock(block, 0, 7), sliceBlock(block, 7)]) await writer.write(part);
  await writer.close();
}

async function expectRamp(path, settings = {}) {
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

function survivesDamage(path, copies) {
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
function compressedMat(plain, body = plain.subarray(128)) {
  const packed = deflateSync(body, { level: 1 });
  return Buffer.concat([plain.subarray(0, 128), Buffer.from(Uint32Array.of(15, packed.length).buffer), packed]);
}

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

describeWithPackages('with NumPy and SciPy', { 'python3-scipy': isInstalled('python3-scipy') }, () => {
  it('reads what they write', async () => {
    const folder = scratchFolder();
    const at = (name) => join(folder, name);
    python(
      `from scipy.io import savemat
import pickle
${RAMP_IN_PYTHON}
np.save('rows', x); np.save('columns', x.T.copy().astype('c8')); np.save('fortran', x.T); np.save('big', x.astype('>c16'))
np.save('pairs', np.stack([x.real, x.imag], -1).astype('f4')); np.save('planes', np.stack([x.real, x.imag]))
np.save('shorts', (32768 * np.stack([x.real, x.imag], -1)).astype('i2')); np.save('batch', x[None])
np.lib.format.write_array(open('v2.npy', 'wb'), x, (2, 0))
np.savez('one', x); np.savez_compressed('rated', note='hello', iq=x, fs=5e6); np.savez('two', a=2 * x, b=x)
savemat('plain.mat', {'x': x}); savemat('rated.mat', {'x': x.T.astype('c8'), 'Fs': 5000000, 't': k}, do_compression=True)
savemat('struct.mat', {'run': {'name': 'a', 'rx': {'iq': x}, 'fs': 5e6}}, do_compression=True); savemat('two.mat', {'a': 2 * x, 'b': x})
savemat('four.mat', {'x': x}, format='4'); np.save('objects', np.array([{}])); pickle.dump(x, open('pickle.npy', 'wb'))
h = np.arange(240.).view(complex).reshape(2, 3, 4, 5)
np.save('h16', h); np.save('hbig', h.astype('>c8')); np.save('hfortran', np.asfortranarray(h)); np.savez_compressed('h', h)
savemat('h.mat', {'h': h}, do_compression=True); np.save('flat', np.asfortranarray(h.reshape(2, 3, 20)))`,
      folder,
    );
    const arrays = ['rows', 'columns', 'fortran', 'big', 'pairs', 'planes', 'shorts', 'batch', 'v2'];
    for (const name of arrays) await expectRamp(at(`${name}.npy`));
    for (const name of ['one.npz', 'two.npz:b', 'plain.mat', 'two.mat:b', 'struct.mat:run.rx.iq'])
      await expectRamp(at(name));
    for (const name of ['rated.npz', 'rated.mat', 'struct.mat'])
      expect((await expectRamp(at(name))).sampleRateHz).toBe(5e6);
    for (const [name, message] of Object.entries({
      'two.npz': /several arrays: a \(3, 100\), b \(3, 100\); name one, as in .*two\.npz:a/,
      'two.mat:c': /no variable "c"; it holds a \(3, 100\), b/,
      'rated.npz:note': /holds text/,
      'four.mat': /MATLAB 4 file.*-v7/,
      'objects.npy': /Python objects.*astype/,
      'pickle.npy': /is a Python pickle/,
    })) {
      await expect(openRecording(at(name))).rejects.toThrow(message);
    }
    for (const name of ['h16.npy', 'hbig.npy', 'hfortran.npy', 'h.npz', 'h.mat']) {
      expect(readChannels(at(name))).toMatchObject(COUNTING);
    }
    expect(readChannels(at('flat.npy'))).toMatchObject({ ...COUNTING, shape: [2, 3, 20, 1] });
  });

  it('writes what they read', async () => {
    const folder = scratchFolder();
    for (const kind of KINDS) {
      await saveSamples(join(folder, `x.${kind}`), RAMP);
      await writeChannels(join(folder, `h.${kind}`), COUNTING);
    }
    const script = `from scipy.io import loadmat
${RAMP_IN_PYTHON}
h = np.arange(240.).view(complex).reshape(2, 3, 4, 5)
for iq, H in [(np.load('x.npy'), np.load('h.npy')), (np.load('x.npz')['iq'], np.load('h.npz')['H']), (loadmat('x.mat')['iq'], loadmat('h.mat')['H'])]:
    print(iq.dtype, np.array_equal(iq, x.T), np.array_equal(H, h))
print(np.load('x.npz')['sampleRateHz'], loadmat('x.mat')['sampleRateHz'])`;
    expect(python(script, folder)).toBe(`${'complex64 True True\n'.repeat(3)}2000000.0 [[2000000.]]\n`);
  });

  it('survives damage to their compressed arrays and structs, inside the compression too', async () => {
    const folder = scratchFolder();
    python(
      `from scipy.io import savemat
x = np.arange(1., 25).view(complex).reshape(2, 6)
np.savez_compressed('x', iq=x, fs=1e6)
savemat('x.mat', {'s': {'name': 'a', 'c': np.array([1, 'b'], object), 'rx': {'iq': x, 'fs': np.int32(1e6)}}})`,
      folder,
    );
    const [zip, mat] = ['x.npz', 'x.mat'].map((name) => readFileSync(join(folder, name)));
    const inside = damagedCopies(mat.subarray(128)).map((body) => compressedMat(mat, body));
    await survivesDamage(join(folder, 'x.npz'), damagedCopies(zip));
    await survivesDamage(
      join(folder, 'x.mat'),
      fc.oneof(damagedCopies(mat), damagedCopies(compressedMat(mat)), inside),
    );
  });
});

describeWithPackages('with Octave', { octave: isInstalled('octave') }, () => {
  it('each reads what the other writes', async () => {
    const folder = scratchFolder();
    const at = (name) => join(folder, name);
    await saveSamples(at('ours.mat'), RAMP);
    await writeChannels(at('h.mat'), COUNTING);
    const printed = octave(
      `${RAMP_IN_OCTAVE} load ours.mat; load h.mat; printf('%d %d %d %d', isequal(iq, x.'), sampleRateHz, real(H(2, 1, 3, 4)), imag(H(1, 1, 1, 2)));
      fs = 5e6; s.iq = single(x.'); s.on = true; c = {x}; F = H(:, :, :, 1);
      save -v6 v6.mat x fs; save -v7 v7.mat x fs; save -v7 struct.mat s; save -v7 cell.mat c; save -v7 H.mat H; save -v7 flat.mat F;
      save text.mat x; save -binary binary.mat x; save -hdf5 hdf5.mat x; save -v4 v4.mat x;`,
      folder,
    );
    expect(printed).toBe('1 2000000 146 3');
    for (const name of ['v6.mat', 'v7.mat']) expect((await expectRamp(at(name))).sampleRateHz).toBe(5e6);
    await expectRamp(at('struct.mat'));
    expect(readChannels(at('H.mat'))).toMatchObject(COUNTING);
    expect(readChannels(at('flat.mat'), { channelAxes: ['snapshots', 'rx', 'tx', 'taps'] }).shape).toEqual([
      2, 3, 4, 1,
    ]);
    await expect(openRecording(at('cell.mat'))).rejects.toThrow(/holds a cell array/);
    for (const name of ['text', 'binary', 'hdf5', 'v4']) {
      await expect(openRecording(at(`${name}.mat`))).rejects.toThrow(/save\('x.mat', '-v7'\)/);
    }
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
