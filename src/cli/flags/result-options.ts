// Where the result of a sweep or of a measurement goes.
import type { Command } from 'commander';
import type { Axis, Metric } from '../../entry/experiment.js';
import { lockOutput } from '../../entry/support.js';
import { InputError } from '../../index.js';
import { PLOT, metricAmong } from '../../settings/plot.js';
import { optionFor } from './declared.js';
import { type NamedPath, requireSeparateOutputs } from './output-paths.js';
import { jsonOption } from './values.js';

export interface PlotOptions {
  readonly svg?: string;
  readonly metric: Metric;
  readonly axis: Axis;
}

export interface ResultOptions extends PlotOptions {
  readonly out?: string;
  readonly csv?: string;
  readonly json?: boolean;
}

const FILE_FLAGS = ['out', 'csv', 'svg'] as const;
export const RESULT_FLAGS = ['--out', '--csv', '--svg', '--metric', '--axis'];

export function addPlotOptions(command: Command, metrics: readonly Metric[]): Command {
  command.option('--svg <file>', 'draw the curves');
  for (const setting of [metricAmong(metrics), PLOT.axis])
    command.addOption(optionFor(setting).default(setting.default));
  return command;
}

export function addResultOptions(command: Command, outDescription: string, metrics: readonly Metric[]): Command {
  command.option('--out <file>', outDescription).option('--csv <file>', 'write the points as CSV');
  return addPlotOptions(command, metrics).addOption(jsonOption());
}

export function filesOf(options: ResultOptions): { flag: (typeof FILE_FLAGS)[number]; path: string }[] {
  return FILE_FLAGS.flatMap((flag) => (options[flag] === undefined ? [] : [{ flag, path: options[flag] }]));
}

/**
 * Fails now, rather than after the work, if a file cannot be written or would replace another one in use. Other runs
 * are kept from the files until the command ends.
 */
export function checkResultFiles(options: ResultOptions, inputs: readonly NamedPath[]): void {
  const kind = /\.(csv|svg)$/i.exec(options.out ?? '')?.[1].toLowerCase();
  if (kind) throw new InputError(`--out writes JSON; use --${kind} for ${options.out}`);
  if (/\.(mat|np[yz])$/i.test(options.out ?? '')) {
    throw new InputError(`--out writes JSON, not ${options.out}; MATLAB and Python read that, or the table of --csv`);
  }
  if (/\.(png|jpe?g|pdf|eps)$/i.test(options.svg ?? '')) {
    throw new InputError(
      `--svg writes SVG, not ${options.svg}; name it .svg, and convert it with rsvg-convert or Inkscape`,
    );
  }
  const outputs = filesOf(options).map(({ flag, path }): NamedPath => [`--${flag}`, path]);
  requireSeparateOutputs(inputs, [...outputs, ['--json', options.json ? '-' : undefined]]);
  for (const { path } of filesOf(options)) lockOutput(path, { nested: true });
}
