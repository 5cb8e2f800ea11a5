// Sweeps and measurements, alone or together, as one plot.
import { basename } from 'node:path';
import { checkSettings } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import type { OneOrMore } from '../../settings/comparison.js';
import { checksOf } from '../../settings/declare.js';
import { PLOT, SWEEP_METRICS, type Axis, type Metric, type PlotSettings } from '../../settings/plot.js';
import { listOf } from '../choices.js';
import { viewOf, type ResultSource } from '../results/report.js';
import type { ViewCurve, ViewPoint } from '../results/view.js';
import { captionOf, plotWarnings } from './caption.js';
import { legendOf, only, type Drawable } from './legend.js';
import { isOwnCurve, ownView, type OwnCurve } from './own-curve.js';
import { renderPlot, type Plot, type PlotPoint } from './svg.js';

const METRICS = {
  ber: { key: 'ber', label: 'Bit error rate', unitName: '', log: true, unit: 1 },
  'raw-ber': { key: 'rawBer', label: 'Bit error rate before FEC', unitName: '', log: true, unit: 1 },
  bler: { key: 'bler', label: 'Block error rate', unitName: '', log: true, unit: 1 },
  evm: { key: 'evmDb', label: 'EVM', unitName: 'dB', log: false, unit: 1 },
  goodput: { key: 'goodputBps', label: 'Goodput', unitName: 'Mbit/s', log: false, unit: 1e6 },
} as const;

/** More could not be told apart in a legend. */
const MAX_RESULTS = 32;

const BLOCK_LABELS = { codeword: 'Codeword error rate', frame: 'Frame loss', block: METRICS.bler.label };

const AXES = { snr: { key: 'snrDb', label: 'SNR' }, ebn0: { key: 'ebN0Db', label: 'Eb/N0' } } as const;

function plotPoint(point: ViewPoint, metric: Metric, axis: Axis): PlotPoint[] {
  const { key, unit } = METRICS[metric];
  const [x, value] = [point[AXES[axis].key], point[key]];
  if (typeof x !== 'number' || typeof value !== 'number') return [];
  const [low, high] = [point[`${key}Low`], point[`${key}High`]];
  const bar = typeof low === 'number' && typeof high === 'number' && { low: low / unit, high: high / unit };
  return [{ x, value: value / unit, ...bar }];
}

function requireDrawable(
  { name: brief, path: name = brief, kind, curves }: Drawable,
  metric: Metric,
  axis: Axis,
): void {
  const lacking = (key: keyof ViewPoint): ViewCurve | undefined =>
    curves.find(({ points }) => points.some((point) => point[key] === undefined));
  if (kind === 'own') {
    const key = [METRICS[metric].key, AXES[axis].key].find(lacking);
    if (key) throw new InputError(`a point of ${name} has no ${key}, which this plot needs`);
  } else if (kind !== 'measured' && !SWEEP_METRICS.includes(metric)) {
    throw new InputError(
      `${name} is a sweep, which has no ${metric}; ${setting('metric')} may be ${SWEEP_METRICS.join(', ')}`,
    );
  } else if (metric === 'raw-ber' && lacking('rawBer')) {
    const remedy =
      kind === 'paper'
        ? `in the paper's model they are those of the same sweep without ${setting('fec')}`
        : `run its sweep again with ${setting('restart')}`;
    throw new InputError(`${name} did not count the errors before FEC; ${remedy}`);
  }
  const unknown =
    axis === 'ebn0' &&
    curves.find(({ points }) => points.some(({ snrDb, ebN0Db }) => snrDb !== null && ebN0Db === null));
  if (unknown) {
    throw new InputError(
      `${name} does not record the rate of ${unknown.name?.code}, which Eb/N0 needs; run its sweep again on that file, which keeps the counts`,
    );
  }
}

function resultPlot(results: readonly Drawable[], settings: PlotSettings): Plot {
  const { metric = PLOT.metric.default, axis = PLOT.axis.default, title, onWarning } = settings;
  for (const result of results) requireDrawable(result, metric, axis);
  const legend = legendOf(results);
  const series = results.flatMap(({ curves }, result) =>
    curves.map(({ points }, curve) => ({
      label: legend.curves[result][curve],
      points: points.flatMap((point) => plotPoint(point, metric, axis)),
    })),
  );
  if (series.length === 0) throw new InputError('there are no counts to draw yet');

  const stored = results.filter(({ kind }) => kind !== 'own');
  const block = only(stored.map(({ curves }) => (curves[0]?.name?.frame ? 'frame' : 'codeword'))) ?? 'block';
  const subject = { ...METRICS[metric], metric, axis, block };
  for (const warning of plotWarnings(results, subject)) onWarning?.(warning);
  const quantity = metric === 'bler' ? BLOCK_LABELS[block] : METRICS[metric].label;
  const { unitName } = METRICS[metric];
  const measured = only(results.map(({ kind }) => kind)) === 'measured' ? 'Measured ' : '';
  // What the stored curves share need not hold for a program's own.
  const common = stored.length === results.length ? legend.commonName : '';
  return {
    title: title ?? `${quantity} against ${AXES[axis].label}${common && `: ${common}`}`,
    x: { label: `${measured}${AXES[axis].label} per receive antenna (dB)` },
    y: { label: `${quantity}${unitName && ` (${unitName})`}`, log: subject.log },
    series,
    caption: captionOf(results, legend, subject, common !== '' && title === undefined),
  };
}

/**
 * Draws one result, or up to 32 of either kind together, with 95% intervals and a caption that gives their settings.
 * A program's own curves may stand among them.
 * @returns the text of a self-contained SVG file
 *
 * @example
 * plotResults(['ber.json', { label: 'theory', points: [{ snrDb: 10, ber: 2e-2 }, { snrDb: 20, ber: 3e-4 }] }]);
 */
export function plotResults(sources: OneOrMore<ResultSource | OwnCurve>, settings: PlotSettings = {}): string {
  checkSettings<PlotSettings>('plotResults', settings, checksOf(PLOT));
  const { metric = PLOT.metric.default, labels } = settings;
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
    const own = isOwnCurve(source);
    const view = own ? ownView(source, setting(`results[${index}]`)) : viewOf(source, `results[${index}]`);
    const isAmbiguous = shortNames.filter((name) => name === shortNames[index]).length > 1;
    return {
      ...view,
      ...view.drawn(METRICS[metric].key),
      name: isAmbiguous && typeof source === 'string' ? source : shortNames[index],
      path: typeof source === 'string' ? source : undefined,
      label: labels?.[index] ?? (own ? source.label : undefined),
    };
  });
  return renderPlot(resultPlot(drawables, settings));
}
