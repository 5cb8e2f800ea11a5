import type { Command } from 'commander';
import { InputError } from '../../common/errors.js';
import { SAMPLE_RATE } from '../../dsp/sample-rate.js';
import { MAX_RECORDED_CHANNELS, STANDARD_INPUT } from '../../recording/dataset.js';
import { openRecording, type Recording } from '../../recording/recording.js';
import { parseFormat } from '../../recording/sample-format.js';
import { flagParser, integer, quantity, quantityList } from './values.js';

export interface RecordingOptions {
  readonly in?: readonly string[];
  readonly format?: string;
  readonly channels?: number;
  readonly recordingRate?: number;
  readonly pickAntennas?: readonly number[];
  readonly swapIq?: boolean;
  readonly recordingOffset?: number;
  /** From `rateOption`, which the command adds. */
  readonly rate?: number;
}

export function addRecordingOptions(command: Command): Command {
  return command
    .option(
      '--in <recording...>',
      'SigMF, WAV or raw IQ to read, or - for standard input; several are one antenna each',
    )
    .option(
      '--format <type>',
      'how raw IQ is stored: cf32, ci16, ci8, cu8, ... (default: by extension)',
      flagParser((text) => parseFormat(text).name),
    )
    .option('--channels <n>', 'antennas interleaved in raw IQ (default: 1)', integer(1, MAX_RECORDED_CHANNELS))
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

export async function openRecordingFromOptions(options: RecordingOptions): Promise<Recording> {
  if (!options.in) throw new InputError('give a recording with --in');
  if (options.in.includes(STANDARD_INPUT) && process.stdin.isTTY) {
    throw new InputError('--in - reads samples from a pipe, but standard input is the terminal');
  }
  return openRecording(options.in, {
    format: options.format,
    channels: options.channels,
    sampleRateHz: options.rate,
    recordedRateHz: options.recordingRate,
    antennas: options.pickAntennas,
    swapIq: options.swapIq,
    offsetHz: options.recordingOffset,
    onWarning: (message) => console.error(`phimodem: warning: ${message}`),
  });
}
