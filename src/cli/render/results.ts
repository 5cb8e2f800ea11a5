import { formatResult, plotResults, resultCsv, type MeasureResult, type SweepResult } from '../../entry/experiment.js';
import { nameBesideOlderFile, writeFileAtomic } from '../../entry/support.js';
import { isStandardOutput } from '../flags/output-paths.js';
import { filesOf, type ResultOptions } from '../flags/result-options.js';
import { withFlags } from './flag-names.js';
import { printJson } from './json-output.js';

export function printResult(result: SweepResult | MeasureResult, options: ResultOptions): void {
  if (options.json) printJson(result);
  else if (!filesOf(options).some(({ path }) => isStandardOutput(path))) console.log(withFlags(formatResult(result)));
}

/** Prints the result, then writes the files. Without `replace`, they go beside any older ones. */
export function deliverResult(
  result: SweepResult | MeasureResult,
  options: ResultOptions,
  { replace = true } = {},
): void {
  printResult(result, options);
  const formats = {
    out: () => `${JSON.stringify(result, undefined, 2)}\n`,
    csv: () => resultCsv(result),
    svg: () => plotResults(result, { metric: options.metric, axis: options.axis }),
  };
  for (const { flag, path } of filesOf(options)) {
    const beside = replace ? undefined : nameBesideOlderFile(path);
    writeFileAtomic(beside ?? path, formats[flag]());
    if (beside) console.error(`Saved ${beside}, and kept the older ${path}.`);
  }
}
