import type { CalibrationResult } from '../../calibration/calibrate.js';
import { defaultCalibrationPath, WIRING, type Wiring } from '../settings/calibration.js';
import { resolveSettings } from '../../hardware/settings.js';
import { aFunction, checkSettings, optional, type Checks } from '../common/arguments.js';
import { LinkError } from '../common/errors.js';
import { OPEN_RADIO_CHECKS, openRadio, type OpenRadioSettings } from './open-radio.js';

/** A radio whose transmit antennas reach its receive antennas. By default all of them are measured. */
export interface CalibrateSettings extends OpenRadioSettings {
  /** Where to store the result, or false for nowhere. Boards use `defaultCalibrationPath()` by default. */
  readonly calibration?: string | false;
  /** It decides how much of a link's gain and delay can be put down to the radio. The default is `air`. */
  readonly wiring?: Wiring;
  /** Stops before the next burst. Nothing is stored. */
  readonly signal?: AbortSignal;
  /** Awaited when the radio is open and has sent nothing yet. If it throws, nothing is sent. */
  readonly beforeSending?: () => void | Promise<void>;
  /** Called before each burst, with a few words on what it is for. */
  readonly onStep?: (step: string) => void;
}

export const CALIBRATE_CHECKS: Checks<CalibrateSettings> = {
  ...OPEN_RADIO_CHECKS,
  wiring: optional(WIRING.check),
  beforeSending: optional(aFunction),
  onStep: optional(aFunction),
};

/**
 * Measures each antenna's DC, IQ imbalance, gain, delay and frequency error, and stores corrections that `openRadio`
 * then applies. It transmits, never above `tx.gainDb`. Without `rx.gainDb` it finds a receive gain that leaves headroom.
 * @throws LinkError if the signal is missing, weak, clipped or unsteady
 */
export async function calibrateRadio(settings: CalibrateSettings): Promise<CalibrationResult> {
  checkSettings('calibrateRadio', settings, CALIBRATE_CHECKS);
  const { wiring, beforeSending, onStep, ...opening } = settings;
  const { calibration: path = !settings.loopback && defaultCalibrationPath(), txAntennas = 'all' } = settings;
  const { calibrate } = await import('../../calibration/calibrate.js');
  const { entriesOf, prepareCalibrationFile, storeCalibration } = await import('../../calibration/store.js');
  if (path !== false) prepareCalibrationFile(path);
  const keepRxGain = (await resolveSettings(opening)).rx?.gainDb !== undefined;

  const radio = await openRadio({ ...opening, txAntennas, calibration: false });
  const beforeBurst = (step: string): void => {
    settings.signal?.throwIfAborted();
    onStep?.(step);
  };
  let result;
  try {
    await beforeSending?.();
    result = await calibrate(radio, { wiring, keepRxGain, onStep: beforeBurst });
  } catch (error) {
    throw error instanceof LinkError ? new LinkError(`${error.message}. Nothing was stored.`) : error;
  } finally {
    await radio.close();
  }
  if (path !== false) storeCalibration(path, entriesOf(result));
  return result;
}
