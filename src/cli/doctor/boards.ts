import type { BoardReport, ChannelReport } from '../../../hardware/array/report.js';
import { isOwnSource } from '../../../hardware/array/synchronise.js';
import type { SoapyRadio } from '../../../hardware/soapy-radio.js';
import type { ClockCheck } from '../../../hardware/survey.js';
import { counted } from '../../common/plural.js';
import { formatHz } from '../../common/units.js';
import { formatRows, listed, type Row } from '../render/link-report.js';
import type { Section } from './section.js';

function describeClocks({ clockSource, timeSource, locked, aligned }: BoardReport): string {
  const lock = locked ? 'locked' : 'no lock sensor';
  return listed(
    isOwnSource(clockSource) ? 'on its own oscillator' : `${clockSource} reference (${lock})`,
    aligned && `time aligned on the ${timeSource} PPS`,
  );
}

function boardRows(board: BoardReport, label: string): Row[] {
  const { model, serial, profile, channels, notes } = board;
  const counts = `${channels.tx} transmit and ${counted(channels.rx, 'receive channel')}`;
  return [
    [label, listed(`${model} ${serial}`, counts, `profile "${profile}"`)],
    ['', describeClocks(board)],
    ...notes.map((note): Row => ['', note]),
  ];
}

function describeChannel(report: ChannelReport, antenna: number): Row {
  const { serial, channel, frequencyHz, gainDb, gainRangeDb, bandwidthHz } = report;
  return [
    `Antenna ${antenna}`,
    listed(
      `${serial} channel ${channel} on ${report.antenna}`,
      formatHz(frequencyHz),
      `gain ${gainDb} dB (${gainRangeDb.join(' to ')})`,
      bandwidthHz > 0 && `filter ${formatHz(bandwidthHz)}`,
    ),
  ];
}

/** The receiving boards, with every setting as it was read back. */
export function describeReceiver(radio: SoapyRadio): Section {
  const { boards, sampleRateHz } = radio;
  const channels = radio.channels('rx');
  return {
    text: formatRows([...boards.flatMap((board) => boardRows(board, 'Board')), ...channels.map(describeChannel)]),
    json: { boards, channels, sampleRateHz },
    findings: [],
  };
}

export function describeSender({ boards }: ClockCheck): Section {
  return {
    text: formatRows(boards.flatMap((board) => boardRows(board, 'Sender'))),
    json: { transmitBoards: boards },
    findings: [],
  };
}
