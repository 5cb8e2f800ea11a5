import { homedir } from 'node:os';
import { join } from 'node:path';

/** Where corrections are stored unless a file is named: `PHIMODEM_CALIBRATION`, or else in the user's settings. */
export function defaultCalibrationPath(environment: Record<string, string | undefined> = process.env): string {
  const folder = environment.XDG_CONFIG_HOME || environment.APPDATA || join(homedir(), '.config');
  return environment.PHIMODEM_CALIBRATION || join(folder, 'phimodem', 'calibration.json');
}
