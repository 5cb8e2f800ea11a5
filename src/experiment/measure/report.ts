import { counted } from '../../common/plural.js';
import type { Plot } from '../plot.js';
import { describeCurve } from '../sweep/plan.js';
import { describeFrames, splitNames } from '../sweep/report.js';
import { formatCsv, formatRate, formatTable, printable, type Column } from '../table.js';
import type { MeasurePoint, MeasureResult } from './result.js';
import { NEGLIGIBLE_MISSES } from './step-snr.js';

const PLOTS = {
  ber: { key: 'ber', label: 'Bit error rate', log: true, unit: 1 },
  'raw-ber': { key: 'rawBer', label: 'Bit error rate before FEC', log: true, unit: 1 },
  bler: { key: 'bler', label: 'Frame loss', log: true, unit: 1 },
  evm: { key: 'evmDb', label: 'EVM (dB)', log: false, unit: 1 },
  goodput: { key: 'goodputBps', label: 'Goodput (Mbit/s)', log: false, unit: 1e6 },
} as const;

export type MeasureMetric = keyof typeof PLOTS;
export const MEASURE_METRICS = Object.keys(PLOTS) as MeasureMetric[];

const SNR_MARKS = { measured: ' ', derived: '*', uncertain: '?' };

function curvesOf({ points }: MeasureResult): MeasurePoint[][] {
  const curves = new Map<string, MeasurePoint[]>();
  for (const point of points) curves.set(describeCurve(point), [...(curves.get(describeCurve(point)) ?? []), point]);
  return [...curves.values()];
}

/** Whether the frames that were heard, which alone have an EVM, are too few to stand for all. */
function hasSurvivorsOnly({ missedFrames, blocks }: MeasurePoint): boolean {
  return missedFrames > NEGLIGIBLE_MISSES * blocks;
}

function describeSetting({ link, settings }: MeasureResult): string {
  const rotation = settings.rotation === 'best' ? '' : `, rotation ${settings.rotation}`;
  return `${link.description}, ${describeFrames(settings)}${rotation}`;
}

function describeRun({ link: { seed, startedAt }, phimodemVersion, complete }: MeasureResult): string {
  const parts = [
    seed !== undefined && `Seed ${seed}`,
    startedAt,
    `phimodem ${phimodemVersion}`,
    !complete && 'unfinished',
  ];
  return parts.filter(Boolean).join(', ');
}

function decibels(value: number | null): string {
  return value === null ? '-' : (Math.round(10 * value) / 10).toFixed(1);
}

function describeEvm(point: MeasurePoint): string {
  return point.evmDb !== null && hasSurvivorsOnly(point) ? `(${decibels(point.evmDb)})` : `${decibels(point.evmDb)} `;
}

const COLUMNS: readonly Column<MeasurePoint>[] = [
  { title: 'power dB', cell: (point) => String(point.powerDb) },
  { title: 'SNR dB', cell: (point) => decibels(point.snrDb) + SNR_MARKS[point.snrSource] },
  { title: 'raw BER', cell: (point) => formatRate(point.rawBer) },
  { title: 'BER', cell: (point) => formatRate(point.ber) },
  { title: '95% interval', cell: (point) => `${formatRate(point.berLow)} to ${formatRate(point.berHigh)}` },
  { title: 'frame loss', cell: (point) => formatRate(point.bler) },
  { title: 'missed', cell: (point) => String(point.missedFrames) },
  { title: 'frames', cell: (point) => String(point.blocks) },
  { title: 'EVM dB', cell: describeEvm },
  { title: 'Mbit/s', cell: (point) => (point.goodputBps === 0 ? '0' : (point.goodputBps / 1e6).toPrecision(3)) },
];

function footnotes({ points, framesSkipped, framesIgnored, link }: MeasureResult): string[] {
  const has = (source: MeasurePoint['snrSource']): boolean => points.some(({ snrSource }) => snrSource === source);
  const senderFaults = (link.faults?.underflows ?? 0) + (link.faults?.lateBursts ?? 0);
  return [
    has('derived') && '* Frames were missed, so the SNR is that of the nearest step without misses, moved by the step.',
    has('uncertain') && '? Every step missed frames, so the SNR is uncertain. Add a stronger step or raise the gain.',
    points.some((point) => describeEvm(point).startsWith('(')) && '( ) Of the frames that were heard only.',
    framesSkipped > 0 &&
      `Left out: ${counted(framesSkipped, 'frame')} sent while the receiver was not listening or was losing samples.`,
    (link.faults?.overflows ?? 0) > 0 && 'The host did not keep up with the radio. A lower --rate loses fewer samples.',
    framesIgnored > 0 && `Ignored: ${counted(framesIgnored, 'frame')} not of this run.`,
    senderFaults > 0 &&
      `The sender fell behind ${counted(senderFaults, 'time')}, which may have cost a frame each. Lower --rate.`,
  ].filter((note) => note !== false);
}

/** A table for each curve, for a terminal. */
export function formatMeasurement(result: MeasureResult): string {
  return [
    printable(`${describeSetting(result)}. ${describeRun(result)}.`),
    ...curvesOf(result).map((points) => `${printable(describeCurve(points[0]))}\n${formatTable(COLUMNS, points)}`),
    footnotes(result).join('\n'),
  ]
    .join('\n\n')
    .trimEnd();
}

/** One row for each point. Every row says where it came from, so that files can be joined. */
export function measurementCsv(result: MeasureResult): string {
  const { link, phimodemVersion } = result;
  const origin = { model: describeSetting(result), seed: link.seed, startedAt: link.startedAt, phimodemVersion };
  return formatCsv(result.points.map((point) => ({ ...point, ...origin })));
}

export function measurementPlot(result: MeasureResult, metric: MeasureMetric): Plot {
  const { key, label: yLabel, log, unit } = PLOTS[metric];
  const curves = curvesOf(result);
  const { common, label } = splitNames(curves.map(([point]) => point));
  const series = curves.map((points) => ({
    label: label(points[0]),
    points: points.flatMap((point) => {
      const [x, value, low, high] = [point.snrDb, point[key], point[`${key}Low`], point[`${key}High`]];
      if (x === null || value === null || low === null || high === null) return [];
      if (metric === 'evm' && hasSurvivorsOnly(point)) return [];
      return [{ x, value: value / unit, low: low / unit, high: high / unit }];
    }),
  }));
  const notes = [
    'Bars are 95% intervals',
    log && series.some(({ points }) => points.some(({ value }) => value === 0))
      ? 'an arrow is the upper limit without errors'
      : '',
    metric === 'evm' && result.points.some(hasSurvivorsOnly) ? 'steps that missed frames are left out' : '',
    result.points.some(({ snrSource }) => snrSource === 'uncertain') ? 'the SNR is uncertain' : '',
  ];
  return {
    title: common,
    x: { label: 'Measured SNR per receive antenna (dB)' },
    y: { label: yLabel, log },
    series,
    caption: `${describeSetting(result)}. ${notes.filter(Boolean).join('; ')}. ${describeRun(result)}.`,
  };
}
