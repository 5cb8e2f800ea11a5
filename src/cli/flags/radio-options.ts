import { constants } from 'node:os';
import type { Command } from 'commander';
import type { Direction, DirectionSettings, RadioNotice, RadioSettings } from '../../entry/radio.js';
import { printable } from '../../entry/support.js';
import { InputError } from '../../index.js';
import type { Setting } from '../../settings/declare.js';
import { CHAIN, DIRECTIONS, RADIO } from '../../settings/radio.js';
import { withFlags } from '../render/flag-names.js';
import { optionFor, settingsFrom } from './declared.js';
import { repeated } from './values.js';

/** The flags that commands read themselves. The others go straight to `radioSettingsFromOptions`. */
export interface RadioOptions {
  readonly radio?: readonly string[];
  readonly station?: string;
  readonly freq?: number;
  readonly txFreq?: number;
  readonly rxFreq?: number;
  readonly rate?: number;
  readonly gain?: readonly number[];
  readonly threads?: number;
  /** A path, or false for `--no-calibration`. */
  readonly calibration?: string | false;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const NOTICE_PREFIXES = {
  'board-warning': 'phimodem: ',
  'calibration-warning': 'phimodem: warning: ',
  'calibration-applied': '',
};

/** Only some of the commands that open a radio offer these, and they add them themselves. */
const OPTIONAL: readonly Setting[] = [RADIO.calibration, CHAIN.tx.frequencyHz, CHAIN.rx.frequencyHz];
const ONE_DIRECTION_ONLY = { tx: [RADIO.txChannels], rx: [RADIO.rxChannels, RADIO.bufferSeconds] };

/** Call this last: it leaves out a flag that the command already has, such as a `--rate` with other help. */
export function addRadioOptions(command: Command, directions: readonly Direction[]): Command {
  const closed = DIRECTIONS.filter((direction) => !directions.includes(direction));
  const leftOut = [...OPTIONAL, ...closed.flatMap((direction): Setting[] => ONE_DIRECTION_ONLY[direction])];
  const tables = [RADIO, ...directions.map((direction) => CHAIN[direction])];
  command.addOption(optionFor(RADIO.boards).argParser(repeated));
  for (const setting of tables.flatMap((table) => Object.values<Setting>(table))) {
    if (!setting.flag || leftOut.includes(setting)) continue;
    const option = optionFor(setting);
    if (!command.options.some(({ long }) => long === option.long)) command.addOption(option);
  }
  if (directions.length > 1) return command;
  const gain = optionFor({ ...CHAIN[directions[0]].gainDb, flag: '--gain <db>' }, `short for --${directions[0]}-gain`);
  return command.addOption(gain.conflicts(`${directions[0]}Gain`));
}

export function addCalibrationOptions(command: Command): Command {
  return command.addOption(optionFor(RADIO.calibration)).option('--no-calibration', 'do not apply stored corrections');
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
export function radioSettingsFromOptions(options: RadioOptions): RadioSettings {
  for (const signal of SIGNALS) process.off(signal, exitOnSignal).prependListener(signal, exitOnSignal);
  const [tx, rx] = DIRECTIONS.map((direction) => ({
    gainDb: options.gain,
    ...settingsFrom<DirectionSettings>(CHAIN[direction], options),
  }));
  return { ...settingsFrom<RadioSettings>(RADIO, options), tx, rx, threads: options.threads, onNotice: printNotice };
}
