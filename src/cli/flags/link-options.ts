import { Command, Option } from 'commander';
import { openRadio, type AntennaCount, type Direction, type OpenRadioSettings, type Radio } from '../../entry/radio.js';
import {
  checkOfdmSize,
  DEFAULT_FRAME_BYTES,
  DEFAULT_OFDM,
  FEC_RATES,
  FFT_SIZES,
  MAX_CHUNK_BYTES,
  MAX_TX_ANTENNAS,
  parseUdpAddress,
} from '../../entry/support.js';
import { InputError, Transmitter, type FecRate, type OfdmSize, type TransmitterSettings } from '../../index.js';
import { addCalibrationOptions, type CalibrationOptions } from './calibration-options.js';
import { simulationFlagsGiven, type ChannelOptions } from './channel-options.js';
import { addCodeOptions, codeFromOptions, type CodeOptions } from './code-options.js';
import { addRadioOptions, radioSettingsFromOptions, type RadioOptions } from './radio-options.js';
import { choice, flagParser, integer, quantity } from './values.js';

export interface OfdmOptions {
  readonly fft?: OfdmSize['fftSize'];
  readonly prefix?: number;
}

export interface SendOptions extends CodeOptions, OfdmOptions {
  readonly fec: FecRate;
  readonly frameBytes: number;
  readonly repeat?: number;
  readonly tx?: number;
}

export interface LinkRadioOptions extends RadioOptions, CalibrationOptions {}

const DEFAULT_SNR_DB = 30;

const parseFftSize = flagParser((text) => {
  const size = FFT_SIZES.find((size) => size === Number(text));
  if (size === undefined) throw new InputError(`choose from ${FFT_SIZES.join(', ')}`);
  return size;
});

export const udpAddress = flagParser(parseUdpAddress);

export function addOfdmOptions(command: Command): Command {
  return command
    .option(
      '--fft <size>',
      `OFDM size, the same at both ends: ${FFT_SIZES.join(', ')} (default: ${DEFAULT_OFDM.fftSize})`,
      parseFftSize,
    )
    .option(
      '--prefix <samples>',
      'cyclic prefix, the same at both ends (default: a quarter of --fft)',
      integer(1, 1024),
    );
}

/** @param stated the size that a recording says it has, which the flags override */
export function ofdmFromOptions({ fft, prefix }: OfdmOptions, stated: OfdmSize = DEFAULT_OFDM): OfdmSize {
  const fftSize = fft ?? stated.fftSize;
  const size = { fftSize, prefix: prefix ?? (fftSize === stated.fftSize ? stated.prefix : fftSize / 4) };
  checkOfdmSize(size);
  return size;
}

function fecOption(defaultRate: FecRate = '1/2'): Option {
  return new Option('--fec <rate>', `LDPC rate: ${FEC_RATES.join(', ')}`)
    .argParser(choice('FEC rate', FEC_RATES))
    .default(defaultRate);
}

/** The frame format and `--repeat`. */
export function addSendOptions(command: Command): Command {
  addCodeOptions(command)
    .addOption(fecOption())
    .option('--tx <n>', 'send the code through fewer antennas than it was made for', integer(1, MAX_TX_ANTENNAS));
  return addOfdmOptions(command)
    .option(
      '--frame-bytes <n>',
      'file bytes per frame',
      quantity({ unit: 'bytes', integer: true, least: 1, most: MAX_CHUNK_BYTES }),
      DEFAULT_FRAME_BYTES,
    )
    .option('--repeat <n>', 'send the file this many times, or "forever"; the receiver fills its gaps', (text) =>
      /^(forever|inf|infinity)$/i.test(text) ? Infinity : integer(1, 1e9)(text),
    );
}

/**
 * The frame format, and the antennas to send it through. With neither `--code` nor `--tx` typed, `radioAntennas` takes
 * a smaller radio too. A format that cannot go over the air is refused here, before anything is opened.
 */
export function formatFromOptions(
  options: SendOptions,
  command: Command,
): { format: TransmitterSettings & { readonly ofdm: OfdmSize }; antennas: number; radioAntennas: AntennaCount } {
  const format = { ...codeFromOptions(options), fec: options.fec, ofdm: ofdmFromOptions(options) };
  const { antennas } = new Transmitter({ ...format, txAntennas: options.tx });
  const exact = options.tx !== undefined || command.getOptionValueSource('code') !== 'default';
  return { format, antennas, radioAntennas: exact ? antennas : { upTo: antennas } };
}

/** Refuses the first of these flags that was typed, where it would have no effect. */
export function refuseFlags(command: Command, flags: readonly string[], reason: string): void {
  const typed = command.options.find(
    (option) => flags.includes(option.long ?? '') && command.getOptionValueSource(option.attributeName()) === 'cli',
  );
  if (typed) throw new InputError(`${typed.long} ${reason}`);
}

/** Call this last, as `addRadioOptions`. */
export function addLinkRadioOptions(command: Command, directions: readonly Direction[]): Command {
  return addCalibrationOptions(addRadioOptions(command, directions));
}

export async function openLinkRadio(
  options: LinkRadioOptions,
  antennas: Pick<OpenRadioSettings, 'txAntennas' | 'rxAntennas'>,
): Promise<Radio> {
  return openRadio({ ...radioSettingsFromOptions(options), ...antennas });
}

/** Where no radio is opened, its flags are more likely a forgotten `--radio` than meant to do nothing. */
export function refuseRadioFlags(command: Command): void {
  const radioFlags = addRadioOptions(new Command(), ['tx', 'rx']).options.map((option) => option.long ?? '');
  const flags = ['--gain', ...radioFlags].filter((flag) => !['--radio', '--freq', '--rate'].includes(flag));
  if (command.getOptionValue('calibration')) flags.push('--calibration');
  refuseFlags(command, flags, 'is for a real radio; name one with --radio');
}

export function snrOption(): Option {
  return new Option('--snr <dB>', 'signal to noise ratio per receive antenna')
    .argParser(quantity({ unit: 'dB' }))
    .default(DEFAULT_SNR_DB);
}

/** For a command that has been given a radio. */
export function refuseSimulationFlags(command: Command, options: ChannelOptions): void {
  const flags = ['--snr', '--channel', ...simulationFlagsGiven(options)];
  refuseFlags(command, flags, 'is for the simulated channel, and cannot go with a radio');
}
