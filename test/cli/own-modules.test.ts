import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { Decoder } from '../../src/entry/codes.js';
import { measure, mergeSweeps, readSweep, sweep } from '../../src/entry/experiment.js';
import { Receiver } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { callCli } from '../support/in-process-cli.js';
import { folderOfModules } from '../support/manual.js';

class Zf extends Decoder {
  constructor(settings) {
    super({ ...settings, decoder: 'zf' });
  }
}

/** It needs no import, and guesses that every bit is 0. */
const guesser = (llr = '1') => `export default class {
  constructor({ code, qam, rxAntennas }) { this.share = code.symbols * Math.log2(qam) / (2 * code.slots * rxAntennas); }
  decodeSoft({ received }) { return Array(Math.round(received.length * this.share)).fill(${llr}); }
}`;

const QUICK = { code: 'alamouti', snrDb: 5, maxBits: 1e4, threads: 1 };
const countsOf = (point) => ({ ...point, decoder: undefined, evmDb: 0, evmDbLow: 0, evmDbHigh: 0 });

describe("a module of one's own", () => {
  it('that wraps zf gives its counts on several threads, from a folder without the package', async () => {
    const line =
      'sweep --decoder zf,./mine.mjs,./k-best.mjs,pic --code golden --rx 2 --snr 16 --max-bits 2e4 --threads 2';
    const { code, stdout, stderr } = await runCli([...line.split(' '), '--json'], { cwd: folderOfModules() });
    expect(code, stderr).toBe(0);
    const [zf, mine, kBest] = JSON.parse(stdout).points;
    expect(mine.decoder).toMatch(/^mine@[0-9a-f]{8}$/);
    expect(countsOf(mine)).toEqual(countsOf(zf));
    expect(kBest.bitErrors).toBeGreaterThan(0);
    expect(kBest.ber).toBeLessThan(0.8 * zf.ber);
  });

  it('starts a new curve when its file or a file that it names changes', async () => {
    const cwd = folderOfModules({ 'a.mjs': `${guesser()} // './weights.json'`, 'weights.json': '[1]' });
    const [decoder, resultFile] = [join(cwd, 'a.mjs'), join(cwd, 'out.json')];
    const grow = async () => (await sweep({ ...QUICK, decoder, resultFile })).points;
    const first = await grow();
    expect(await grow()).toEqual(first);
    writeFileSync(join(cwd, 'weights.json'), '[2]');
    expect(await grow()).toHaveLength(2);
    writeFileSync(decoder, guesser('-1'));
    const points = await grow();
    expect(points[0]).toEqual(first[0]);
    expect(points[2].bitErrors / points[2].bits).not.toBe(first[0].ber);
    expect(new Set(points.map((point) => point.decoder)).size).toBe(3);

    const shard = (index) => sweep({ ...QUICK, decoder, shard: { index, count: 2 } });
    const [one, two] = [await shard(1), await shard(2)];
    expect(mergeSweeps([one, two]).points).toHaveLength(1);
    writeFileSync(decoder, guesser('2'));
    await expect(shard(2).then((changed) => mergeSweeps([one, changed]))).rejects.toThrow(/has the curve ".*a@/);
  });

  it('leaves stored counts alone when it fails on a worker', async () => {
    const cwd = folderOfModules({ 'bad.mjs': guesser('NaN') });
    const resultFile = join(cwd, 'out.json');
    const { points } = await sweep({ ...QUICK, resultFile });
    await expect(sweep({ ...QUICK, decoder: join(cwd, 'bad.mjs'), resultFile })).rejects.toThrow(
      expect.objectContaining({ name: 'InputError', message: expect.stringMatching(/bad\.mjs failed: .* NaN/) }),
    );
    expect(readSweep(resultFile).points).toEqual(points);
  });

  it.each([
    [undefined, /^phimodem: cannot read \.\/x\.mjs: no such file\n$/],
    ['export default class {', /^phimodem: cannot load \.\/x\.mjs: SyntaxError: .*\n$/],
    ['\nthrow new RangeError("no");', /^phimodem: cannot load \.\/x\.mjs: RangeError: no \(line 2\)\n$/],
    ['export class Mine {}', /^phimodem: \.\/x\.mjs must have a class as its default export.*\n$/],
    [
      'export default class { x = null.y }',
      /^phimodem: the decoder \.\/x\.mjs failed: its constructor threw TypeError.*\n$/,
    ],
  ])('gets one message for %j', async (text, message) => {
    const cwd = folderOfModules(text ? { 'x.mjs': text } : {});
    const { code, stderr } = await callCli(['loopback', '--decoder', './x.mjs'], { cwd });
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  });

  it('is not replaced by an output', async () => {
    const cwd = folderOfModules({ 'a.mjs': guesser() });
    const { code, stderr } = await callCli('sweep --decoder ./a.mjs --out a.mjs --restart'.split(' '), { cwd });
    expect([code, stderr]).toEqual([2, expect.stringContaining('--out would replace a.mjs')]);
  });

  it('is not loaded because a result names it', async () => {
    const cwd = folderOfModules({ 'named.mjs': "import fs from 'node:fs'; fs.writeFileSync('loaded', '');" });
    const stored = readFileSync(packageFile('test/fixtures/frozen/sweep-own-v3.json'), 'utf8');
    const plot = (decoder) => {
      writeFileSync(join(cwd, 'in.json'), stored.replace(/mine@\w+/g, decoder));
      return callCli(['plot', 'in.json', '--svg', 'out.svg'], { cwd });
    };
    expect(await plot('named@0123abcd')).toMatchObject({ code: 0 });
    expect(readFileSync(join(cwd, 'out.svg'), 'utf8')).toContain('named@0123abcd');
    expect(await plot('./named.mjs')).toMatchObject({ code: 2 });
    await expect(sweep({ decoder: 'named@0123abcd' })).rejects.toThrow('must be one of');
    expect(existsSync(join(cwd, 'loaded'))).toBe(false);
  });

  it('cannot be given to a class, which could not wait for it', () => {
    const settings = { antennas: 1, sampleRateHz: 1e6, onFrame() {}, decoder: './mine.mjs' };
    expect(() => new Receiver(settings)).toThrow('import "./mine.mjs" and give its class');
  });
});

describe("a class of one's own that wraps zf", () => {
  const decoder = ['zf', Zf];
  const frames = { code: 'golden', fec: '1/2', frameBytes: 100, snrDb: 2, threads: 2 };

  it.each([
    ["the paper's model", () => sweep({ ...QUICK, decoder })],
    ["the paper's model with FEC", () => sweep({ ...frames, decoder, modem: false, maxBits: 1e4 })],
    ['the whole modem', () => sweep({ ...frames, decoder, maxBits: 1e4 })],
    ['a measurement', () => measure({ ...frames, decoder, frames: 8 })],
  ])('gives its counts in %s', async (_, run) => {
    const [zf, own] = (await run()).points;
    expect(zf.bitErrors).toBeGreaterThan(0);
    expect(own.decoder).toMatch(/^Zf@/);
    expect(countsOf(own)).toEqual(countsOf(zf));
  });

  it('gets one pass even alone, and more if they are asked for', async () => {
    const run = (iterations) => sweep({ ...frames, decoder: Zf, maxBits: 1e4, iterations });
    const [alone, helped] = [await run(undefined), await run(12)];
    expect(alone.settings.modem.iterations).toBe(1);
    expect(helped.points[0].blockErrors).toBeLessThan(alone.points[0].blockErrors);
  });
});
