// Where calibrations are stored, and how the ports are wired while one is measured.
import { homedir } from 'node:os';
import { join } from 'node:path';
import { choice } from './declare.js';

/** Where corrections are stored unless a file is named: `PHIMODEM_CALIBRATION`, or else in the user's settings. */
export function defaultCalibrationPath(environment: Record<string, string | undefined> = process.env): string {
  const folder = environment.XDG_CONFIG_HOME || environment.APPDATA || join(homedir(), '.config');
  return environment.PHIMODEM_CALIBRATION || join(folder, 'phimodem', 'calibration.json');
}

const WIRINGS = ['air', 'cables', 'splitter'] as const;

/** How the ports are joined: by antennas, by one cable for each pair, or all through a combiner and a splitter. */
export type Wiring = (typeof WIRINGS)[number];

export const WIRING = {
  ...choice('wiring', WIRINGS),
  default: 'air' as const,
  flag: '--wiring <kind>',
  help: `how the ports are joined: ${WIRINGS.join(', ')}`,
};
