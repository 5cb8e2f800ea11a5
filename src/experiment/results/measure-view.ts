import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { USUAL_LEVEL_DB } from '../measure/plan.js';
import { condition, frameConditions, listConditions, waveformConditions, type Condition } from './conditions.js';
import { FIRST_ANTENNAS_NOTE, MISSED_NOTE, describeFec, describeMixing, groupByCurve } from './curve-names.js';
import { codeRateOf, ebN0DbOf, informationRate, sizeOfCodeNamed } from './information-rate.js';
import { NEGLIGIBLE_MISSES, type MeasureLink, type MeasurePoint, type MeasureResult } from './measure-file.js';
import { describeRadioSettings, isVirtual } from './radio-record.js';
import { receiverColumns, receiverConditions } from './receiver-record.js';
import { formatRate, formatTable, type Column } from './table.js';
import type { Figure, NamedCurve, ResultView } from './view.js';

const SNR_MARKS = { measured: ' ', derived: '*', uncertain: '?' };
const SOURCES = { simulation: 'simulated', radio: 'by radio', recording: 'recorded' };

/** Never "over the air": no radio can tell whether it has antennas or cables. */
function describeSource({ kind, receiver, sender }: MeasureLink): string {
  return isVirtual(receiver) || isVirtual(sender) ? 'virtual radio' : SOURCES[kind];
}

/** Whether the frames that were heard, which alone have an EVM, are too few to stand for all. */
function hasSurvivorsOnly({ missedFrames, blocks }: MeasurePoint): boolean {
  return missedFrames > NEGLIGIBLE_MISSES * blocks;
}

function planConditions({ rotation, shape, levelDb = USUAL_LEVEL_DB }: MeasureResult['settings']): Condition[] {
  return [
    rotation !== 'best' && condition('rotation', rotation),
    shape === true && condition('shaping', 'on', 'shaped spectrum'),
    levelDb !== USUAL_LEVEL_DB && condition('level', `${levelDb} dBFS`),
  ].filter((each) => each !== false);
}

/** The link's description names the receiving radio. */
function radioConditions({ sender, receiver }: MeasureLink): Condition[] {
  const isApart = sender && sender.radio !== receiver?.radio;
  const name = isApart ? `${isVirtual(sender) ? 'virtual radio' : sender.radio}, ` : '';
  return [
    ...(sender ? [condition('sender', `${name}${describeRadioSettings(sender)}`)] : []),
    ...(receiver ? [condition('receiver', describeRadioSettings(receiver))] : []),
  ];
}

function describeSetting({ link, settings }: MeasureResult): string {
  // The link's description has the sample rate.
  const conditions = [...frameConditions(settings), ...planConditions(settings), ...receiverConditions(settings)];
  const radios = radioConditions(link).map(({ phrase }) => `; ${phrase}`);
  return `${link.description}, ${describeFec(settings.fec)}, ${listConditions(conditions)}${radios.join('')}`;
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
  const { underflows = 0, lateBursts = 0 } = link.sender ?? link.faults ?? {};
  const senderFaults = underflows + lateBursts;
  return [
    ...describeMixing(points),
    has('derived') && '* Frames were missed, so the SNR is that of the nearest step without misses, moved by the step.',
    has('uncertain') && '? Every step missed frames, so the SNR is uncertain. Add a stronger step or raise the gain.',
    points.some((point) => point.evmDb !== null && hasSurvivorsOnly(point)) &&
      '( ) Of the frames that were heard only.',
    framesSkipped > 0 &&
      `Left out: ${counted(framesSkipped, 'frame')} sent while the receiver was not listening or was losing samples.`,
    (link.faults?.overflows ?? 0) > 0 &&
      `The host did not keep up with the radio. A lower ${setting('sampleRateHz')} loses fewer samples.`,
    framesIgnored > 0 && `Ignored: ${counted(framesIgnored, 'frame')} not of this run.`,
    senderFaults > 0 &&
      `The sender fell behind ${counted(senderFaults, 'time')}, which may have cost a frame each. Lower ${setting('sampleRateHz')}.`,
  ].filter((note) => note !== false);
}

function plotNotes(result: MeasureResult, curves: readonly NamedCurve[], figure: Figure): string[] {
  const { points, link, framesSkipped } = result;
  const has = (source: MeasurePoint['snrSource']): boolean => points.some(({ snrSource }) => snrSource === source);
  const sizes = new Set(curves.map(({ tx, codeSize }) => tx ?? codeSize?.antennas));
  return [
    figure === 'evmDb' && points.some(hasSurvivorsOnly) && 'steps that missed frames are left out',
    (figure === 'ber' || figure === 'rawBer') && points.some(({ missedFrames }) => missedFrames > 0) && MISSED_NOTE,
    has('uncertain') && 'the SNR is uncertain',
    figure !== 'evmDb' && has('derived') && 'where frames were missed, the SNR follows from the power step',
    link.kind !== 'simulation' && sizes.size > 1 && FIRST_ANTENNAS_NOTE,
    (link.sender?.underflows ?? 0) > 0 && `the sender fell behind ${counted(link.sender?.underflows ?? 0, 'time')}`,
    framesSkipped > 0 && `${counted(framesSkipped, 'frame')} left out for lost samples`,
  ].filter((note) => note !== false);
}

function namedCurve(point: MeasurePoint, { settings }: MeasureResult): NamedCurve {
  const { fec, frameBytes, ofdm, formats } = settings;
  const codeSize = formats.find(({ code }) => code === point.code)?.own ?? sizeOfCodeNamed(point.code);
  return { ...point, fec, codeSize, frame: { fec, frameBytes, ofdm } };
}

export function measureView(result: MeasureResult): ResultView {
  const { link, settings, phimodemVersion } = result;
  const model = describeSetting(result);
  const origin = { model, seed: link.seed, startedAt: link.startedAt, phimodemVersion };
  const curves = groupByCurve(result.points, (point) => point).map((rows) => {
    const name = namedCurve(rows[0], result);
    const { codeSize, qam } = name;
    // Older versions did not store these.
    const points = rows.map((point) => ({
      ...point,
      ebN0Db: point.ebN0Db ?? ebN0DbOf(point.snrDb, codeSize && informationRate(codeSize, qam, settings)),
      codeRate: point.codeRate ?? (codeSize && codeRateOf(codeSize, qam, settings)),
    }));
    return { name, points };
  });
  return {
    kind: 'measured',
    conditions: [
      condition('model', 'a measurement', `measured, ${describeSource(link)}`),
      condition('link', link.description, link.description),
      ...radioConditions(link),
      ...waveformConditions(settings),
      ...planConditions(settings),
      ...receiverConditions(settings),
    ],
    model,
    run: describeRun(result),
    tables: curves.map(({ name, points }) => ({ curve: name, text: formatTable(COLUMNS, points) })),
    footnotes: [footnotes(result).join('\n')],
    rows: curves
      .flatMap(({ points }) => points)
      .map(({ ebN0Db, codeRate, tx, ...point }) => {
        return { ...point, ...origin, ebN0Db, fec: settings.fec, tx, ...receiverColumns(settings), codeRate };
      }),
    drawn: (figure) => ({
      curves: curves.map(({ name, points }) => ({
        name,
        points: points.filter((point) => figure !== 'evmDb' || !hasSurvivorsOnly(point)),
      })),
      notes: plotNotes(
        result,
        curves.map(({ name }) => name),
        figure,
      ),
    }),
  };
}
