// The words that doctor prints.
import { basename } from 'node:path';
import type {
  BoardReport,
  ChannelReport,
  DecodingReport,
  DeviceArguments,
  Installation,
  InstallationReport,
  ModuleReport,
  RadioExamination,
  SignalSummary,
  StreamTrial,
} from '../../entry/radio.js';
import { counted, formatHz, formatPercent, formatSi, installAdvice } from '../../entry/support.js';
import { nameDevice } from '../../settings/device-arguments.js';
import { isOwnSource } from '../../settings/radio.js';
import { describeAntennas, describeFormat, describeRate, listed, type Row } from './link-report.js';

const NO_DEVICE = 'none found; check cables, power and USB permissions (--radio driver=virtual stands in for a board)';

function describeModule({ path, version, drivers, problem }: ModuleReport): Row {
  const state = problem ? 'unusable' : `driver=${drivers.join(', ')}`;
  return ['Module', `${basename(path)}${version && ` ${version}`}: ${state}`];
}

function softwareRows({ version, node, platform, library, modules, moduleFolders }: Installation): Row[] {
  const program: Row = ['phimodem', `${version} on Node ${node}, ${platform}`];
  const advice = installAdvice(process.platform);
  if (!library) return [program, ['SoapySDR', `not found, so everything works but --radio; ${advice}`]];
  return [
    program,
    ['SoapySDR', `${library.version}, ABI ${library.abi}, from ${library.path}`],
    ...modules.map(describeModule),
    ['Modules', modules.length > 0 ? undefined : `none in ${moduleFolders.join(', ')}; ${advice}`],
  ];
}

export function installationRows(report: InstallationReport): Row[] {
  const describe = (device: DeviceArguments): Row => [
    'Device',
    `${device.label ?? device.driver}: --radio ${nameDevice(device)}`,
  ];
  return [
    ...softwareRows(report),
    ...report.devices.map(describe),
    ['Devices', report.library && report.devices.length === 0 ? NO_DEVICE : undefined],
  ];
}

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

function describeTrial({ sampleRateHz, rxAntennas, seconds, lostShare, timestamped }: StreamTrial): Row {
  const clean = timestamped ? 'nothing lost' : 'no loss seen (without timestamps, short gaps go unnoticed)';
  const outcome = lostShare > 0 ? `${formatPercent(lostShare)} lost` : clean;
  return [
    'Stream',
    `${describeRate(sampleRateHz)} on ${describeAntennas({ rxAntennas })} for ${seconds} s: ${outcome}`,
  ];
}

function describeDecoding({ decodeRateHz, decoding: { cores, threads, format } }: DecodingReport): Row {
  const used = threads < cores ? `, of which decoding can use ${threads}` : '';
  const perCore = `about ${formatSi(decodeRateHz, 'sample/s', 2)} per core`;
  return ['Decoding', `${perCore} (${counted(cores, 'core')}${used}) for ${describeFormat(format)}`];
}

export function signalRows({ samples, levelsDb, framesOk, framesFailed, snrDb }: SignalSummary): Row[] {
  const frames = listed(`${framesOk} good`, `${framesFailed} failed`, snrDb !== null && `SNR ${snrDb.toFixed(1)} dB`);
  return [
    ['Examined', `${counted(samples, 'sample')} per antenna`],
    ['Levels', `${levelsDb.map((db) => db?.toFixed(1) ?? 'silent').join(', ')} dB of full scale`],
    ['Frames', framesOk + framesFailed > 0 ? frames : 'none'],
  ];
}

/** The rows for whichever parts of an examination are present. */
export function examinationRows(part: Partial<RadioExamination>): Row[] {
  return [
    ...(part.library ? softwareRows(part as Installation) : []),
    ...(part.transmitBoards ?? []).flatMap((board) => boardRows(board, 'Sender')),
    ...(part.boards ?? []).flatMap((board) => boardRows(board, 'Board')),
    ...(part.channels ?? []).map(describeChannel),
    ...(part.trials ?? []).map(describeTrial),
    ...(part.decoding ? [describeDecoding(part as DecodingReport)] : []),
    ...(part.signal ? signalRows(part.signal) : []),
    [
      'Sending',
      part.selfInterference === undefined
        ? undefined
        : `${part.selfInterference ? 'deafens' : 'does not deafen'} this radio's receiver`,
    ],
  ];
}
