import { Option, type Command } from 'commander';
import { openRecording, type Recording, type RecordingSettings } from '../../entry/recording.js';
import { MAX_RECORDED_CHANNELS, parseFormat, SAMPLE_RATE } from '../../entry/support.js';
import { InputError } from '../../index.js';
import { PRINT_NOTICES } from '../render/notices.js';
import { flagParser, integer, quantity, quantityList } from './values.js';

export interface RecordingOptions {
  readonly in?: readonly string[];
  readonly format?: string;
  readonly channels?: number;
  readonly planar?: boolean;
  readonly recordingRate?: number;
  readonly pickAntennas?: readonly number[];
  readonly swapIq?: boolean;
  readonly recordingOffset?: number;
  /** From `rateOption`, which the command adds. */
  readonly rate?: number;
}

/** For a command to refuse where there is no recording. */
export const RECORDING_FLAGS = [
  ...['--in', '--format', '--channels', '--planar'],
  ...['--recording-rate', '--pick-antennas', '--recording-offset', '--swap-iq'],
];

export function formatOption(description: string): Option {
  return new Option('--format <type>', description).argParser(flagParser((text) => parseFormat(text).name));
}

export function addRecordingOptions(command: Command): Command {
  return command
    .option('--in <recording...>', 'SigMF, WAV, .npy, .mat, raw IQ, - or zmq:PORT; several are antennas')
    .addOption(formatOption('how raw IQ is stored: cf32, ci16, ci8, cu8, ... (default: by name)'))
    .option('--channels <n>', 'antennas interleaved in raw IQ (default: 1)', integer(1, MAX_RECORDED_CHANNELS))
    .option('--planar', 'the raw file holds one whole antenna after another')
    .option(
      '--recording-rate <hz>',
      'the rate the recording was made at, to resample from it to --rate',
      quantity(SAMPLE_RATE),
    )
    .option(
      '--pick-antennas <list>',
      "the recording's antennas to use, such as 0,1",
      quantityList({ integer: true, least: 0 }),
    )
    .option(
      '--recording-offset <hz>',
      'how far above the centre of the recording the signal is',
      quantity({ unit: 'Hz' }),
    )
    .option('--swap-iq', 'exchange I and Q of the recording');
}

export function recordingSettingsFromOptions(options: RecordingOptions): RecordingSettings {
  if (options.in?.includes('-') && process.stdin.isTTY) {
    throw new InputError('--in - reads samples from a pipe, but standard input is the terminal');
  }
  return {
    format: options.format,
    channels: options.channels,
    sampleRateHz: options.rate,
    recordingRateHz: options.recordingRate,
    pickAntennas: options.pickAntennas,
    swapIq: options.swapIq,
    recordingOffsetHz: options.recordingOffset,
    planar: options.planar,
    ...PRINT_NOTICES,
  };
}

export async function openRecordingFromOptions(options: RecordingOptions): Promise<Recording> {
  if (!options.in) throw new InputError('give a recording with --in');
  return openRecording(options.in, recordingSettingsFromOptions(options));
}
