// What can be done with a result of either kind: open it, and turn it into a table, CSV or a plot.
import { basename } from 'node:path';
import * as z from 'zod';
import { aList, aString, checkSettings, oneOf, optional, wrongArgument } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { checkJson, readJsonFile } from '../../common/text-file.js';
import { listOf, type OneOrMore } from '../choices.js';
import { AXES, MEASURE_METRICS, type Axis, type Metric } from './view.js';
import { drawableMeasurement, formatMeasurement, measurementCsv } from './measure-view.js';
import { MEASURE_FILE, type MeasureResult } from './measure-file.js';
import { renderPlot } from '../plot/svg.js';
import { resultPlot } from '../plot/plot-results.js';
import { drawableSweep, formatSweep, sweepCsv } from './sweep-view.js';
import { checkedSweep, type SweepResult } from './sweep-result.js';

/** The result of a sweep or of a measurement, or the path of a file that holds one. */
export type ResultSource = SweepResult | MeasureResult | string;

/** The settings of `plotResults`. */
export interface PlotSettings {
  /** `ber` unless given. */
  readonly metric?: Metric;
  /** `snr` unless given. */
  readonly axis?: Axis;
  /** For the legend, one for each result. Unless given, the settings in which the results differ serve. */
  readonly labels?: readonly string[];
  /** What the curves have in common, unless given. */
  readonly title?: string;
}

/** More could not be told apart in a legend. */
const MAX_RESULTS = 32;

function openResult(source: ResultSource, name: string): SweepResult | MeasureResult {
  const isPath = typeof source === 'string';
  const json = isPath
    ? readJsonFile(source, { what: 'result', schema: z.unknown(), maxBytes: MEASURE_FILE.maxBytes })
    : source;
  const format = (json as { format?: unknown } | null | undefined)?.format;
  if (format === 'phimodem-sweep') return checkedSweep(json, isPath ? source : setting(name));
  if (format === 'phimodem-measure') return checkJson(json, isPath ? source : setting(name), MEASURE_FILE);
  if (isPath) throw new InputError(`${source} is not the result of a sweep or of a measurement`);
  throw wrongArgument(name, 'the result of a sweep or of a measurement, or the path of one', source);
}

/** Opens a measurement's result file, of this release or an earlier one. */
export function readMeasurement(path: string): MeasureResult {
  aString(path, 'path');
  return readJsonFile(path, MEASURE_FILE);
}

/** A table for each curve, as the commands print it. */
export function formatResult(source: ResultSource): string {
  const result = openResult(source, 'result');
  return result.format === 'phimodem-sweep' ? formatSweep(result) : formatMeasurement(result);
}

/** CSV with a row for each point. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function resultCsv(source: ResultSource): string {
  const result = openResult(source, 'result');
  return result.format === 'phimodem-sweep' ? sweepCsv(result) : measurementCsv(result);
}

/**
 * Draws one result, or up to 32 of either kind together, with 95% intervals and a caption that gives their settings.
 * @returns the text of a self-contained SVG file
 */
export function plotResults(sources: OneOrMore<ResultSource>, settings: PlotSettings = {}): string {
  checkSettings('plotResults', settings, {
    metric: optional(oneOf(MEASURE_METRICS)),
    axis: optional(oneOf(AXES)),
    labels: optional(aList(aString)),
    title: optional(aString),
  });
  const { metric = 'ber', axis = 'snr', labels, title } = settings;
  const list = listOf(sources);
  if (list.length < 1 || list.length > MAX_RESULTS) {
    throw new InputError(`a plot takes from 1 to ${MAX_RESULTS} results, not ${list.length}`);
  }
  if (labels && labels.length !== list.length) {
    throw new InputError(
      `${setting('labels')} needs one text for each of the ${list.length} results, not ${labels.length}`,
    );
  }
  const shortNames = list.map((source, index) =>
    typeof source === 'string' ? basename(source, '.json') : `result ${index + 1}`,
  );
  const drawables = list.map((source, index) => {
    const result = openResult(source, `results[${index}]`);
    const isAmbiguous = shortNames.filter((name) => name === shortNames[index]).length > 1;
    return {
      ...(result.format === 'phimodem-sweep' ? drawableSweep(result) : drawableMeasurement(result, metric)),
      name: isAmbiguous && typeof source === 'string' ? source : shortNames[index],
      path: typeof source === 'string' ? source : undefined,
      label: labels?.[index],
    };
  });
  return renderPlot(resultPlot(drawables, metric, axis, title));
}
