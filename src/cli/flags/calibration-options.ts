import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { applyCalibration } from '../../../calibration/apply.js';
import { defaultCalibrationPath, readCalibration } from '../../../calibration/store.js';
import type { Radio } from '../../../hardware/radio.js';
import { InputError } from '../../common/errors.js';
import { printable } from '../../experiment/table.js';

export interface CalibrationOptions {
  /** A path, or false for `--no-calibration`. */
  readonly calibration?: string | false;
}

export const CALIBRATION_PATH_HELP = 'default: $PHIMODEM_CALIBRATION, or phimodem/calibration.json in ~/.config';

export function addCalibrationOptions(command: Command): Command {
  return command
    .option('--calibration <file>', `stored corrections for the radio (${CALIBRATION_PATH_HELP})`)
    .option('--no-calibration', 'do not apply stored corrections');
}

/** The radio with its stored corrections applied. Notes go to standard error. If this fails, the radio is closed. */
export async function withCalibration(bare: Radio, { calibration }: CalibrationOptions): Promise<Radio> {
  if (calibration === false) return bare;
  const path = calibration ?? defaultCalibrationPath();
  try {
    if (calibration !== undefined && !existsSync(path)) throw new InputError(`cannot read ${path}: no such file`);
    const { radio, applied, warnings } = await applyCalibration(bare, readCalibration(path));
    for (const warning of warnings) console.error(`phimodem: warning: ${printable(warning)}`);
    if (applied.length > 0) {
      console.error(`Calibration from ${path} applied to ${applied.length} channel${applied.length > 1 ? 's' : ''}.`);
    } else if (calibration !== undefined && warnings.length === 0) {
      console.error(`phimodem: warning: ${path} has no calibration for this radio`);
    }
    return radio;
  } catch (error) {
    await bare.close();
    if (error instanceof InputError) throw new InputError(`${error.message} (--no-calibration runs without it)`);
    throw error;
  }
}
