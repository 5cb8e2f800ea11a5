import type { Command, Option } from 'commander';
import { chooseCodes, chooseRotation } from '../../entry/support.js';
import type { CustomRotation, QamOrder, SpaceTimeCode } from '../../index.js';
import { ROTATION } from '../../settings/comparison.js';
import { DECODING, type Decoding } from '../../settings/decoding.js';
import { FORMAT } from '../../settings/format.js';
import { optionFor, settingsFrom } from './declared.js';

export interface RotationOptions {
  readonly rotation?: string;
}

export interface CodeOptions extends RotationOptions {
  readonly code: string;
  readonly qam: QamOrder;
}

export function qamOption(): Option {
  return optionFor(FORMAT.qam).default(FORMAT.qam.default);
}

export function addRotationOption(command: Command): Command {
  return command.addOption(optionFor(ROTATION));
}

/** For a receiver, which learns `best` and `paper` from each frame but must be given any other rotation. */
function customRotationFromOptions(options: RotationOptions): CustomRotation | undefined {
  const rotation = chooseRotation(options.rotation);
  return typeof rotation === 'string' ? undefined : rotation;
}

export function codeFromOptions({ code, rotation }: Omit<CodeOptions, 'qam'>): SpaceTimeCode {
  return chooseCodes([code], chooseRotation(rotation))[0];
}

/** The whole of how a command decodes, for its run, its monitor and its doctor alike. */
export function decodingFromOptions(options: RotationOptions, customCodes?: readonly SpaceTimeCode[]): Decoding {
  return {
    ...settingsFrom<Decoding>(DECODING, options),
    customRotation: customRotationFromOptions(options),
    customCodes,
  };
}
