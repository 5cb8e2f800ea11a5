import type { Command } from 'commander';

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
