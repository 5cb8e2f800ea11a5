// The words that loopback, tx and rx print.
import type { Mixed } from '../../entry/link.js';
import type { Radio, RadioCounters } from '../../entry/radio.js';
import type { RecordingWriter } from '../../entry/recording.js';
import { counted, formatHz, formatSi, printable } from '../../entry/support.js';
import type { ChannelSettings, FrameHeader } from '../../index.js';

/** A label and its text. A row without text is left out. */
export type Row = readonly [label: string, text: string | undefined];

export function formatRows(rows: readonly Row[]): string {
  return rows.flatMap(([label, text]) => (text ? [`${label.padEnd(10)}${printable(text)}`] : [])).join('\n');
}

/** Joins the parts that apply. */
export function listed(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(', ');
}

export function describeFormat({ code, qam, fec }: Pick<FrameHeader, 'code' | 'qam' | 'fec'>): string {
  return `${code}, ${qam}-QAM, ${fec === 'none' ? 'no FEC' : `LDPC ${fec}`}`;
}

export function describeMixing(mixed: Mixed | undefined): Row {
  const through = mixed && counted(mixed.txAntennas, 'antenna');
  return [
    'Mixing',
    mixed &&
      `a code for ${mixed.codeAntennas} antennas sent through ${through}, with the diversity of ${mixed.txAntennas}`,
  ];
}

export function describeAntennas({
  txAntennas = 0,
  rxAntennas = 0,
}: {
  txAntennas?: number;
  rxAntennas?: number;
}): string {
  if (txAntennas && rxAntennas) return `${txAntennas} x ${rxAntennas} antennas`;
  return counted(txAntennas || rxAntennas, 'antenna');
}

export function describeRate(sampleRateHz: number): string {
  return formatSi(sampleRateHz, 'sample/s');
}

export function describeRadio(radio: Radio): string {
  const [{ frequencyHz }] = [...radio.channels('rx'), ...radio.channels('tx')];
  return listed(radio.name, describeAntennas(radio), formatHz(frequencyHz), describeRate(radio.sampleRateHz));
}

export function describeChannel(channel: ChannelSettings): Row {
  const { model, sampleRateHz, snrDb } = channel;
  const name = model.kind === 'measured' ? `replay of ${model.name}` : `simulated ${model.kind}`;
  return ['Channel', listed(name, describeAntennas(channel), describeRate(sampleRateHz), `SNR ${snrDb} dB`)];
}

export function describeSink(sink: Radio | RecordingWriter): Row {
  if ('counters' in sink) return ['Radio', describeRadio(sink)];
  return ['Recording', listed(sink.path, describeAntennas(sink), describeRate(sink.sampleRateHz))];
}

/** Empty if the radio kept up. */
export function describeFaults({ overflows, lostSamples, underflows, lateBursts }: RadioCounters): string {
  return listed(
    overflows > 0 && `${counted(overflows, 'overflow')} (${counted(lostSamples, 'sample')} lost)`,
    underflows > 0 && counted(underflows, 'underflow'),
    lateBursts > 0 && counted(lateBursts, 'late burst'),
  );
}

export function describeGoodput(bytes: number, seconds: number): string | undefined {
  if (seconds === 0) return undefined;
  const time = seconds < 1 ? `${Number((1000 * seconds).toPrecision(3))} ms` : `${seconds.toFixed(1)} s`;
  return `${formatSi((8 * bytes) / seconds, 'bit/s', 3)} over ${time} of air time`;
}
