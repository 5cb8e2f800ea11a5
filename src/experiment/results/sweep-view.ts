import { printable } from '../../common/quote.js';
import { channelConditions, listConditions, settingConditions } from './conditions.js';
import { formatCsv } from '../csv.js';
import { curveKey, describeFec, describeMixing, groupByCurve, nameCurves } from './curve-names.js';
import type { Drawable } from './view.js';
import { type Column, formatRate, formatTable } from './table.js';
import { conditionsOf, formatShards } from '../sweep/origin.js';
import type { SweepPoint, SweepResult, SweepSlope } from './sweep-result.js';

function describePaperModel({ channel, estimateErrorDb }: SweepResult['settings']): string {
  const [, ...details] = channelConditions(channel ?? { kind: 'rayleigh' });
  const channels: Record<string, string> = {
    awgn: 'a fixed channel',
    measured: `for each codeword a snapshot of ${channel?.name} at one frequency`,
  };
  const drawn = channels[channel?.kind ?? ''] ?? 'a new Rayleigh channel for each codeword';
  const known = listConditions(settingConditions({ estimateErrorDb })) || 'known to the receiver';
  return ['Uncoded', drawn, listConditions(details), known].filter(Boolean).join(', ');
}

function describeLink(result: SweepResult): string {
  const { modem } = result.settings;
  if (!modem) return describePaperModel(result.settings);
  const [, ...conditions] = conditionsOf(result);
  return ['Whole modem', modem.fec && describeFec(modem.fec), listConditions(conditions)].filter(Boolean).join(', ');
}

/** All the settings that bear on the error rates, except those in the curves' names. */
export function describeModel(result: SweepResult): string {
  const [rotation = 'best', ...others] = new Set(result.points.flatMap((point) => point.rotation ?? []));
  if (others.length > 0 || rotation === 'best') return describeLink(result);
  const own = rotation === 'custom' ? 'a rotation from a file' : `rotation ${rotation}`;
  return `${describeLink(result)}; ${rotation === 'paper' ? "the paper's rotation" : own}`;
}

export function describeRun(result: SweepResult): string {
  const { seed, shards, shardCount, complete, phimodemVersion } = result;
  const part = shards.length < shardCount ? `, only shard ${formatShards(shards)} of ${shardCount}` : '';
  return `Seed ${seed}, phimodem ${phimodemVersion}${part}${complete ? '' : ', unfinished'}`;
}

function pointColumns({ settings, points }: SweepResult): Column<SweepPoint>[] {
  const rate = (point: SweepPoint, value: number): string => (point.bits > 0 ? formatRate(value) : '-');
  const missed: Column<SweepPoint> = { title: 'missed', cell: (point) => String(point.missedFrames) };
  const truncated: Column<SweepPoint> = { title: 'cut short', cell: (point) => String(point.truncatedSearches) };
  return [
    { title: 'SNR dB', cell: (point) => String(point.snrDb) },
    { title: 'BER', cell: (point) => rate(point, point.ber) },
    {
      title: '95% interval',
      cell: (point) => (point.bits > 0 ? `${formatRate(point.berLow)} to ${formatRate(point.berHigh)}` : '-'),
    },
    { title: settings.modem ? 'frame loss' : 'BLER', cell: (point) => rate(point, point.bler) },
    ...(settings.modem ? [missed] : []),
    { title: 'bit errors', cell: (point) => String(point.bitErrors) },
    { title: 'bits', cell: (point) => String(point.bits) },
    ...(points.some((point) => point.truncatedSearches > 0) ? [truncated] : []),
    { title: 'stopped by', cell: (point) => point.stoppedBy, align: 'left' },
  ];
}

function describeRange({ fromBer, toBer }: SweepSlope): string {
  return `from BER ${fromBer.toExponential()} to ${toBer.toExponential()}`;
}

function describeSlope(fit: SweepSlope): string {
  const margin = (fit.slopeHigh - fit.slopeLow) / 2;
  return `Slope ${fit.slope.toFixed(2)} ± ${margin.toFixed(2)} decades per 10 dB, ${describeRange(fit)}`;
}

/** A table for each curve, for a terminal. */
export function formatSweep(result: SweepResult): string {
  const { points, slopes } = result;
  const columns = pointColumns(result);
  const { heading } = nameCurves(points);
  const sections = groupByCurve(points, (point) => point).map((curve) => {
    const slope = slopes.find((other) => curveKey(other) === curveKey(curve[0]));
    const lines = [printable(heading(curve[0])), formatTable(columns, curve)];
    if (slope) lines.push(describeSlope(slope));
    else if (slopes.length > 0) lines.push(`No slope: it needs well-counted points ${describeRange(slopes[0])}`);
    return lines.join('\n');
  });
  if (points.some((point) => point.truncatedSearches > 0)) {
    sections.push('Where searches were cut short, the exact decoder may make fewer errors.');
  }
  return [printable(`${describeModel(result)}. ${describeRun(result)}.`), ...sections, ...describeMixing(points)].join(
    '\n\n',
  );
}

/** One row for each point. Every row says where it came from, so that files can be joined. */
export function sweepCsv(result: SweepResult): string {
  const { modem } = result.settings;
  const origin = {
    model: describeModel(result),
    seed: result.seed,
    shards: `${formatShards(result.shards)} of ${result.shardCount}`,
    phimodemVersion: result.phimodemVersion,
  };
  const receiver = { receiver: modem && (modem.receiver ?? 1), iterations: modem && (modem.iterations ?? 1) };
  // Scripts may count columns, so those that release 0.1.0 lacked come last.
  return formatCsv(
    result.points.map(({ ebN0Db, rotation, fec, tx, ...point }) => ({
      ...point,
      ...origin,
      ebN0Db,
      rotation,
      fec,
      tx,
      ...receiver,
    })),
  );
}

export function drawableSweep(result: SweepResult): Drawable {
  const { modem } = result.settings;
  return {
    kind: modem ? 'modem' : 'paper',
    conditions: conditionsOf(result),
    model: describeModel(result),
    run: describeRun(result),
    points: result.points.filter((point) => point.bits > 0),
    notes: [],
  };
}
