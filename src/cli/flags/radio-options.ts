import { constants } from 'node:os';
import { Option, type Command } from 'commander';
import { InputError } from '../../index.js';
import type { DeviceArguments, Direction, RadioNotice, RadioSettings, StreamFormat } from '../../entry/radio.js';
import {
  BUFFER,
  CHANNEL,
  FREQUENCY,
  GAIN,
  OPEN_TIMEOUT,
  parseDeviceArguments,
  printable,
  STREAM_FORMATS,
  VERBS,
} from '../../entry/support.js';
import type { CalibrationOptions } from './calibration-options.js';
import { withFlags } from '../render/flag-names.js';
import { choice, flagParser, listOf, quantity, rateOption, repeated } from './values.js';

export interface RadioOptions {
  readonly radio?: readonly string[];
  readonly station?: string;
  readonly freq?: number;
  readonly txFreq?: number;
  readonly rxFreq?: number;
  readonly rate?: number;
  readonly gain?: readonly number[];
  readonly txGain?: readonly number[];
  readonly rxGain?: readonly number[];
  readonly txAntenna?: readonly string[];
  readonly rxAntenna?: readonly string[];
  readonly txChannels?: readonly number[];
  readonly rxChannels?: readonly number[];
  readonly bandwidth?: number;
  readonly clockSource?: string;
  readonly timeSource?: string;
  readonly masterClock?: number;
  readonly profile?: string;
  readonly streamFormat?: StreamFormat;
  readonly streamArgs?: DeviceArguments;
  readonly buffer?: number;
  readonly threads?: number;
  readonly openTimeout?: number;
  readonly soapyLibrary?: string;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const NOTICE_PREFIXES = {
  'board-warning': 'phimodem: ',
  'calibration-warning': 'phimodem: warning: ',
  'calibration-applied': '',
};
const GAIN_HELP = { tx: 'required', rx: 'default: about mid-range' };

function addDirectionOptions(command: Command, direction: Direction, alone: boolean): void {
  const verb = VERBS[direction];
  const gains = listOf(quantity(GAIN));
  command
    .option(
      `--${direction}-gain <db>`,
      `${verb} gain, or a list with one for each antenna (${GAIN_HELP[direction]})`,
      gains,
    )
    .option(`--${direction}-antenna <name>`, `${verb} connector, or a list (default: from the profile)`, listOf(String))
    .option(
      `--${direction}-channels <list>`,
      `${verb} channels to use on each board (default: all)`,
      listOf(quantity(CHANNEL)),
    );
  if (alone)
    command.addOption(
      new Option('--gain <db>', `short for --${direction}-gain`).argParser(gains).conflicts(`${direction}Gain`),
    );
}

/** Call this last: it adds `--freq` and `--rate` only if the command has none. */
export function addRadioOptions(command: Command, directions: readonly Direction[]): Command {
  const has = (flag: string) => command.options.some((option) => option.long === flag);
  command
    .option('--radio <spec>', 'SoapySDR arguments such as driver=uhd,serial=X; repeat it for more boards', repeated)
    .option('--station <file>', 'read the radios and their settings from a file; flags override it');
  if (!has('--freq')) command.option('--freq <hz>', 'carrier frequency, such as 2.45GHz', quantity(FREQUENCY));
  if (!has('--rate'))
    command.addOption(rateOption('sample rate, such as 20e6 or 20M (default: 1M with a radio, else 20M)'));
  for (const direction of directions) addDirectionOptions(command, direction, directions.length === 1);
  if (directions.includes('rx'))
    command.option(
      '--buffer <seconds>',
      'how far decoding may lag the radio (default: 1 to 4 s, by the rate)',
      quantity(BUFFER),
    );
  return command
    .option('--bandwidth <hz>', 'width of the analogue filter (default: the sample rate)', quantity(FREQUENCY))
    .option('--clock-source <name>', 'frequency reference (default: external for an array)')
    .option('--time-source <name>', 'PPS source (default: external for an array)')
    .option('--master-clock <hz>', 'master clock rate of the boards', quantity(FREQUENCY))
    .option('--profile <name|file>', 'board profile (default: by the model)')
    .option('--stream-format <name>', 'CF32 (default) or CS16', choice('stream format', STREAM_FORMATS))
    .option(
      '--stream-args <args>',
      'SoapySDR stream arguments, such as remote:prot=tcp',
      flagParser(parseDeviceArguments),
    )
    .option('--open-timeout <seconds>', 'how long a board may take to open', quantity(OPEN_TIMEOUT))
    .option('--soapy-library <file>', 'path of the SoapySDR library (or set PHIMODEM_SOAPY_LIBRARY)');
}

/** Whether the options name SoapySDR devices, rather than nothing or the simulated loopback. */
export function wantsRadio({ radio = [], station }: RadioOptions): boolean {
  if (!radio.includes('loopback')) return radio.length > 0 || station !== undefined;
  if (radio.length > 1 || station !== undefined)
    throw new InputError('--radio loopback cannot be combined with other radios');
  return false;
}

/** A signal that the command does not handle would end the process with the transmitter on; an exit closes it first. */
function exitOnSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) === 1) process.exit(128 + constants.signals[signal]);
}

function printNotice({ kind, message }: RadioNotice): void {
  console.error(NOTICE_PREFIXES[kind] + printable(withFlags(message)));
}

/** The boards that the flags describe. From now on, a signal that the command does not handle closes them. */
export function radioSettingsFromOptions(options: RadioOptions & CalibrationOptions): RadioSettings {
  for (const signal of SIGNALS) process.off(signal, exitOnSignal).prependListener(signal, exitOnSignal);
  const { station, profile, clockSource, timeSource, txChannels, rxChannels, streamFormat, calibration } = options;
  const directionOf = (direction: Direction) => ({
    frequencyHz: options[`${direction}Freq`],
    gainDb: options[`${direction}Gain`] ?? options.gain,
    antenna: options[`${direction}Antenna`],
    bandwidthHz: options.bandwidth,
    streamArgs: options.streamArgs,
  });
  return {
    ...{ station, profile, clockSource, timeSource, txChannels, rxChannels, streamFormat, calibration },
    boards: options.radio,
    masterClockHz: options.masterClock,
    sampleRateHz: options.rate,
    frequencyHz: options.freq,
    tx: directionOf('tx'),
    rx: directionOf('rx'),
    bufferSeconds: options.buffer,
    threads: options.threads,
    openTimeoutSeconds: options.openTimeout,
    library: options.soapyLibrary,
    onNotice: printNotice,
  };
}
