import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { blockLength, sliceBlock } from '../../src/dsp/samples.js';
import { SigmfWriter } from '../../src/recording/sigmf-writer.js';
import { scratchFolder } from '../support/cli.js';
import { encodeSamples, largestError, randomBlock, readAll } from '../support/recordings.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';

const signal = randomBlock(3, 10_000);
const SETTINGS = { antennas: 3, sampleRateHz: 5e6, frequencyHz: 2.45e9, ofdm: { fftSize: 256, prefix: 32 } };
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

async function record(path, block = signal) {
  const writer = new SigmfWriter(path, SETTINGS);
  await writer.write(block);
  await writer.close();
}

async function recordWithGap(path) {
  const writer = new SigmfWriter(path, SETTINGS);
  await writer.write(sliceBlock(signal, 0, 1000));
  writer.skip(200);
  writer.skip(300);
  await writer.write(sliceBlock(signal, 1000));
  writer.annotate({ startSample: 900, sampleCount: 200, label: 'cut' });
  writer.annotate({ startSample: 2500, sampleCount: 100, label: 'frame "1"' });
  await writer.close();
}

/** Runs a script that has an open `writer` of one antenna, and a `block` of 1000 samples. */
function runWriter(path, script, shellPrefix = '') {
  const source = `
    const { SigmfWriter } = await import(process.argv[1]);
    const writer = new SigmfWriter(process.argv[2], { antennas: 1, sampleRateHz: 1e6 });
    const block = [new Float32Array(2000).fill(0.5)];
    ${script}`;
  const node = [process.execPath, '--max-old-space-size=32', '--input-type=module', '-e', source];
  const module = packageFile('dist/src/recording/sigmf-writer.js');
  return spawnSync('bash', ['-c', `${shellPrefix} exec "$@"`, 'bash', ...node, module, path], { encoding: 'utf8' });
}

it('writes interleaved cf32_le, with gaps as captures and annotations at their place in the file', async () => {
  const folder = scratchFolder();
  await recordWithGap(join(folder, 'x.sigmf-meta'));
  expect(readdirSync(folder).sort()).toEqual(['x.sigmf-data', 'x.sigmf-meta']);
  expect(readFileSync(join(folder, 'x.sigmf-data')).equals(encodeSamples(signal))).toBe(true);
  expect(readJson(join(folder, 'x.sigmf-meta')).annotations).toEqual([
    { 'core:sample_start': 900, 'core:sample_count': 100, 'core:label': 'cut' },
    { 'core:sample_start': 2000, 'core:sample_count': 100, 'core:label': 'frame "1"' },
  ]);
  const { recording, gaps } = await readAll(join(folder, 'x'));
  expect(gaps).toEqual([[1000, 500]]);
  expect(recording).toMatchObject({ rxAntennas: 3, sampleRateHz: 5e6, frequencyHz: 2.45e9, ofdm: SETTINGS.ofdm });
});

it('replaces a recording only on close, and through symbolic links', async () => {
  const folder = scratchFolder();
  await record(join(folder, 'real'));
  for (const part of ['meta', 'data']) symlinkSync(`real.sigmf-${part}`, join(folder, `x.sigmf-${part}`));
  const abandoned = new SigmfWriter(join(folder, 'x'), SETTINGS);
  await abandoned.write(sliceBlock(signal, 0, 5));
  abandoned.discard();
  expect(largestError((await readAll(join(folder, 'x'))).samples, signal)).toBe(0);
  await record(join(folder, 'x'), sliceBlock(signal, 0, 7));
  expect(blockLength((await readAll(join(folder, 'real'))).samples)).toBe(7);
  expect(readlinkSync(join(folder, 'x.sigmf-data'))).toBe('real.sigmf-data');
  expect(readdirSync(folder)).toHaveLength(4);
});

it('leaves a recording that opens after a kill, and the older one whole', async () => {
  const stem = join(scratchFolder(), 'x');
  const killAfter = (blocks) => `${'await writer.write(block);'.repeat(blocks)} process.kill(process.pid, 'SIGKILL');`;
  expect(runWriter(stem, killAfter(2)).signal).toBe('SIGKILL');
  runWriter(stem, killAfter(3));
  expect(blockLength((await readAll(stem)).samples)).toBe(2000);
  expect(blockLength((await readAll(`${stem}.partial`)).samples)).toBe(3000);
});

it('keeps the older recording, and what it wrote, when the disk takes no more', async () => {
  const stem = join(scratchFolder(), 'x');
  await record(stem);
  const script = `try { for (;;) await writer.write(block); } catch { await writer.close().catch((e) => console.log(e.message)); }`;
  expect(runWriter(stem, script, 'ulimit -f 100;').stdout).toMatch(/^cannot write .*are in .*x.partial.sigmf-meta\n$/);
  expect(largestError((await readAll(stem)).samples, signal)).toBe(0);
  expect(blockLength((await readAll(`${stem}.partial`)).samples)).toBe(12_800);
});

it('stores more annotations than fit in its memory, and the result opens', async () => {
  const stem = join(scratchFolder(), 'x');
  const script = `
    await writer.write(block);
    for (let k = 0; k < 1e5; k++) writer.annotate({ startSample: k, sampleCount: 1, comment: String(k).padEnd(400) });
    await writer.close();`;
  expect(runWriter(stem, script).status).toBe(0);
  expect(readJson(`${stem}.sigmf-meta`).annotations).toHaveLength(1e5);
  expect(blockLength((await readAll(stem)).samples)).toBe(1000);
});

it('refuses a name that cannot be a recording', () => {
  const folder = scratchFolder();
  expect(() => new SigmfWriter(join(folder, 'x.wav'), SETTINGS)).toThrow(/name it NAME.sigmf-meta/);
  expect(() => new SigmfWriter(join(folder, 'no/x'), SETTINGS)).toThrow(/its folder does not exist/);
  expect(readdirSync(folder)).toEqual([]);
});

describeWithSharedData('the official SigMF schema', () => {
  it('accepts what we write, while it is open and once it is closed', async () => {
    const ajv = new Ajv2020({ strict: false, validateFormats: false, unicodeRegExp: false });
    const validate = ajv.compile(readJson(sharedData('sigmf/schema/sigmf-schema.json')));
    const folder = scratchFolder();
    const open = new SigmfWriter(join(folder, 'open'), { antennas: 1, sampleRateHz: 1e6 });
    await recordWithGap(join(folder, 'closed'));
    for (const name of ['open', 'closed']) {
      validate(readJson(join(folder, `${name}.sigmf-meta`)));
      expect(validate.errors).toBeNull();
    }
    open.discard();
  });
});
