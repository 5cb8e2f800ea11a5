// Sweeps and measurements, alone or together, as one plot.
import { basename } from 'node:path';
import { checkSettings } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import type { OneOrMore } from '../../settings/comparison.js';
import { checksOf } from '../../settings/declare.js';
import { PLOT, SWEEP_METRICS, type Axis, type Metric, type PlotSettings } from '../../settings/plot.js';
import { listOf } from '../choices.js';
import { listConditions, type Condition } from '../results/conditions.js';
import { groupByCurve, nameCurves } from '../results/curve-names.js';
import { viewOf, type ResultSource } from '../results/report.js';
import type { ResultView, ViewPoint } from '../results/view.js';
import { renderPlot, type Plot, type PlotPoint } from './svg.js';

const METRICS = {
  ber: { key: 'ber', label: 'Bit error rate', log: true, unit: 1 },
  'raw-ber': { key: 'rawBer', label: 'Bit error rate before FEC', log: true, unit: 1 },
  bler: { key: 'bler', label: 'Block error rate', log: true, unit: 1 },
  evm: { key: 'evmDb', label: 'EVM (dB)', log: false, unit: 1 },
  goodput: { key: 'goodputBps', label: 'Goodput (Mbit/s)', log: false, unit: 1e6 },
} as const;

/** More could not be told apart in a legend. */
const MAX_RESULTS = 32;

interface Drawable extends ResultView, ReturnType<ResultView['drawn']> {
  /** For the legend, if nothing shorter tells the results apart. */
  readonly name: string;
  /** For messages. */
  readonly path?: string;
  /** The user's own words for the legend. */
  readonly label?: string;
}

/** Longer words would make the legend wider than the curves. */
const LONGEST_LABEL = 44;

const BLOCK_LABELS = { codeword: 'Codeword error rate', frame: 'Frame loss', block: METRICS.bler.label };

function only<Value>(values: readonly Value[]): Value | undefined {
  return new Set(values).size === 1 ? values[0] : undefined;
}

/** For each result, the fewest words that tell it from the others. */
function labelResults(results: readonly Drawable[]): string[] {
  const isShared = ({ name, phrase }: Condition): boolean =>
    results.every(({ conditions }) => conditions.some((other) => other.name === name && other.phrase === phrase));
  const curveLabels = nameCurves(results.flatMap(({ points }) => points)).label;
  const areDistinct = (labels: readonly string[]): boolean => {
    const names = results.flatMap(({ points }, index) => [
      ...new Set(points.map((point) => `${curveLabels(point)} ${labels[index]}`)),
    ]);
    return new Set(names).size === names.length;
  };
  const differences = results.map(({ conditions }) => conditions.filter((each) => !isShared(each)));
  const sameKind = only(results.map(({ kind }) => kind)) !== undefined;
  // The first condition is the kind of model, from which most other differences follow.
  const brief = differences.map((conditions) => listConditions(sameKind ? conditions : conditions.slice(0, 1)));
  const fits = brief.every((label) => label.length <= LONGEST_LABEL) && areDistinct(brief);
  return results.map(({ label, name }, index) => label ?? (fits ? brief[index] : name));
}

function plotPoint(point: ViewPoint, metric: Metric, axis: Axis): PlotPoint[] {
  const { key, unit } = METRICS[metric];
  const [x, value, low, high] = [
    point[axis === 'snr' ? 'snrDb' : 'ebN0Db'],
    point[key],
    point[`${key}Low`],
    point[`${key}High`],
  ];
  if (x === null || typeof value !== 'number' || typeof low !== 'number' || typeof high !== 'number') return [];
  return [{ x, value: value / unit, low: low / unit, high: high / unit }];
}

function requireDrawable(
  { name: brief, path: name = brief, kind, points }: Drawable,
  metric: Metric,
  axis: Axis,
): void {
  if (kind !== 'measured' && !SWEEP_METRICS.includes(metric)) {
    throw new InputError(
      `${name} is a sweep, which has no ${metric}; ${setting('metric')} may be ${SWEEP_METRICS.join(' or ')}`,
    );
  }
  const unknown = axis === 'ebn0' && points.find(({ snrDb, ebN0Db }) => snrDb !== null && ebN0Db === null);
  if (unknown) {
    throw new InputError(
      `${name} does not record the rate of ${unknown.code}, which Eb/N0 needs; run its sweep again on that file, which keeps the counts`,
    );
  }
}

/** A point without errors says only as much as was sent, so the caption gives the least of that. */
function describeErrorFree(points: readonly ViewPoint[], metric: Metric, block: string): string[] {
  const { key, log } = METRICS[metric];
  const sent = points
    .filter((point) => log && point[key] === 0 && point.snrDb !== null)
    .map(({ blocks, bits, rawBits = bits }) => ({ bler: blocks, 'raw-ber': rawBits })[metric as string] ?? bits);
  if (sent.length === 0) return [];
  const amount = `${only(sent) ? '' : 'at least '}${Math.min(...sent).toLocaleString('en-US')}`;
  return [`points in the row marked 0 had no errors in ${amount} ${metric === 'bler' ? `${block}s` : 'bits'}`];
}

function resultPlot(results: readonly Drawable[], metric: Metric, axis: Axis, title?: string): Plot {
  for (const result of results) requireDrawable(result, metric, axis);
  const points = results.flatMap((result) => result.points);
  if (points.length === 0) throw new InputError('there are no counts to draw yet');
  const { common, label } = nameCurves(points);
  const labels = labelResults(results);
  const series = results.flatMap((result, index) =>
    groupByCurve(result.points, (point) => point).map((curve) => ({
      label: [label(curve[0]), labels[index]].filter(Boolean).join(', ') || common,
      points: curve.flatMap((point) => plotPoint(point, metric, axis)),
    })),
  );

  const kind = only(results.map((result) => result.kind));
  const block = only(results.map((result) => (result.kind === 'paper' ? 'codeword' : 'frame'))) ?? 'block';
  const countsOverhead = axis === 'ebn0' && results.some((result) => result.kind !== 'paper');
  const notes = [
    'Bars are 95% intervals',
    ...describeErrorFree(points, metric, block),
    ...(countsOverhead ? ["Eb is a whole frame's energy over its payload bits"] : []),
    ...new Set(results.flatMap((result) => result.notes)),
  ].join('; ');
  const about = results.map(({ model, run, name }, index) => {
    const key = labels[index] || name;
    return `${model.toLowerCase().startsWith(`${key},`) ? '' : `${key}: `}${model}. ${run}.`;
  });
  const [first] = results;
  const quantity = axis === 'snr' ? 'SNR' : 'Eb/N0';
  return {
    title: title ?? common,
    x: { label: `${kind === 'measured' ? 'Measured ' : ''}${quantity} per receive antenna (dB)` },
    y: { label: metric === 'bler' ? BLOCK_LABELS[block] : METRICS[metric].label, log: METRICS[metric].log },
    series,
    caption: results.length === 1 ? `${first.model}. ${notes}. ${first.run}.` : [`${notes}.`, ...about].join('\n'),
  };
}

/**
 * Draws one result, or up to 32 of either kind together, with 95% intervals and a caption that gives their settings.
 * @returns the text of a self-contained SVG file
 */
export function plotResults(sources: OneOrMore<ResultSource>, settings: PlotSettings = {}): string {
  checkSettings<PlotSettings>('plotResults', settings, checksOf(PLOT));
  const { metric = PLOT.metric.default, axis = PLOT.axis.default, labels, title } = settings;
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
    const view = viewOf(source, `results[${index}]`);
    const isAmbiguous = shortNames.filter((name) => name === shortNames[index]).length > 1;
    return {
      ...view,
      ...view.drawn(METRICS[metric].key),
      name: isAmbiguous && typeof source === 'string' ? source : shortNames[index],
      path: typeof source === 'string' ? source : undefined,
      label: labels?.[index],
    };
  });
  return renderPlot(resultPlot(drawables, metric, axis, title));
}
