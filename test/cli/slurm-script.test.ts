import { execFileSync } from 'node:child_process';
import { mkdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { slurmScript } from '../../src/cli/flags/slurm-options.js';
import { shellQuote } from '../../src/cli/flags/typed-flags.js';
import { scratchFolder } from '../support/cli.js';

const shell = (script, env = {}) => execFileSync('sh', ['-c', script], { env: { ...process.env, ...env } }).toString();

it('quotes any word for the shell', () => {
  const word = fc.string({ unit: fc.constantFrom(...'a=\'"\\$`;&|*?~#!(){}<> \n\t-Φ') });
  const words = fc.sample(word, 300);
  expect(
    shell(`printf '%s\\0' ${words.map(shellQuote).join(' ')}`)
      .split('\0')
      .slice(0, -1),
  ).toEqual(words);
});

it("keeps the user's text out of the directives, and hands it on unchanged", () => {
  const text = "it's $HOME\n#SBATCH --array=1-9";
  const folder = join(realpathSync(scratchFolder()), text);
  mkdirSync(folder);
  const command = ['sh', '-c', 'printf "%s\\0" "$PWD" "$@"', 'sh', text];
  const script = slurmScript({ command, folder, shards: 4, threads: 2, resultPrefix: `${text}-` });
  expect(script.slice(0, script.indexOf('set -eu')).match(/--array.*/g)).toEqual(['--array=1-4']);
  const words = shell(script, { SLURM_ARRAY_TASK_ID: '3', SLURM_CPUS_PER_TASK: '8' }).split('\0');
  expect(words).toEqual([folder, text, '--shard', '3/4', '--threads', '8', '--out', `${text}-3.json`, '']);
});
