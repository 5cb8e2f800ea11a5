import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NpyWriter, parseNpy, readChannelSet, readNpy, writeNpy } from '../../src/recording/npy.js';
import { scratchFolder } from '../support/cli.js';
import { allowRefusal, damagedCopies } from '../support/damage.js';
import { describeWithPackages, describeWithSharedData, sharedData } from '../support/requirements.js';

const python = (script, cwd = undefined) =>
  spawnSync('/usr/bin/python3', ['-c', `import numpy as np\n${script}`], { cwd, encoding: 'utf8' });
const sizeOf = (shape) => shape.reduce((product, size) => product * size, 1);
const counting = (length, type = Float32Array) => type.from({ length }, (_, index) => index);

it('reads back any array that it writes', () => {
  const path = join(scratchFolder(), 'x.npy');
  fc.assert(
    fc.property(
      fc.array(fc.nat(4), { maxLength: 5 }),
      fc.boolean(),
      fc.constantFrom(Float32Array, Float64Array),
      (shape, complex, type) => {
        const array = { shape, complex, values: counting(sizeOf(shape) * (complex ? 2 : 1), type) };
        writeNpy(path, array);
        expect(readNpy(path)).toEqual(array);
      },
    ),
  );
});

it('refuses a damaged file in one line, or gives no more than it holds', () => {
  const path = join(scratchFolder(), 'x.npy');
  writeNpy(path, { shape: [100, 2, 3], complex: true, values: counting(1200) });
  fc.assert(
    fc.property(damagedCopies(readFileSync(path), 80), (bytes) => {
      try {
        const { shape, complex, values } = parseNpy(bytes, 'x.npy');
        expect(values.length).toBe(sizeOf(shape) * (complex ? 2 : 1));
        expect(values.byteLength).toBeLessThan(bytes.length);
      } catch (error) {
        allowRefusal(error);
      }
    }),
  );
});

it.each([
  [[2, 2], true, 1, /save H\[None\]/],
  [[1, 2, 2], false, 1, /real numbers/],
  [[0, 2, 2], true, 1, /holds no channel/],
  [[1, 300, 2], true, 1, /at most 256 antennas/],
  [[1, 2, 2], true, NaN, /NaN or infinity in snapshot 0/],
  [[1, 2, 2], true, 0, /only zeros/],
])('refuses channels shaped %j (complex: %s) of %d', (shape, complex, value, message) => {
  const path = join(scratchFolder(), 'x.npy');
  writeNpy(path, { shape, complex, values: new Float32Array(sizeOf(shape) * (complex ? 2 : 1)).fill(value) });
  expect(() => readChannelSet(path)).toThrow(message);
});

describeWithPackages('with NumPy', { 'python3-numpy': python('').status === 0 }, () => {
  it('reads channels in every precision and order, and flat ones', () => {
    const folder = scratchFolder();
    python(
      `h = np.arange(240.).view(complex).reshape(2, 3, 4, 5)
np.save('c16', h); np.save('c8', h.astype('c8')); np.save('big', h.astype('>c16'))
np.save('fortran', np.asfortranarray(h)); np.save('flat', np.asfortranarray(h.reshape(2, 3, 20)))
np.lib.format.write_array(open('v2.npy', 'wb'), h, (2, 0))
np.save('objects', np.array([{}])); np.savez('zipped', h)`,
      folder,
    );
    const expected = { snapshots: 2, rxAntennas: 3, txAntennas: 4, taps: 5, gains: counting(240) };
    for (const name of ['c16', 'c8', 'big', 'fortran', 'v2'])
      expect(readChannelSet(join(folder, `${name}.npy`))).toEqual(expected);
    expect(readChannelSet(join(folder, 'flat.npy'))).toEqual({ ...expected, txAntennas: 20, taps: 1 });
    expect(() => readNpy(join(folder, 'objects.npy'))).toThrow(/astype/);
    expect(() => readNpy(join(folder, 'zipped.npz'))).toThrow(/npz archive/);
  });

  it('writes rows that NumPy opens', () => {
    const folder = scratchFolder();
    const writer = new NpyWriter(join(folder, 'x.npy'), [2, 3]);
    for (let row = 0; row < 1000; row++) writer.append(counting(12));
    writer.commit();
    expect(python(`x = np.load('x.npy'); print(x.shape, x.dtype, x[999, 1, 0])`, folder).stdout).toBe(
      '(1000, 2, 3) complex64 (6+7j)\n',
    );
  });
});

describeWithSharedData('measured channels', () => {
  it('have unit energy per link', () => {
    const { snapshots, rxAntennas, txAntennas, taps, gains } = readChannelSet(
      sharedData('channels/ubilocate-rx4-tx4.npy'),
    );
    expect([snapshots, rxAntennas, txAntennas, taps]).toEqual([196, 4, 4, 16]);
    expect(gains.reduce((sum, value) => sum + value * value, 0) / (196 * 16)).toBeCloseTo(1, 3);
  });
});
