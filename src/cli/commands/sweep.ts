import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { checkSweep, sweep, type SweepDesign, type SweepSettings } from '../../entry/experiment.js';
import { SWEEP_METRICS } from '../../settings/plot.js';
import { SWEEP } from '../../settings/sweep.js';
import { addChannelOptions, channelFromOptions, simulationFlagsGiven } from '../flags/channel-options.js';
import type { ChannelOptions } from '../flags/channel-options.js';
import { addComparisonFlags, comparisonInputs, parseRepeatedly } from '../flags/comparison-options.js';
import type { ComparisonOptions } from '../flags/comparison-options.js';
import { flagParser, settingsFrom } from '../flags/declared.js';
import { addOfdmOptions, ofdmFromOptions, refuseFlags, type OfdmOptions } from '../flags/link-options.js';
import { isStandardOutput, requireSeparateOutputs, type NamedPath } from '../flags/output-paths.js';
import { RESULT_FLAGS, type ResultOptions, addResultOptions, checkResultFiles } from '../flags/result-options.js';
import { LOCAL_FLAGS, type ShardOptions, addShardOptions, writeSlurmScript } from '../flags/slurm-options.js';
import { recordCommand, recordFlags } from '../flags/typed-flags.js';
import { threadsOption } from '../flags/values.js';
import { PRINT_NOTICES } from '../render/notices.js';
import { deliverResult, printResult } from '../render/results.js';
import { stoppedEarly, withSweepProgress } from '../render/sweep-progress.js';

interface Options extends ComparisonOptions, Omit<ChannelOptions, 'rx'>, OfdmOptions, ShardOptions, ResultOptions {
  readonly rx?: readonly number[];
  readonly rotation?: readonly string[];
  readonly restart?: boolean;
}

function addDesignOptions(command: Command): void {
  addComparisonFlags(command, SWEEP);
  command.option('--no-modem', "stay in the paper's model with --fec, correlation or measured channels");
  addChannelOptions(addOfdmOptions(command), 'rayleigh');
  // Other commands take one number of receive antennas.
  const rx = command.options.find(({ long }) => long === '--rx');
  if (rx) parseRepeatedly(rx, flagParser(SWEEP.rxAntennas.parse)).flags = '--rx <list>';
}

function designFromOptions(command: Command): SweepDesign {
  const { rx: rxAntennas, ...options } = command.opts<Options>();
  const { model, impairments } = channelFromOptions(options);
  const simulates = command.getOptionValueSource('channel') === 'cli' || simulationFlagsGiven(options).length > 0;
  return {
    ...settingsFrom<SweepDesign>(SWEEP, options),
    rxAntennas,
    impairments,
    channel: simulates ? model : undefined,
    ofdm: (options.fft ?? options.prefix) === undefined ? undefined : ofdmFromOptions(options),
  };
}

/** The files that the flags may name. */
function inputsOf(options: Options): NamedPath[] {
  return [...comparisonInputs(options), ...(options.rotation ?? []).map((name): NamedPath => ['--rotation', name])];
}

/** A pipe or a device cannot be read back, and would get every checkpoint. */
function canHoldCheckpoints(path: string | undefined): boolean {
  if (path === undefined || isStandardOutput(path)) return false;
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? true;
}

async function runHere(design: SweepSettings, options: Options): Promise<void> {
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
  const typedFlags = recordFlags(command, LOCAL_FLAGS);
  const typedCommand = recordCommand(command, [...RESULT_FLAGS, '--shard', '--restart']);

  command.action(async (options: Options) => {
    const { slurm, json } = options;
    const design = designFromOptions(command);
    if (slurm !== undefined) {
      requireSeparateOutputs(inputsOf(options), [
        ['--slurm', slurm],
        ['--json', json ? '-' : undefined],
      ]);
      checkSweep({ ...design, ...PRINT_NOTICES });
      return writeSlurmScript(slurm, command, typedFlags);
    }
    refuseFlags(command, ['--shards'], 'goes with --slurm; to run one shard here, use --shard i/n');
    checkResultFiles(options, inputsOf(options));
    await runHere({ ...design, command: typedCommand() }, options);
  });
}
