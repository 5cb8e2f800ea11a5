import { Option, type Command } from 'commander';
import { COMPARISON_DEFAULTS, DECODER_NAMES, QAM_ORDERS, chooseCodes, chooseRotation } from '../../entry/support.js';
import { InputError, type CustomRotation, type DecoderName, type QamOrder, type SpaceTimeCode } from '../../index.js';
import { choice, flagParser } from './values.js';

export interface RotationOptions {
  readonly rotation?: string;
}

export interface CodeOptions extends RotationOptions {
  readonly code: string;
  readonly qam: QamOrder;
}

export interface DecoderOptions {
  readonly decoder?: DecoderName;
}

export const parseQam = flagParser((text): QamOrder => {
  const order = Number(
    text
      .trim()
      .replace(/^qpsk$/i, '4')
      .replace(/^qam-?|-?qam$/i, ''),
  );
  const found = QAM_ORDERS.find((qam) => qam === order);
  if (found === undefined) throw new InputError(`choose from ${QAM_ORDERS.join(', ')}`);
  return found;
});

const parseDecoder = choice('decoder', DECODER_NAMES);

export function qamOption(): Option {
  return new Option('--qam <order>', `QAM order: ${QAM_ORDERS.join(', ')}`)
    .argParser(parseQam)
    .default(COMPARISON_DEFAULTS.qam);
}

export function groupsOption(): Option {
  return new Option('--groups <list>', 'other PIC groups, in SIC order: real, complex, or such as 1,2/3,4/5-8r/5-8i');
}

export function addRotationOption(command: Command): Command {
  return command.option('--rotation <which>', 'best (default), paper (as printed there), or a JSON file of your own');
}

/** `--code`, `--qam` and `--rotation`. */
export function addCodeOptions(command: Command): Command {
  command
    .option('--code <name>', 'space-time code; `phimodem code` lists them', COMPARISON_DEFAULTS.code)
    .addOption(qamOption());
  return addRotationOption(command);
}

/** It has no default, so that the receiver's own applies. */
export function addDecoderOption(command: Command): Command {
  return command.addOption(new Option('--decoder <name>', DECODER_NAMES.join(', ')).argParser(parseDecoder));
}

/** For a receiver, which learns `best` and `paper` from each frame but must be given any other rotation. */
export function customRotationFromOptions(options: RotationOptions): CustomRotation | undefined {
  const rotation = chooseRotation(options.rotation);
  return typeof rotation === 'string' ? undefined : rotation;
}

export function codeFromOptions({ code, qam, rotation }: CodeOptions): { code: SpaceTimeCode; qam: QamOrder } {
  return { code: chooseCodes([code], chooseRotation(rotation))[0], qam };
}
