import type { Command } from 'commander';
import { mergeSweeps } from '../../entry/experiment.js';
import { SWEEP_METRICS } from '../../settings/plot.js';
import { type ResultOptions, addResultOptions, checkResultFiles } from '../flags/result-options.js';
import { PRINT_NOTICES } from '../render/notices.js';
import { deliverResult } from '../render/results.js';

export function register(program: Command): void {
  const command = program
    .command('merge')
    .description('join the shards of a sweep')
    .argument('<files...>', 'results from sweep --out or --json')
    .option('--partial', 'go ahead although shards are missing or unfinished');
  addResultOptions(command, 'write the joined result as JSON', SWEEP_METRICS).action(
    (files: string[], options: ResultOptions & { partial?: boolean }) => {
      const result = mergeSweeps(files, { partial: options.partial, onWarning: PRINT_NOTICES.onWarning });
      checkResultFiles(
        options,
        files.map((name) => ['the input', name]),
      );
      deliverResult(result, options);
    },
  );
}
