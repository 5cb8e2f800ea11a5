import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { checkSweep, sweep, type SweepDesign } from '../../entry/experiment.js';
import { SWEEP_METRICS } from '../../entry/support.js';
import { refuseFlags } from '../flags/link-options.js';
import { isStandardOutput, requireSeparateOutputs } from '../flags/output-paths.js';
import { type ResultOptions, addResultOptions, checkResultFiles } from '../flags/result-options.js';
import { type ShardOptions, addShardOptions, recordFlags, writeSlurmScript } from '../flags/slurm-options.js';
import { type DesignOptions, addDesignOptions, designFromOptions, inputsOf } from '../flags/sweep-options.js';
import { threadsOption } from '../flags/values.js';
import { deliverResult, printResult } from '../render/results.js';
import { stoppedEarly, withSweepProgress } from '../render/sweep-progress.js';

type Options = DesignOptions & ShardOptions & ResultOptions & { readonly restart?: boolean };

/** A pipe or a device cannot be read back, and would get every checkpoint. */
function canHoldCheckpoints(path: string | undefined): boolean {
  if (path === undefined || isStandardOutput(path)) return false;
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? true;
}

async function runHere(design: SweepDesign, options: Options): Promise<void> {
  const { shard, threads, restart, out } = options;
  const resultFile = canHoldCheckpoints(out) ? out : undefined;
  let finished = false;
  const result = await withSweepProgress(threads, (control, eraseBar) =>
    sweep({
      ...{ ...design, ...control, shard, restart, resultFile },
      onFinish(whole) {
        eraseBar();
        finished = true;
        deliverResult(whole, resultFile ? { ...options, out: undefined } : options);
      },
    }),
  );
  if (finished) return;
  // An unfinished result is only printed, so that it replaces no plot or CSV.
  printResult(result, options);
  throw stoppedEarly(restart);
}

export function register(program: Command): void {
  const command = program.command('sweep').description('measure error rates against SNR');
  addResultOptions(command, 'keep the result in this JSON file; resume or add to the sweep in it', SWEEP_METRICS)
    .option('--restart', 'start from nothing, replacing whatever --out holds')
    .addOption(threadsOption());
  addDesignOptions(addShardOptions(command));
  const typedFlags = recordFlags(command);

  command.action(async (options: Options) => {
    const { slurm, json } = options;
    const design = designFromOptions(command);
    if (slurm !== undefined) {
      requireSeparateOutputs(inputsOf(options), [
        ['--slurm', slurm],
        ['--json', json ? '-' : undefined],
      ]);
      checkSweep(design);
      return writeSlurmScript(slurm, command, typedFlags);
    }
    refuseFlags(command, ['--shards'], 'goes with --slurm; to run one shard here, use --shard i/n');
    checkResultFiles(options, inputsOf(options));
    await runHere(design, options);
  });
}
