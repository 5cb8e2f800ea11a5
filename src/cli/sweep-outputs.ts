import type { Command } from 'commander';
import { requireWritable, writeFileAtomic } from '../common/atomic-file.js';
import { InputError } from '../common/errors.js';
import { METRICS, type Metric, formatSweep, sweepCsv, sweepSvg } from '../experiment/sweep/report.js';
import { type SweepResult, serialiseResult } from '../experiment/sweep/result.js';
import { printJson } from './render/json-output.js';
import { type NamedPath, isStandardOutput, requireSeparateOutputs } from './flags/output-paths.js';
import { choice, jsonOption } from './flags/values.js';

export interface ResultOutputOptions {
  readonly out?: string;
  readonly csv?: string;
  readonly svg?: string;
  readonly json?: boolean;
}

export interface SweepOutputOptions extends ResultOutputOptions {
  readonly metric: Metric;
}

const FILE_FLAGS = ['out', 'csv', 'svg'] as const;

export function addSweepOutputOptions(command: Command, outDescription: string): Command {
  return command
    .option('--out <file>', outDescription)
    .option('--csv <file>', 'write the points as CSV')
    .option('--svg <file>', 'draw the curves')
    .option('--metric <name>', 'what --svg shows: ber, or bler for blocks', choice('metric', METRICS), 'ber')
    .addOption(jsonOption());
}

export function filesOf(options: ResultOutputOptions): { flag: (typeof FILE_FLAGS)[number]; path: string }[] {
  return FILE_FLAGS.flatMap((flag) => (options[flag] === undefined ? [] : [{ flag, path: options[flag] }]));
}

/** Fails now, rather than after the work, if a file cannot be written or would replace another one in use. */
export function checkSweepOutputs(options: ResultOutputOptions, inputs: readonly NamedPath[]): void {
  const kind = /\.(csv|svg)$/i.exec(options.out ?? '')?.[1].toLowerCase();
  if (kind) throw new InputError(`--out writes JSON; use --${kind} for ${options.out}`);
  if (/\.(png|jpe?g|pdf|eps)$/i.test(options.svg ?? '')) {
    throw new InputError(
      `--svg writes SVG, not ${options.svg}; name it .svg, and convert it with rsvg-convert or Inkscape`,
    );
  }
  const outputs = filesOf(options).map(({ flag, path }): NamedPath => [`--${flag}`, path]);
  requireSeparateOutputs(inputs, [...outputs, ['--json', options.json ? '-' : undefined]]);
  for (const { path } of filesOf(options)) requireWritable(path);
}

/** Prints the result, then writes the files. An unfinished one is only printed, so it replaces no plot or CSV. */
export function deliverSweep(result: SweepResult, options: SweepOutputOptions, writeFiles = result.complete): void {
  if (options.json) printJson(result);
  else if (!filesOf(options).some(({ path }) => isStandardOutput(path))) console.log(formatSweep(result));
  const formats = { out: serialiseResult, csv: sweepCsv, svg: () => sweepSvg(result, options.metric) };
  if (writeFiles) for (const { flag, path } of filesOf(options)) writeFileAtomic(path, formats[flag](result));
}
