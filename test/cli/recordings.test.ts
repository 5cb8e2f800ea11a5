import { truncateSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Oscillator } from '../../src/dsp/oscillator.js';
import { concatBlocks, createBlock } from '../../src/dsp/samples.js';
import { expectRefusal, linkFolder } from '../support/link-runs.js';
import { encodeSamples, readAll, sigmfText, tarBytes, wavBytes } from '../support/recordings.js';
import { resampled } from '../support/scenes.js';

async function sent() {
  const folder = linkFolder(2000);
  await folder.json('tx --in in.bin --out sent --code alamouti --rate 1M');
  const pause = createBlock(2, 500);
  return { ...folder, signal: concatBlocks([pause, (await readAll(folder.path('sent'))).samples, pause]) };
}

it('rx takes the same file from every form of a recording', async () => {
  const { signal, write, read, json, bytes } = await sent();
  const meta = sigmfText({ 'core:datatype': 'ci16_be', 'core:num_channels': 2, 'core:sample_rate': 1e6 });
  const twelveBits = encodeSamples(signal, 'ci16_be', { fullScale: 2048 });
  write('x.sigmf', await tarBytes({ 'x/x.sigmf-meta': meta, 'x/x.sigmf-data': twelveBits }));
  write('x.wav', wavBytes(resampled(signal, 1.92), 'ci16', { rate: 1.92e6 }));
  write('a.cu8', encodeSamples([signal[0]], 'cu8'));
  write('b.cu8', encodeSamples([signal[1]], 'cu8').subarray(0, -201));
  const input = encodeSamples(signal, 'cf32_le', { fullScale: 32768 });
  for (const form of ['x.sigmf', 'x.wav', 'a.cu8 b.cu8', '- --format cf32 --channels 2']) {
    write('out', '');
    expect(await json(`rx --rate 1M --out out --in ${form}`, 0, { input }), form).toMatchObject({ framesFailed: 0 });
    expect(read('out').equals(bytes), form).toBe(true);
  }
});

it("the doctor's flags make an off-centre recording at another rate decode", async () => {
  const { signal, write, read, json, bytes } = await sent();
  const [wide] = resampled(signal, 2.4);
  new Oscillator(300e3 / 2.4e6).mix(wide);
  write('rtl.cu8', encodeSamples([wide], 'cu8'));
  const { findings } = await json('doctor --in rtl.cu8 --rate 2.4M --duration 100', 1);
  const flags = findings.flatMap(({ remedy }) => /For a recording, give (.*?)(?:;|\.$)/.exec(remedy)?.[1] ?? []);
  expect(flags).toEqual(['--rate 1M --recording-rate 2.4M', '--recording-offset 300k']);
  await json(`rx --in rtl.cu8 --out out ${flags.join(' ')}`);
  expect(read('out').equals(bytes)).toBe(true);
});

it('refuses the costliest metadata, and a huge array, with little memory', async () => {
  const { write, path, run } = linkFolder();
  const env = { NODE_OPTIONS: '--max-old-space-size=128' };
  write('x.sigmf-data', '');
  for (const [text, message] of [
    ['['.repeat(5.9e6), /the limit is 250000 values/],
    [sigmfText({}, Array(240_000).fill(0)), /the limit is 40000 captures/],
    [sigmfText({}, Array(40_000).fill({ 'core:sample_start': 'x', 'core:header_bytes': [] })), /sample_start/],
  ]) {
    write('x.sigmf-meta', text);
    expectRefusal(await run('rx --in x --out out', { env }), message);
  }
  write('x.npy', '');
  truncateSync(path('x.npy'), 2e9);
  expectRefusal(await run('loopback --channel x.npy', { env }), /the limit .* is 128 MB/);
});
