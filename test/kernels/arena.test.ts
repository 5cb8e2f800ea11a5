import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { Arena } from '../../src/kernels/arena.js';

it('cuts zeroed arenas that do not overlap from few memories', () => {
  const arrays = Array.from({ length: 200 }, () => new Arena(1000).allocate(Uint8Array, 1000));
  expect(arrays.every((array) => array.every((byte) => byte === 0))).toBe(true);
  arrays.forEach((array, index) => array.fill(index));
  expect(arrays.every((array, index) => array.every((byte) => byte === index))).toBe(true);
  expect(new Set(arrays.map(({ buffer }) => buffer)).size).toBeLessThanOrEqual(3);
});

it('refuses an array that would run into the next arena', () => {
  expect(() => new Arena(1000).allocate(Uint8Array, 2 ** 18)).toThrow(RangeError);
});

it('tells the arrays that its kernels can reach', () => {
  const arena = new Arena(64);
  expect([arena.reaches(arena.allocate(Uint8Array, 64)), arena.reaches(new Uint8Array(64))]).toEqual([true, false]);
});

it.runIf(process.platform === 'linux')('gives back dropped arenas, even within one synchronous loop', () => {
  // Kept, these would be 60 memories, or 600 GB of address space.
  const program = `import { readFileSync } from 'node:fs';
    import { Arena } from './dist/src/kernels/arena.js';
    for (let i = 0; i < 300; i++) new Arena(70e6).allocate(Uint8Array, 1e5).fill(1);
    console.log(/VmPeak:\\s*(\\d+)/.exec(readFileSync('/proc/self/status', 'latin1'))[1]);`;
  const peakKb = execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: packageFile('.') });
  expect(Number(String(peakKb)) / 1e6).toBeLessThan(300);
});
