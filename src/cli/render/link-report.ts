// The words that loopback, tx and rx print.
import type { Radio } from '../../../hardware/radio.js';
import { counted } from '../../common/plural.js';
import { formatBytes, formatHz, formatSi } from '../../common/units.js';
import { printable } from '../../experiment/table.js';
import type { FileOutcome } from '../../link/file-receiver.js';
import type { FrameHeader } from '../../phy/report.js';
import { SigmfWriter } from '../../recording/sigmf-writer.js';

/** A label and its text. A row without text is left out. */
export type Row = readonly [label: string, text: string | undefined];

const SHOWN_GAPS = 5;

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

export function describeSink(sink: Radio | SigmfWriter): Row {
  if (!(sink instanceof SigmfWriter)) return ['Radio', describeRadio(sink)];
  return ['Recording', listed(sink.path, describeAntennas(sink), describeRate(sink.sampleRateHz))];
}

/** Empty if the radio kept up. */
export function describeRadioFaults(radio: Radio): string {
  const { overflows, lostSamples, underflows, lateBursts } = radio.counters();
  return listed(
    overflows > 0 && `${counted(overflows, 'overflow')} (${counted(lostSamples, 'sample')} lost)`,
    underflows > 0 && counted(underflows, 'underflow'),
    lateBursts > 0 && counted(lateBursts, 'late burst'),
  );
}

export function describeAirTime(bytes: number, samples: number, sampleRateHz: number): string | undefined {
  if (samples === 0) return undefined;
  const seconds = samples / sampleRateHz;
  const time = seconds < 1 ? `${Number((1000 * seconds).toPrecision(3))} ms` : `${seconds.toFixed(1)} s`;
  return `${formatSi((8 * bytes) / seconds, 'bit/s', 3)} over ${time} of air time`;
}

/** Why a file is not whole, what is missing and where the rest is. */
export function describeShortfall(file: FileOutcome): string {
  const { bytes, fileBytes, missing, gaps, partialPath, refusal } = file;
  if (fileBytes === undefined) return refusal ? `no file was taken: ${refusal}` : 'no part of a file arrived';
  const kept = partialPath ? `; what arrived is in ${partialPath}` : '';
  if (gaps === 0) {
    const cause = file.failedCheck ? 'fails its check' : 'could not be written';
    return `all ${formatBytes(fileBytes)} arrived, but the file ${cause}${kept}`;
  }
  const shown = missing.slice(0, SHOWN_GAPS).map(([start, end]) => `${start}-${end - 1}`);
  const more = gaps > SHOWN_GAPS ? ` and ${counted(gaps - SHOWN_GAPS, 'more gap')}` : '';
  const lack = `${fileBytes - bytes} of ${counted(fileBytes, 'byte')} missing (${shown.join(', ')}${more})`;
  return `the file is incomplete: ${lack}${kept}${refusal ? `; other frames were turned away: ${refusal}` : ''}`;
}
