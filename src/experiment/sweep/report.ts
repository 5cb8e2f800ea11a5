import { formatHz, formatSi } from '../../common/units.js';
import { type Plot, renderPlot } from '../plot.js';
import { type Column, formatCsv, formatRate, formatTable, printable } from '../table.js';
import { formatShards } from './merge.js';
import { type CurveName, describeCurve } from './plan.js';
import { type SweepPoint, type SweepResult, type SweepSlope, curvesOf } from './result.js';

export const METRICS = ['ber', 'bler'] as const;
export type Metric = (typeof METRICS)[number];

export function describeFrames({ fec, frameBytes }: { fec: string; frameBytes: number }): string {
  return `${fec === 'none' ? 'no FEC' : `FEC ${fec}`}, ${frameBytes}-byte frames`;
}

const UNITS: Record<string, string> = { Hz: 'Hz', Db: 'dB', Ns: 'ns', Ppm: 'ppm', Deg: 'degrees', Samples: 'samples' };
const SPELLINGS: Record<string, string> = { cfo: 'CFO', Dc: 'DC', Iq: 'IQ', adc: 'ADC', doppler: 'Doppler' };

/** A setting's key ends in its unit, if it has one: `delaySpreadNs` and 80 make "delay spread 80 ns". */
function describeSetting([key, value]: [string, unknown]): string {
  const words = key.split(/(?=[A-Z])/);
  const unit = UNITS[words[words.length - 1]];
  const name = (unit ? words.slice(0, -1) : words).map((word) => SPELLINGS[word] ?? word.toLowerCase()).join(' ');
  if (unit === 'Hz' && typeof value === 'number') return `${name} ${formatHz(value)}`;
  return `${name} ${[value].flat().join('/')}${unit ? ` ${unit}` : ''}`;
}

export function describeChannel(channel: { kind: string; name?: string }, impairments: object): string {
  const { kind, name = kind, ...details } = channel;
  const extras = Object.entries({ ...(kind === 'measured' ? {} : details), ...impairments });
  return [`channel ${name}`, ...extras.map(describeSetting)].join(', ');
}

function describeLink(modem: SweepResult['settings']['modem']): string {
  if (!modem) return 'Uncoded, a new Rayleigh channel for each codeword, known to the receiver';
  const { ofdm, sampleRateHz, channel, impairments } = modem;
  const waveform = `FFT ${ofdm.fftSize}, prefix ${ofdm.prefix}, ${formatSi(sampleRateHz, 'sample/s')}`;
  return `Whole modem, ${describeFrames(modem)}, ${waveform}, ${describeChannel(channel, impairments)}`;
}

/** All the settings that bear on the error rates, except those in the curves' names. */
export function describeModel({ settings: { modem, curves } }: SweepResult): string {
  const uses = (rotation: string): boolean => curves.some((curve) => curve.rotation === rotation);
  return [
    describeLink(modem),
    ...(uses('paper') ? ["the paper's rotation"] : []),
    ...(uses('custom') ? ['a rotation from a file'] : []),
  ].join('; ');
}

export function describeRun(result: SweepResult): string {
  const { seed, shards, shardCount, complete, phimodemVersion } = result;
  const part = shards.length < shardCount ? `, only shard ${formatShards(shards)} of ${shardCount}` : '';
  return `Seed ${seed}, phimodem ${phimodemVersion}${part}${complete ? '' : ', unfinished'}`;
}

/** What all curves have in common, and a label for each that says only what sets it apart. */
export function splitNames(curves: readonly CurveName[]): { common: string; label: (curve: CurveName) => string } {
  const parts: ((curve: CurveName) => string)[] = [
    ({ code }) => code,
    ({ decoder }) => decoder,
    ({ qam }) => `${qam}-QAM`,
    ({ rx }) => `${rx} rx`,
  ];
  const varying = parts.filter((part) => new Set(curves.map(part)).size > 1);
  const labelling = varying.length > 0 ? varying : parts.slice(0, 1);
  const join = (chosen: typeof parts, curve: CurveName): string => chosen.map((part) => part(curve)).join(', ');
  const shared = parts.filter((part) => !varying.includes(part));
  return { common: join(shared, curves[0]), label: (curve) => join(labelling, curve) };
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

function describeSlope({ slope, slopeHigh, fromSnrDb, toSnrDb }: SweepSlope): string {
  return `Diversity slope ${slope.toFixed(2)} ± ${(slopeHigh - slope).toFixed(2)}, from ${fromSnrDb} to ${toSnrDb} dB`;
}

/** A table for each curve, for a terminal. */
export function formatSweep(result: SweepResult): string {
  const columns = pointColumns(result);
  const sections = curvesOf(result).map((curve) => {
    const slope = result.slopes.find((other) => describeCurve(other) === describeCurve(curve));
    const lines = [printable(describeCurve(curve)), formatTable(columns, curve.points)];
    return [...lines, ...(slope ? [describeSlope(slope)] : [])].join('\n');
  });
  if (result.points.some((point) => point.truncatedSearches > 0)) {
    sections.push('Where searches were cut short, the exact decoder may make fewer errors.');
  }
  return [printable(`${describeModel(result)}. ${describeRun(result)}.`), ...sections].join('\n\n');
}

/** One row for each point. Every row says where it came from, so that files can be joined. */
export function sweepCsv(result: SweepResult): string {
  const origin = {
    model: describeModel(result),
    seed: result.seed,
    shards: `${formatShards(result.shards)} of ${result.shardCount}`,
    phimodemVersion: result.phimodemVersion,
  };
  return formatCsv(result.points.map((point) => ({ ...point, ...origin })));
}

export function sweepPlot(result: SweepResult, metric: Metric): Plot {
  const curves = curvesOf(result);
  const { common, label } = splitNames(curves);
  const measured = result.points.filter((point) => point.bits > 0);
  const arrows = measured.some((point) => point[metric] === 0) ? '; an arrow is the upper limit without errors' : '';
  const block = result.settings.modem ? 'Frame loss' : 'Codeword error rate';
  return {
    title: common,
    x: { label: 'SNR per receive antenna (dB)' },
    y: { label: metric === 'ber' ? 'Bit error rate' : block, log: true },
    series: curves.map((curve) => ({
      label: curves.length > 1 ? label(curve) : common,
      points: curve.points
        .filter((point) => point.bits > 0)
        .map((point) => ({
          x: point.snrDb,
          value: point[metric],
          low: point[`${metric}Low`],
          high: point[`${metric}High`],
        })),
    })),
    caption: `${describeModel(result)}. Bars are 95% intervals${arrows}. ${describeRun(result)}.`,
  };
}

export function sweepSvg(result: SweepResult, metric: Metric): string {
  return renderPlot(sweepPlot(result, metric));
}
