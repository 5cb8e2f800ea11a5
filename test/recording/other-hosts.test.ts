// How Windows and macOS differ from Linux, imitated. Neither was run.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Spool } from '../../src/experiment/measure/spool.js';
import { openInput } from '../../src/recording/byte-input.js';
import { fileRegion } from '../../src/recording/region.js';
import { scratchFolder } from '../support/cli.js';
import { linkFolder } from '../support/link-runs.js';

function replace(owner, name, stand) {
  const spy = vi.spyOn(owner, name).mockImplementation(stand);
  syncBuiltinESMExports();
  onTestFinished(() => (spy.mockRestore(), syncBuiltinESMExports()));
}

it('spools samples where a folder with an open file cannot be removed', async () => {
  const { rmSync } = fs;
  replace(fs, 'rmSync', (path) => rmSync(path));
  const [spool, into] = [new Spool(1, 1e6), [new Float32Array(2)]];
  spool.write([Float32Array.of(1, 2)], 0);
  await spool.read(into);
  await spool.close();
  expect(into).toEqual([Float32Array.of(1, 2)]);
});

it('reads an array from a standard input that cannot be opened by name, as a socket cannot', async () => {
  const { json, read, run } = linkFolder(3000);
  await json('loopback --in in.bin --threads 1 --save-channel taps.npy');
  const input = read('taps.npy');
  const { code, stdout, stderr } = await run('loopback --in in.bin --threads 1 --channel /dev/stdin', { input });
  expect(code, stderr).toBe(0);
  expect(stdout).toContain('replay of');
});

it('finds the end of a named pipe that nothing signals, but not before its writer has come', async () => {
  const path = join(scratchFolder(), 'pipe');
  execFileSync('mkfifo', [path]);
  const { push } = Socket.prototype;
  replace(Socket.prototype, 'push', function (piece) {
    return piece !== null && push.call(this, piece);
  });
  const input = openInput(fileRegion(path));
  onTestFinished(() => input.close());
  expect(await input.available(8)).toBe(0);
  fs.writeFileSync(path, 'four');
  expect(await input.available(8)).toBe(4);
  expect(await input.available(8)).toBeUndefined();
});
