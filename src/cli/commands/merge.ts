import type { Command } from 'commander';
import { mergeResults } from '../../experiment/sweep/merge.js';
import { readSweepResult } from '../../experiment/sweep/result.js';
import { type SweepOutputOptions, addSweepOutputOptions, checkSweepOutputs, deliverSweep } from '../sweep-outputs.js';

const EXAMPLES = `
Examples:
  phimodem merge job-shard-*.json --out result.json --svg ber.svg
  phimodem merge result.json --metric bler --svg bler.svg    (one whole result: draw it again)`;

export function register(program: Command): void {
  const command = program
    .command('merge')
    .description('join the shards of a sweep')
    .argument('<files...>', 'results from sweep --out or --json')
    .option('--partial', 'go ahead although shards are missing or unfinished');
  addSweepOutputOptions(command, 'write the joined result as JSON')
    .addHelpText('after', EXAMPLES)
    .action((files: string[], options: SweepOutputOptions & { partial?: boolean }) => {
      const inputs = files.map((name) => ({ name, result: readSweepResult(name) }));
      checkSweepOutputs(
        options,
        files.map((name) => ['the input', name]),
      );
      deliverSweep(mergeResults(inputs, options.partial), options, true);
    });
}
