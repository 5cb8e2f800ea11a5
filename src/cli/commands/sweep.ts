import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { checkSweep } from '../../experiment/sweep/run.js';
import { refuseFlags } from '../flags/link-options.js';
import { isStandardOutput, requireSeparateOutputs } from '../flags/output-paths.js';
import { type PlanOptions, addPlanOptions, inputsOf, planFromOptions } from '../flags/sweep-options.js';
import { type SweepOutputOptions, addSweepOutputOptions, checkSweepOutputs, deliverSweep } from '../sweep-outputs.js';
import { runSession } from '../sweep-session.js';
import { type ShardOptions, addShardOptions, recordFlags, writeSlurmScript } from '../sweep-slurm.js';
import { threadsOption } from '../flags/values.js';

type Options = PlanOptions & ShardOptions & SweepOutputOptions & { readonly restart?: boolean };

const EXAMPLES = `
A sweep is uncoded and in the paper's model (a new Rayleigh channel for each codeword, known to the receiver) unless
--modem, --fec, --channel or a flag of the waveform or its impairments is given. Run a stopped sweep again to resume it.

Examples:
  phimodem sweep --code phi-4-2,c-4-6-2 --decoder pic,pic-sic --qam 64 --snr 12:2:22 --svg ber.svg
  phimodem sweep --fec 1/2 --channel tdl-a --cfo 50k --snr 2:1:8 --out modem.json
  phimodem sweep --qam 64 --snr 20:2:28 --max-bits 1e12 --slurm job.sh --shards 100`;

/** A pipe or a device cannot be read back, and would get every checkpoint. */
function canHoldCheckpoints(path: string | undefined): boolean {
  if (path === undefined || isStandardOutput(path)) return false;
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? true;
}

export function register(program: Command): void {
  const command = program.command('sweep').description('measure error rates against SNR');
  addSweepOutputOptions(command, 'keep the result in this JSON file, and resume from it')
    .option('--restart', 'start from nothing, replacing whatever --out holds')
    .addOption(threadsOption());
  addPlanOptions(addShardOptions(command)).addHelpText('after', EXAMPLES);
  const typedFlags = recordFlags(command);

  command.action(async (options: Options) => {
    const { slurm, shard, threads, restart, out, json } = options;
    const plan = planFromOptions(command);
    if (slurm !== undefined) {
      requireSeparateOutputs(inputsOf(options), [
        ['--slurm', slurm],
        ['--json', json ? '-' : undefined],
      ]);
      checkSweep(plan);
      return writeSlurmScript(slurm, command, typedFlags);
    }
    refuseFlags(command, ['--shards'], 'goes with --slurm; to run one shard here, use --shard i/n');
    checkSweepOutputs(options, inputsOf(options));
    const resultFile = canHoldCheckpoints(out) ? out : undefined;
    await runSession(plan, { threads, shard, restart, resultFile }, (result) => deliverSweep(result, options));
  });
}
