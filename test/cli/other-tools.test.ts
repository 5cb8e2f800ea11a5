import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { writeNpy } from '../support/arrays.js';
import { BIN } from '../support/cli.js';
import { expectRefusal, quickFolder } from '../support/link-runs.js';
import { readAll } from '../support/recordings.js';

describe('tx and rx', () => {
  it.each([
    ['x.npy', '', '--rate 2M'],
    ['x.mat', '', ''],
    ['x.ci8', '--format ci8', '--channels 4 --rate 2M'],
  ])('carry a file through %s', async (name, writing, reading) => {
    const folder = quickFolder(2000);
    await folder.json(`tx --in in.bin --rate 2M --out ${name} ${writing}`.trim());
    expect(folder.names()).toEqual(['in.bin', name]);
    const { stdout } = await folder.run(`rx --in ${name} --out copy ${reading}`.trim());
    expect(folder.read('copy')).toEqual(folder.bytes);
    expect(stdout).toContain('4 antennas, 2 Msample/s');
  });

  it('carry a file through a pipe, with the report beside it', () => {
    const folder = quickFolder(2000);
    const line =
      '"$0" "$1" tx --in in.bin --out - --format ci16 | "$0" "$1" rx --in - --format ci16 --channels 4 --out copy';
    const { status, stderr } = spawnSync('sh', ['-c', line, process.execPath, BIN], {
      cwd: folder.cwd,
      encoding: 'utf8',
    });
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^Sent +2 kB/m)]);
    expect(folder.read('copy')).toEqual(folder.bytes);
  });

  it.each([
    ['--out - --json', /both write to standard output/],
    ['--out in.bin --format cf32', /--out would replace in\.bin/],
    ['--out x.npy --repeat forever', /would fill the disk/],
  ])('refuse tx %s', async (flags, message) => {
    expectRefusal(await quickFolder(10).run(`tx --in in.bin ${flags}`), message);
  });
});

describe('an array with a row for each antenna', () => {
  async function rowsFolder() {
    const folder = quickFolder(2000);
    await folder.json('loopback --in in.bin --record heard');
    const { samples } = await readAll(folder.path('heard'));
    const raw = Buffer.concat(samples.map((row) => Buffer.from(row.buffer, row.byteOffset, row.byteLength)));
    const values = new Float32Array(Uint8Array.from(raw).buffer);
    writeNpy(folder.path('rows.npy'), { shape: [4, samples[0].length / 2], complex: true, values });
    folder.write('rows.cf32', raw);
    return folder;
  }

  it.each(['rows.npy', 'rows.cf32 --channels 4 --planar'])('decodes from %s', async (flags) => {
    expect(await (await rowsFolder()).json(`rx --out copy --in ${flags}`)).toMatchObject({ complete: true });
  });

  it.each(['rx --out copy --channels 4', 'doctor --channels 4'])('in a raw file is named by %s', async (command) => {
    const { stdout, stderr } = await (await rowsFolder()).run(`${command} --in rows.cf32`);
    expect(stdout + stderr).toMatch(/4 antennas one after another[^]*--planar and --channels 4/);
  });
});
