// What is known of calibration without loading its code: how the ports are wired, and where results are kept.
import { homedir } from 'node:os';
import { join } from 'node:path';

/** Where corrections are stored unless a file is named: `PHIMODEM_CALIBRATION`, or else in the user's settings. */
export function defaultCalibrationPath(environment: Record<string, string | undefined> = process.env): string {
  const folder = environment.XDG_CONFIG_HOME || environment.APPDATA || join(homedir(), '.config');
  return environment.PHIMODEM_CALIBRATION || join(folder, 'phimodem', 'calibration.json');
}

export const WIRINGS = ['air', 'cables', 'splitter'] as const;

/** How the ports are joined: by antennas, by one cable for each pair, or all through a combiner and a splitter. */
export type Wiring = (typeof WIRINGS)[number];
