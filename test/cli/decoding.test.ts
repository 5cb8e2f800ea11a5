// The monitor's doctor must examine the receiver that runs, so each command hands it every setting of that receiver.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { flagsOf } from '../../src/cli/render/flag-names.js';
import { startMonitor } from '../../src/monitor/monitor.js';
import { DECODING, TUNING } from '../../src/settings/decoding.js';
import { callCli } from '../support/in-process-cli.js';

const cwd = mkdtempSync(join(tmpdir(), 'phimodem-decoding-'));
const run = (line) => callCli(line.split(' '), { cwd });

/** Sees each monitor that a command closes. */
let close;
/** Spares the wait for a page that nobody will open. */
let noViewer;

beforeAll(async () => {
  const monitor = await startMonitor({ port: 0, source: { rxAntennas: 1, sampleRateHz: 1e6 } });
  await monitor.close();
  close = vi.spyOn(Object.getPrototypeOf(monitor), 'close');
  noViewer = vi.spyOn(Object.getPrototypeOf(monitor), 'awaitViewer').mockResolvedValue(undefined);
  await run('code alamouti --effort 0.01 --out own.json');
  const code = JSON.parse(readFileSync(join(cwd, 'own.json'), 'utf8'));
  writeFileSync(join(cwd, 'own.json'), JSON.stringify({ ...code, name: 'mine' }));
  writeFileSync(join(cwd, 'data'), 'hello');
  await run('tx --in data --out air.sigmf-meta --code own.json');
});
afterAll(() => {
  noViewer.mockRestore();
  rmSync(cwd, { recursive: true });
});

it.each([
  'loopback --in data',
  'rx --in air.sigmf-meta --out copy --pace full',
  'link --duration 0.1',
  'measure --frames 1 --snr 20',
])('%s gives its monitor the decoder, the passes and the code that it runs with', async (command) => {
  close.mockClear();
  await run(`${command} --monitor 0 --decoder zf --iterations 3 --code own.json`);
  expect(close.mock.contexts[0].settings).toMatchObject({
    decoder: 'zf',
    iterations: 3,
    customCodes: [{ name: 'mine' }],
  });
});

it.each([...['loopback', 'rx', 'link', 'measure'].map((name) => [name, DECODING]), ['sweep', TUNING]])(
  '%s has a flag for each setting of the receiver',
  async (name, table) => {
    const [command] = (await createProgram(name)).commands;
    expect(command.options.map(({ long }) => long)).toEqual(expect.arrayContaining(Object.values(flagsOf(table))));
  },
);
