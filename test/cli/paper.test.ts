import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { callCli } from '../support/in-process-cli.js';

it('draws the figures and judges the claims, leaving open what a short run cannot tell', async () => {
  const cwd = scratchFolder();
  vi.stubEnv('XDG_CACHE_HOME', cwd);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { code, stdout } = await callCli(['paper', '--effort', 0.005, '--threads', 1, '--json'], { cwd });
  expect(code).toBe(0);
  const { files, table, claims } = JSON.parse(stdout);
  expect(table.map((row) => row.candidates)).toEqual([2 * 64 ** 4, 2 * 64 ** 4, 4 * 64 ** 2, 8 * 64]);

  const figures = files.filter((file) => file.endsWith('.svg')).map((file) => readFileSync(join(cwd, file), 'utf8'));
  expect(figures.map((svg) => svg.match(/stroke-dasharray/g).length / 2)).toEqual([4, 3, 4, 5]);
  const verdictsOf = (source) => claims.filter((claim) => claim.source === source).map((claim) => claim.verdict);
  expect(verdictsOf('Table I')).toEqual(Array(4).fill('confirmed'));
  expect(verdictsOf('Theorem 1')).toEqual(['undecided']);
});

it('refuses a folder that it cannot make, before any work', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'taken'), '');
  const { code, stderr } = await callCli(['paper', '--out', 'taken/figures'], { cwd });
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^phimodem: cannot write taken\/figures: .*\n$/)]);
});
