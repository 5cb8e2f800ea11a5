import type { Command } from 'commander';
import { plotResults } from '../../entry/experiment.js';
import { writeFileAtomic } from '../../entry/support.js';
import { InputError } from '../../index.js';
import { MEASURE_METRICS } from '../../settings/plot.js';
import { type PlotOptions, addPlotOptions, checkResultFiles } from '../flags/result-options.js';
import { repeated } from '../flags/values.js';
import { PRINT_NOTICES } from '../render/notices.js';

interface Options extends PlotOptions {
  readonly label?: readonly string[];
  readonly title?: string;
}

function draw(files: string[], options: Options): void {
  const { svg, metric, axis, label: labels, title } = options;
  if (svg === undefined) throw new InputError('say where the plot goes: --svg FILE');
  checkResultFiles(
    options,
    files.map((name) => ['the input', name]),
  );
  writeFileAtomic(svg, plotResults(files, { metric, axis, labels, title, onWarning: PRINT_NOTICES.onWarning }));
}

export function register(program: Command): void {
  const command = program
    .command('plot')
    .description('draw stored sweeps and measurements on one plot')
    .argument('<files...>', 'results from the --out of sweep, merge or measure');
  addPlotOptions(command, MEASURE_METRICS)
    .option('--label <text>', "a result's name in the legend; give it once for each file, in order", repeated)
    .option('--title <text>', 'the title (default: what is drawn, and what the curves share)')
    .action(draw);
}
