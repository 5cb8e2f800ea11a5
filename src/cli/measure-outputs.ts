import type { Command } from 'commander';
import { writeFileAtomic } from '../common/atomic-file.js';
import { LinkError } from '../common/errors.js';
import { MEASURE_METRICS, formatMeasurement, measurementCsv, measurementPlot } from '../experiment/measure/report.js';
import type { MeasureMetric } from '../experiment/measure/report.js';
import type { MeasureResult } from '../experiment/measure/result.js';
import { renderPlot } from '../experiment/plot.js';
import { nameBesideOlderFile } from '../common/partial-name.js';
import { printJson } from './render/json-output.js';
import { isStandardOutput } from './flags/output-paths.js';
import { filesOf, type ResultOutputOptions } from './sweep-outputs.js';
import { choice, jsonOption } from './flags/values.js';

export interface MeasureOutputOptions extends ResultOutputOptions {
  readonly metric: MeasureMetric;
}

export const OUTPUT_FLAGS = ['--out', '--csv', '--svg', '--metric'];

const SHORTFALLS: Record<MeasureResult['ending'], string> = {
  closed: 'interrupted; the result holds the frames sent until then',
  displaced: 'another run began before this one had ended; the result holds the first, up to its last frame heard',
  unheard: 'the end of the run was not heard; the result stops at the last frame that was',
};

export function addMeasureOutputOptions(command: Command): Command {
  const metrics = MEASURE_METRICS.join(', ');
  return command
    .option('--out <file>', 'keep the result in this JSON file')
    .option('--csv <file>', 'write the points as CSV')
    .option('--svg <file>', 'draw the curves')
    .option('--metric <name>', `what --svg shows: ${metrics}`, choice('metric', MEASURE_METRICS), 'ber')
    .addOption(jsonOption());
}

/**
 * Prints the result and writes the files, an unfinished one too: what was on the air cannot be had again. Without
 * `replace`, they go beside any older ones.
 */
export function deliverMeasurement(
  result: MeasureResult,
  options: MeasureOutputOptions,
  { replace = true } = {},
): void {
  const files = filesOf(options);
  if (options.json) printJson(result);
  else if (!files.some(({ path }) => isStandardOutput(path))) console.log(formatMeasurement(result));
  const formats = {
    out: () => `${JSON.stringify(result, undefined, 2)}\n`,
    csv: () => measurementCsv(result),
    svg: () => renderPlot(measurementPlot(result, options.metric)),
  };
  for (const { flag, path } of files) {
    const beside = replace ? undefined : nameBesideOlderFile(path);
    writeFileAtomic(beside ?? path, formats[flag]());
    if (beside) console.error(`Saved ${beside}, and kept the older ${path}.`);
  }
}

export function requireComplete({ complete, ending }: MeasureResult): void {
  if (!complete) throw new LinkError(SHORTFALLS[ending]);
}
