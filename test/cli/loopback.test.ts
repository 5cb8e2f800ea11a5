import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { writeNpy } from '../support/arrays.js';
import { eventually, expectRefusal, linkFolder, quickFolder } from '../support/link-runs.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';

describe('phimodem loopback', () => {
  it('with no flags sends test data over a 4 x 4 multipath link and prints a short report', async () => {
    const folder = linkFolder();
    const { code, stdout, stderr } = await folder.run('loopback', { env: { TMPDIR: folder.cwd } });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout).toMatch(/tdl-a, 4 x 4 antennas[^]*200 sent, 200 good, 0 failed[^]*arrived intact/);
    expect(stdout.split('\n').length).toBeLessThan(10);
    expect(folder.names()).toEqual(['in.bin']);
  });

  it('carries a file with the format asked for, and measures the channel that was set', async () => {
    const folder = quickFolder();
    const format = '--code phi-3-2 --qam 64 --fec 3/4 --decoder pic --rotation best --fft 128 --prefix 24';
    const channel = '--channel awgn --snr 25 --rate 5M --cfo 96k --rx 3';
    const result = await folder.json(`loopback --in in.bin --out copy --frame-bytes 1000 ${format} ${channel}`);
    expect(result).toMatchObject({ framesOk: 6, framesFailed: 0, bytes: 6000, complete: true });
    expect(result).toMatchObject({ code: 'phi-3-2', qam: 64, fec: '3/4', decoder: 'pic' });
    expect(Math.abs(result.snrDb - 25)).toBeLessThan(1);
    expect(Math.abs(result.cfoHz - 96e3)).toBeLessThan(200);
    expect(folder.read('copy')).toEqual(folder.bytes);
  });

  it('accounts for every frame of a poor link, alike on any threads, and fills the gaps with --repeat', async () => {
    const folder = linkFolder();
    const command =
      'loopback --in in.bin --out copy --frame-bytes 20 --channel rayleigh --code phi-2-1 --rx 1 --snr 12';
    const once = await folder.json(`${command} --threads 1`, 1);
    expect(once).toMatchObject({ complete: false, partial: 'copy.partial', framesOk: 300 - once.framesFailed });
    expect(once.bytes).toBe(20 * once.framesOk);
    expect(once.stderr).toContain(`${6000 - once.bytes} of 6000 bytes missing`);
    const again = await folder.json(`${command} --threads 3`, 1);
    expect({ ...again, partial: '', stderr: '' }).toEqual({ ...once, partial: '', stderr: '' });
    expect(existsSync(folder.path('copy'))).toBe(false);

    const repeated = await folder.json(`${command} --repeat 6`);
    expect(repeated.framesOk + repeated.framesFailed).toBe(1800);
    expect(folder.read('copy')).toEqual(folder.bytes);
  });

  it('works in a pipeline', async () => {
    const { code, stdout, stderr } = await linkFolder().run('loopback --in - --out -', { input: 'through the air' });
    expect({ code, stdout }).toEqual({ code: 0, stdout: 'through the air' });
    expect(stderr).toMatch(/arrived intact/);
  });

  it('keeps sending for --duration', async () => {
    const result = await quickFolder(10).json('loopback --in in.bin --duration 1');
    expect(result.framesOk).toBeGreaterThan(1);
    expect(result).toMatchObject({ framesFailed: 0, bytes: 10, complete: true });
  });

  it('on Ctrl-C keeps what arrived and leaves the old file alone', async () => {
    const folder = linkFolder(2e7);
    folder.write('copy', 'precious');
    const { child, done } = folder.start('loopback --in in.bin --out copy --log frames.jsonl');
    await eventually(() => expect(folder.read('frames.jsonl').length).toBeGreaterThan(0));
    child.kill('SIGINT');
    expect(await done).toMatchObject({ code: 1, stderr: expect.stringMatching(/interrupted.*copy\.partial/) });
    expect(folder.names()).toEqual(['copy', 'copy.partial', 'frames.jsonl', 'in.bin']);
    expect(String(folder.read('copy'))).toBe('precious');
    const partial = folder.read('copy.partial');
    expect(partial.length > 0 && partial.equals(folder.bytes.subarray(0, partial.length))).toBe(true);
  });

  it('picks a code that fits a measured set, unless one was asked for', async () => {
    const folder = quickFolder(100);
    writeNpy(folder.path('two.npy'), { shape: [1, 1, 2, 1], complex: true, values: Float32Array.of(1, 0, 0, 1) });
    expect(await folder.json('loopback --in in.bin --channel two.npy')).toMatchObject({ code: 'phi-2-1' });
    expectRefusal(await folder.run('loopback --channel two.npy --code phi-4-2'), /2 transmit antennas/);
  });

  it.each([
    ['--in in.bin --out link', /--out would replace link, which --in also uses/],
    ['--out - --json', /both write to standard output/],
    ['--out no/such/folder', /folder does not exist/],
    ['--radio driver=virtual --snr 10', /--snr is for the simulated channel/],
  ])('refuses %s', async (flags, message) => {
    const folder = quickFolder();
    symlinkSync('in.bin', folder.path('link'));
    expectRefusal(await folder.run(`loopback ${flags}`), message);
    expect(folder.names()).toEqual(['in.bin', 'link']);
  });
});

describeWithSharedData('phimodem loopback over measured channels', () => {
  const sets = readdirSync(sharedData('channels')).filter((name) => name.endsWith('.npy'));
  it.each(sets)('carries a file over %s at 22 dB, with offsets', async (name) => {
    // A frame for every snapshot of the largest set.
    const folder = linkFolder(200 * 1500);
    const command = 'loopback --in in.bin --out copy --snr 22 --cfo 230k --clock-offset 40 --channel';
    expect(await folder.json([command, sharedData(`channels/${name}`)])).toMatchObject({ framesOk: 200 });
    expect(folder.read('copy').equals(folder.bytes)).toBe(true);
  });
});
