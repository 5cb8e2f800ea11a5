import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { openRecording, readChannels, writeChannels } from '../../src/entry/recording.js';
import { isInstalled, octave, python } from '../support/arrays.js';
import { scratchFolder } from '../support/cli.js';
import { damagedCopies } from '../support/damage.js';
import { describeWithPackages } from '../support/requirements.js';
import {
  KINDS,
  RAMP,
  COUNTING,
  saveSamples,
  expectRamp,
  survivesDamage,
  compressedMat,
} from '../support/array-files.js';

const RAMP_IN_PYTHON = 'k = np.arange(100); x = (100 * np.arange(3)[:, None] + k - 1j * k) / 512';
const RAMP_IN_OCTAVE = "k = 0:99; x = (100 * (0:2)' + k - 1j * k) / 512;";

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
