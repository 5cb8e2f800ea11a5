import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { createRecording, openExports } from '../../src/entry/recording.js';
import { eventually, expectRefusal, linkFolder, quickFolder } from '../support/link-runs.js';
import { readAll } from '../support/recordings.js';

const STREAM = { antennas: 2, sampleRateHz: 1e6 };

describe('a second writer', () => {
  it('is refused while a sweep runs, and let in once that is killed', async () => {
    const [slow, quick] = [linkFolder(), quickFolder()];
    const first = slow.start('sweep --snr 60 --max-bits 1e12 --threads 1 --out r.json --csv r.csv');
    await eventually(() => expect(existsSync(slow.path('.r.csv.lock'))).toBe(true));
    const busy = new RegExp(`another run \\(process ${first.child.pid} on .*\\) is writing it`);
    expectRefusal(await quick.run(['sweep --snr 0 --out', slow.path('r.json')]), busy);
    expectRefusal(await quick.run(['loopback --out', slow.path('r.csv')]), busy);
    first.child.kill('SIGKILL');
    await first.done;
    expect((await quick.run(['loopback --in in.bin --out', slow.path('r.csv')])).code).toBe(0);
    expect(slow.names()).not.toContain('.r.csv.lock');
  });

  it.each([
    ['record', 'x.sigmf-meta'],
    ['record', 'x.npy'],
    ['log', 'x.jsonl'],
    ['saveSymbols', 'x.mat'],
    ['saveChannel', 'x.npz'],
    ['saveConstellations', 'x.svg'],
  ])('of %s %s in one program is refused until the first is done', async (setting, name) => {
    const { path, names } = quickFolder();
    const open = () => openExports({ [setting]: path(name) }, STREAM);
    const [first] = await open();
    await expect(open()).rejects.toThrow(/another run .* is writing it/);
    await first.finish();
    (await open())[0].discard();
    expect(names().filter((left) => left.startsWith('.'))).toEqual([]);
  });
});

describe('an array that is being recorded', () => {
  /** Writes blocks of 1,000 samples that count up from 1, and then runs `ending`. */
  function record(path, blocks, ending, shell = 'exec "$@"') {
    const source = `
      const writer = await (await import(process.argv[1])).createRecording(process.argv[2], ${JSON.stringify(STREAM)});
      try {
        for (let count = 1; count <= ${blocks}; count++) await writer.write([0, 1].map(() => new Float32Array(2000).fill(count)));
      } finally { ${ending} }`;
    const node = [process.execPath, '--input-type=module', '-e', source, packageFile('dist/src/entry/recording.js')];
    return spawnSync('bash', ['-c', shell, 'bash', ...node, path], { encoding: 'utf8' });
  }

  async function expectBlocks(path, blocks) {
    const { samples } = await readAll(path, { onWarning: (warning) => expect.fail(warning) });
    expect([samples[1].length, samples[1].at(-1) / samples[1][0]]).toEqual([2000 * blocks, blocks]);
  }

  it.each([
    ['x.npy', 'x.npy'],
    ['x.mat', 'x.mat.partial.iq.npy'],
  ])('as %s opens after a kill, as %s', async (name, kept) => {
    const { path } = quickFolder();
    expect(record(path(name), 3, "process.kill(process.pid, 'SIGKILL')").signal).toBe('SIGKILL');
    await expectBlocks(path(kept), 3);
  });

  it('keeps what it has when the disk fills, and the older file too', async () => {
    const { path, write } = quickFolder();
    write('x.npz', 'older');
    const { stderr } = record(path('x.npz'), 100, 'await writer.close()', 'ulimit -f 40; exec "$@"');
    expect(stderr).toMatch(/what was written so far is in .*x\.npz\.partial\.iq\.npy/);
    expect(readFileSync(path('x.npz'), 'utf8')).toBe('older');
    await expectBlocks(path('x.npz.partial.iq.npy'), 2);
  });

  it.each([
    ['tx --in in.bin --repeat 100000 --out x.mat', /x\.mat would take .* holds at most 2 GB/],
    ['loopback --repeat 1000 --record x.npz', /x\.npz would take .* holds at most 4 GB/],
  ])('is refused before the work if it cannot fit: %s', async (command, message) => {
    const { run, names } = quickFolder();
    expectRefusal(await run(command), message);
    expect(names()).toEqual(['in.bin']);
  });

  it.each(['x.npy', 'x.sigmf-meta'])('as %s is held to the room on the disk', async (name) => {
    const writer = await createRecording(quickFolder().path(name), STREAM);
    onTestFinished(() => writer.discard());
    writer.requireRoom(1000);
    expect(() => writer.requireRoom(1e16)).toThrow(/it would take .*, and the disk is full after/);
  });
});
