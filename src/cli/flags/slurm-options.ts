import { join, parse } from 'node:path';
import { type Command, Option } from 'commander';
import type { Shard } from '../../entry/experiment.js';
import { isStandardOutput, packageFile, writeFileAtomic } from '../../entry/support.js';
import { InputError } from '../../index.js';
import { MAX_SHARDS } from '../../settings/sweep.js';
import { printJson } from '../render/json-output.js';
import { shellQuote } from './typed-flags.js';
import { flagParser, integer } from './values.js';

export interface ShardOptions {
  readonly shard?: Shard;
  readonly slurm?: string;
  readonly shards?: number;
  readonly threads: number;
  readonly json?: boolean;
}

const DEFAULT_SHARDS = 16;
/** These speak of this run and its files, so the tasks do not get them. */
export const LOCAL_FLAGS = ['--slurm', '--shards', '--threads', '--json'];

const parseShard = flagParser((text): Shard => {
  const [index, count] = (/^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text) ?? []).slice(1).map(Number);
  if (index >= 1 && index <= count && count <= MAX_SHARDS) return { index, count };
  throw new InputError(`write i/n, such as 1/4, with i from 1 to n and n at most ${MAX_SHARDS}`);
});

export function addShardOptions(command: Command): Command {
  const slurm = new Option('--slurm <script>', 'run nothing, but write a Slurm batch script for this sweep');
  return command
    .option('--shard <i/n>', 'do only the i-th of n equal parts, counting from 1; merge joins them', parseShard)
    .addOption(slurm.conflicts(['shard', 'out', 'csv', 'svg', 'restart']))
    .option('--shards <n>', `tasks in the --slurm job array (default: ${DEFAULT_SHARDS})`, integer(1, MAX_SHARDS));
}

export function writeSlurmScript(script: string, command: Command, flags: readonly string[]): void {
  const { shards = DEFAULT_SHARDS, threads, json } = command.opts<ShardOptions>();
  const { dir, name } = parse(isStandardOutput(script) ? 'sweep' : script);
  const resultPrefix = `${join(dir, name)}-shard-`;
  const text = slurmScript({
    command: [process.execPath, packageFile('dist/src/cli/main.js'), 'sweep', ...flags],
    folder: process.cwd(),
    shards,
    // The cores of this machine say nothing about those of the nodes.
    threads: command.getOptionValueSource('threads') === 'default' ? 1 : threads,
    resultPrefix,
  });
  writeFileAtomic(script, text);
  if (json) printJson({ script, shards, resultPrefix });
  else if (!isStandardOutput(script)) {
    console.log(`Wrote ${script}, a job array of ${shards} shards. Submit it, and when it has ended, merge them:`);
    console.log(`  sbatch ${shellQuote(script)}`);
    console.log(`  phimodem merge ${shellQuote(resultPrefix)}*.json --out result.json --svg result.svg`);
  }
}

interface SlurmJob {
  /** The program and its arguments, without --shard, --out and --threads. */
  readonly command: readonly string[];
  /** The folder that relative paths start from. */
  readonly folder: string;
  readonly shards: number;
  readonly threads: number;
  /** Shard i writes to this, followed by i and `.json`. */
  readonly resultPrefix: string;
}

/**
 * A batch script with one array task for each shard. No text of the user's goes into a directive or a comment, where
 * it could not be quoted; sbatch stops reading directives at the first command.
 */
export function slurmScript({ command, folder, shards, threads, resultPrefix }: SlurmJob): string {
  return `#!/bin/sh
#SBATCH --job-name=phimodem-sweep
#SBATCH --array=1-${shards}
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=${threads}
#SBATCH --requeue
# Give sbatch the partition, account, memory and time that your cluster wants.
# A task that is cut short goes on from its result file when it is submitted again.
set -eu
shard=\${SLURM_ARRAY_TASK_ID:?submit this script with sbatch}
cd ${shellQuote(folder)}
exec ${command.map(shellQuote).join(' ')} \\
  --shard "$shard/${shards}" --threads "\${SLURM_CPUS_PER_TASK:-${threads}}" --out ${shellQuote(resultPrefix)}"$shard.json"
`;
}
