import { readFile } from 'node:fs/promises';
import { expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { isInstalled, python } from '../support/arrays.js';
import { quickFolder } from '../support/link-runs.js';
import { describeWithPackages } from '../support/requirements.js';
import { SUBCARRIERS, roomFolder } from '../support/room.js';

describeWithPackages('exports in NumPy', { 'python3-scipy': isInstalled('python3-scipy') }, () => {
  it('open, and the taps transform into the response', async () => {
    const folder = roomFolder();
    await folder.json('loopback --in in.bin --channel room.npy --save-channel taps.npy --save-response response.npy');
    const script = `
import json
taps, response = np.load('taps.npy'), np.load('response.npy')
used = ~np.isnan(response[0, 0, 0])
fitted = np.fft.fftshift(np.fft.fft(taps, 64), axes=-1)
error = np.linalg.norm((abs(fitted) - abs(response))[..., used]) / np.linalg.norm(response[..., used])
print(json.dumps([str(taps.dtype), taps.shape, response.shape, (np.flatnonzero(used) - 32).tolist(), float(error)]))`;
    const [error, ...facts] = JSON.parse(python(script, folder.cwd)).reverse();
    expect(facts.reverse()).toEqual(['complex64', [4, 3, 4, 16], [4, 3, 4, 64], SUBCARRIERS]);
    expect(error).toBeLessThan(0.05);
  });

  it('hold symbols, LLRs and bits that agree, laid out as in the frozen file', async () => {
    const folder = quickFolder(2000);
    await folder.json('loopback --in in.bin --channel awgn --snr 25 --save-symbols good.mat');
    await folder.json('loopback --in in.bin --qam 256 --snr 8 --iterations 1 --save-symbols bad.npz', 1);
    // Never make this again: users' scripts read what it holds.
    folder.write('frozen.npz', await readFile(packageFile('test/fixtures/frozen/symbols-v1.npz')));
    const script = `
import json
from scipy.io import loadmat
good, bad, frozen = loadmat('good.mat', squeeze_me=True), np.load('bad.npz'), np.load('frozen.npz')
def agree(file):
    i, q = (np.array([-3, -1, 3, 1])[file['bits'].reshape(-1, 2) @ [2, 1]] / 10 ** 0.5).reshape(-1, 2).T
    return bool(abs(file['symbols'] - i - 1j * q).max() < 0.3 and ((file['llrs'] < 0) == file['bits']).all())
print(json.dumps([
    agree(good), agree(frozen), good['frameSequence'].tolist(), bool(good['frameSymbols'].sum() == len(good['symbols'])),
    all(bad[key].dtype == frozen[key].dtype and bad[key].ndim == frozen[key].ndim for key in frozen),
    np.unique(bad['bits']).tolist(), bad['frameOk'].tolist(), len(bad['llrs']) / len(bad['symbols'])]))`;
    expect(JSON.parse(python(script, folder.cwd))).toEqual([true, true, [0, 1], true, true, [-1], [0, 0], 8]);
  });
});
