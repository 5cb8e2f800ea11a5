export interface SlurmJob {
  /** The program and its arguments, without --shard, --out and --threads. */
  readonly command: readonly string[];
  /** The folder that relative paths start from. */
  readonly folder: string;
  readonly shards: number;
  readonly threads: number;
  /** Shard i writes to this, followed by i and `.json`. */
  readonly resultPrefix: string;
}

/** One word for a POSIX shell, whatever it holds. */
export function shellQuote(word: string): string {
  return /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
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
