import { omit } from '../../settings/declare.js';
import {
  channelConditions,
  condition,
  frameSizeCondition,
  listConditions,
  settingConditions,
  waveformConditions,
  type Condition,
} from './conditions.js';
import {
  FIRST_ANTENNAS_NOTE,
  MISSED_NOTE,
  curveKey,
  describeFec,
  describeMixing,
  groupByCurve,
} from './curve-names.js';
import { DOUBTS } from './importance-estimate.js';
import { receiverColumns, receiverConditions } from './receiver-record.js';
import type { CurveName } from './shapes.js';
import { PAPER_FRAME_BYTES, frameOf, nameOf, type SweepOrigin } from './sweep-file.js';
import type { SweepPoint, SweepResult, SweepSlope } from './sweep-result.js';
import { formatRate, formatTable, type Column } from './table.js';
import type { Figure, NamedCurve, ResultView, ViewPoint } from './view.js';

const SAMPLED = 'importance sampling';

/** Such as `1-3,7`, which is also how sbatch takes them. */
export function formatShards(shards: readonly number[]): string {
  const runs: number[][] = [];
  for (const shard of shards) {
    const run = runs.at(-1);
    if (run?.at(-1) === shard - 1) run[1] = shard;
    else runs.push([shard]);
  }
  return runs.map((run) => run.join('-')).join(',');
}

/** The settings that bear on the error rates, except those of single curves. */
export function conditionsOf({ settings }: SweepOrigin): Condition[] {
  const { modem, channel, estimateErrorDb, frameBytes, importance } = settings;
  if (!modem) {
    const [first, ...details] = channelConditions(channel ?? { kind: 'rayleigh' });
    const model = condition('model', "the paper's", "paper's model");
    const frames = frameBytes === undefined ? [] : [frameSizeCondition(frameBytes)];
    const method = importance ? [condition('method', SAMPLED, SAMPLED)] : [];
    return [model, first, ...details, ...settingConditions({ estimateErrorDb }), ...frames, ...method];
  }
  return [
    condition('model', 'the whole modem', 'whole modem'),
    ...waveformConditions(modem),
    ...channelConditions(modem.channel),
    ...settingConditions(modem.impairments),
    ...receiverConditions(modem),
  ];
}

function describePaperFec({ curves, frameBytes = PAPER_FRAME_BYTES }: SweepResult['settings']): string {
  const [fec, ...others] = new Set(curves.map((curve) => curve.fec));
  if (others.length > 0) return `No waveform, coded curves in ${frameBytes}-byte frames`;
  return fec ? `No waveform, ${describeFec(fec)} over ${frameBytes}-byte frames` : 'Uncoded';
}

function describePaperModel(settings: SweepResult['settings']): string {
  const { channel, estimateErrorDb } = settings;
  const [, ...details] = channelConditions(channel ?? { kind: 'rayleigh' });
  const channels: Record<string, string> = {
    awgn: 'a fixed channel',
    measured: `for each codeword a snapshot of ${channel?.name} at one frequency`,
  };
  const drawn = channels[channel?.kind ?? ''] ?? 'a new Rayleigh channel for each codeword';
  const known = listConditions(settingConditions({ estimateErrorDb })) || 'known to the receiver';
  return [describePaperFec(settings), drawn, listConditions(details), known].filter(Boolean).join(', ');
}

function describeLink(result: SweepResult): string {
  const { modem } = result.settings;
  if (result.settings.importance) return `${describePaperModel(result.settings)}, by ${SAMPLED}`;
  if (!modem) return describePaperModel(result.settings);
  const [, ...conditions] = conditionsOf(result);
  return ['Whole modem', modem.fec && describeFec(modem.fec), listConditions(conditions)].filter(Boolean).join(', ');
}

/** All the settings that bear on the error rates, except those in the curves' names. */
function describeModel(result: SweepResult): string {
  const [rotation = 'best', ...others] = new Set(result.points.flatMap((point) => point.rotation ?? []));
  if (others.length > 0 || rotation === 'best') return describeLink(result);
  const own = rotation === 'custom' ? 'a rotation from a file' : `rotation ${rotation}`;
  return `${describeLink(result)}; ${rotation === 'paper' ? "the paper's rotation" : own}`;
}

function describeRun(result: SweepResult): string {
  const { seed, shards, shardCount, complete, phimodemVersion } = result;
  const part = shards.length < shardCount ? `, only shard ${formatShards(shards)} of ${shardCount}` : '';
  return `Seed ${seed}, phimodem ${phimodemVersion}${part}${complete ? '' : ', unfinished'}`;
}

const COUNTED_COLUMNS: Column<SweepPoint>[] = [
  { title: 'bit errors', cell: (point) => String(point.bitErrors) },
  { title: 'bits', cell: (point) => String(point.bits) },
];

const SAMPLED_COLUMNS: Column<SweepPoint>[] = [
  {
    title: 'slope',
    cell: ({ vouched, slope = 0, slopeHigh = 0 }) =>
      vouched ? `${slope.toFixed(2)} ± ${Math.max(0.01, slopeHigh - slope).toFixed(2)}` : '-',
  },
  { title: 'runs', cell: (point) => String(point.blocks) },
];

function describeDoubts(points: readonly SweepPoint[]): string[] {
  const doubts = new Set(points.flatMap(({ bits, doubt }) => (bits > 0 && doubt ? [doubt] : [])));
  return [...doubts].map((doubt) => `Cannot vouch (${doubt}): ${DOUBTS[doubt]}.`);
}

function pointColumns({ settings, points }: SweepResult): Column<SweepPoint>[] {
  const rate = (point: SweepPoint, value: number): string => (point.bits > 0 ? formatRate(value) : '-');
  const raw: Column<SweepPoint> = {
    title: 'raw BER',
    cell: ({ rawBer }) => (rawBer === undefined ? '-' : formatRate(rawBer)),
  };
  const missed: Column<SweepPoint> = { title: 'missed', cell: (point) => String(point.missedFrames) };
  const truncated: Column<SweepPoint> = { title: 'cut short', cell: (point) => String(point.truncatedSearches) };
  return [
    { title: 'SNR dB', cell: (point) => String(point.snrDb) },
    ...(points.some(({ rawBer, fec }) => rawBer !== undefined && fec !== 'none') ? [raw] : []),
    { title: 'BER', cell: (point) => rate(point, point.ber) },
    {
      title: '95% interval',
      cell: ({ bits, doubt, berLow, berHigh }) => {
        if (bits === 0) return '-';
        return doubt ? `cannot vouch: ${doubt}` : `${formatRate(berLow)} to ${formatRate(berHigh)}`;
      },
    },
    { title: settings.modem ? 'frame loss' : 'BLER', cell: (point) => rate(point, point.bler) },
    ...(settings.modem ? [missed] : []),
    ...(settings.importance ? SAMPLED_COLUMNS : COUNTED_COLUMNS),
    ...(points.some((point) => point.truncatedSearches > 0) ? [truncated] : []),
    { title: 'stopped by', cell: (point) => point.stoppedBy, align: 'left' },
  ];
}

function describeSlopeOf(curve: CurveName, slopes: readonly SweepSlope[]): string[] {
  if (slopes.length === 0) return [];
  const fit = slopes.find((other) => curveKey(other) === curveKey(curve));
  const range = `from BER ${slopes[0].fromBer.toExponential()} to ${slopes[0].toBer.toExponential()}`;
  if (!fit) return [`No slope: it needs well-counted points ${range}`];
  const margin = (fit.slopeHigh - fit.slopeLow) / 2;
  return [`Slope ${fit.slope.toFixed(2)} ± ${margin.toFixed(2)} decades per 10 dB, ${range}`];
}

const FRAME_COLUMNS = [
  ...(['codeRate', 'rawBer', 'rawBerLow', 'rawBerHigh'] as const),
  ...(['rawBits', 'rawBitErrors', 'rawBlockErrors', 'squaredRawBitErrors'] as const),
];

/** Without FEC, the errors before it are all the errors. */
function withRawRate(point: SweepPoint): ViewPoint {
  if (point.rawBer !== undefined || (point.fec ?? 'none') !== 'none') return point;
  return { ...point, rawBer: point.ber, rawBerLow: point.berLow, rawBerHigh: point.berHigh };
}

function plotNotes({ points, settings }: SweepResult, figure: Figure): string[] {
  const sizes = new Set(settings.curves.map(({ tx, codeSize }) => tx ?? codeSize?.antennas));
  return [
    figure !== 'bler' && points.some(({ missedFrames }) => missedFrames > 0) && MISSED_NOTE,
    describeDoubts(points).length > 0 && 'points that cannot be vouched for are left out',
    points.some(({ truncatedSearches }) => truncatedSearches > 0) &&
      'some searches were cut short, which may have cost errors',
    (settings.modem ?? settings).channel?.kind === 'measured' && sizes.size > 1 && FIRST_ANTENNAS_NOTE,
  ].filter((note) => note !== false);
}

export function sweepView(result: SweepResult): ResultView {
  const { points, slopes, seed, phimodemVersion, settings } = result;
  const model = describeModel(result);
  const columns = pointColumns(result);
  const origin = { model, seed, shards: `${formatShards(result.shards)} of ${result.shardCount}`, phimodemVersion };
  const receiver = receiverColumns(settings.modem);
  const truncated = points.some((point) => point.truncatedSearches > 0);
  const named = new Map(
    settings.curves.map((curve): [string, NamedCurve] => [
      curveKey(nameOf(curve)),
      { ...nameOf(curve), codeSize: curve.codeSize, frame: frameOf(settings, curve) },
    ]),
  );
  const curvesOf = (some: readonly SweepPoint[]): { name: NamedCurve; rows: SweepPoint[] }[] =>
    groupByCurve(some, (point) => point).map((rows) => ({ name: named.get(curveKey(rows[0])) ?? rows[0], rows }));
  return {
    kind: settings.modem ? 'modem' : 'paper',
    conditions: conditionsOf(result),
    model,
    run: describeRun(result),
    tables: curvesOf(points).map(({ name, rows }) => ({
      curve: name,
      text: [formatTable(columns, rows), ...describeSlopeOf(rows[0], slopes)].join('\n'),
    })),
    footnotes: [
      ...(truncated ? ['Where searches were cut short, the exact decoder may make fewer errors.'] : []),
      ...describeMixing(points),
      ...describeDoubts(points),
    ],
    rows: points.map(({ ebN0Db, rotation, fec, tx, doubt, ...point }) => {
      const ofFrames = settings.modem && Object.fromEntries(FRAME_COLUMNS.map((key) => [key, point[key]]));
      return {
        ...omit(point, ...FRAME_COLUMNS),
        ...origin,
        ebN0Db,
        rotation,
        fec,
        tx,
        ...receiver,
        ...ofFrames,
        ...(settings.importance && { doubt }),
      };
    }),
    drawn: (figure) => ({
      curves: curvesOf(points.filter(({ bits, doubt }) => bits > 0 && !doubt)).map(({ name, rows }) => ({
        name,
        points: rows.map(withRawRate),
      })),
      notes: plotNotes(result, figure),
    }),
  };
}
