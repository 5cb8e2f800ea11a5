import { Command, Option } from 'commander';
import { openRadio, type AntennaCount, type Direction, type OpenRadioSettings, type Radio } from '../../entry/radio.js';
import { parseUdpAddress } from '../../entry/support.js';
import { InputError, Transmitter, type FecRate, type OfdmSize, type TransmitterSettings } from '../../index.js';
import { EMISSION, type EmissionSettings } from '../../settings/emission.js';
import { FORMAT, OFDM } from '../../settings/format.js';
import { TRANSFER } from '../../settings/link.js';
import { addFlags, optionFor, settingsFrom } from './declared.js';
import { simulationFlagsGiven, type ChannelOptions } from './channel-options.js';
import { addRotationOption, codeFromOptions, type CodeOptions } from './code-options.js';
import {
  addCalibrationOptions,
  addRadioOptions,
  radioSettingsFromOptions,
  type RadioOptions,
} from './radio-options.js';
import { flagParser, quantity } from './values.js';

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

export type LinkRadioOptions = RadioOptions;

const DEFAULT_SNR_DB = 30;

export const udpAddress = flagParser(parseUdpAddress);

export function addOfdmOptions(command: Command): Command {
  return addFlags(command, OFDM);
}

/** @param stated the size that a recording says it has, which the flags override */
export function ofdmFromOptions({ fft, prefix }: OfdmOptions, stated: OfdmSize = FORMAT.ofdm.default): OfdmSize {
  const fftSize = fft ?? stated.fftSize;
  const size = { fftSize, prefix: prefix ?? (fftSize === stated.fftSize ? stated.prefix : fftSize / 4) };
  FORMAT.ofdm.check(size, 'ofdm');
  return size;
}

/** `settingsFrom(EMISSION, options)` reads them. */
export function addEmissionOptions(command: Command): Command {
  return addFlags(command, EMISSION).option('--no-shape', 'send plain OFDM symbols, with their wide spectrum');
}

/** The frame format and `--repeat`. */
export function addSendOptions(command: Command): Command {
  for (const setting of [FORMAT.code, FORMAT.qam, FORMAT.fec])
    command.addOption(optionFor(setting).default(setting.default));
  addRotationOption(command).addOption(optionFor(FORMAT.txAntennas));
  return addEmissionOptions(addOfdmOptions(command))
    .addOption(optionFor(TRANSFER.frameBytes).default(TRANSFER.frameBytes.default))
    .addOption(optionFor(TRANSFER.repeat));
}

/**
 * The frame format, and the antennas to send it through. With neither `--code` nor `--tx` typed, `radioAntennas` takes
 * a smaller radio too. A format that cannot go over the air is refused here, before anything is opened.
 */
export function formatFromOptions(
  options: SendOptions,
  command: Command,
): { format: TransmitterSettings & { readonly ofdm: OfdmSize }; antennas: number; radioAntennas: AntennaCount } {
  const { qam, fec } = options;
  const emission = settingsFrom<EmissionSettings>(EMISSION, options);
  const format = { code: codeFromOptions(options), qam, fec, ofdm: ofdmFromOptions(options), ...emission };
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
