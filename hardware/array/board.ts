import { InputError, messageOf } from '../../src/common/errors.js';
import { didYouMean } from '../../src/common/suggest.js';
import type { Profile } from '../profile.js';
import type { BoardSettings } from '../radio-settings.js';
import { SoapyDevice } from '../soapy/device.js';
import { findDevices } from '../soapy/discovery.js';
import { DriverError, type SoapyLibrary } from '../soapy/library.js';

export interface BoardRequest {
  readonly settings: BoardSettings;
  readonly label: string;
  /** The first that matches the board's model is used, or else the last. */
  readonly profiles: readonly Profile[];
}

export interface Board {
  readonly device: SoapyDevice;
  readonly settings: BoardSettings;
  readonly profile: Profile;
  readonly model: string;
  readonly serial: string;
}

function whyNotOpened(error: unknown, { settings, label }: BoardRequest, drivers: readonly string[]): InputError {
  const { driver } = settings.args;
  if (driver !== undefined && !drivers.includes(driver)) {
    const hint = didYouMean(driver, [...drivers, 'virtual']);
    const advice = hint || `; install its module (on Debian, see "apt search soapysdr-module")`;
    return new InputError(`SoapySDR has no driver "${driver}" (it has ${drivers.join(', ') || 'none'})${advice}`);
  }
  if (messageOf(error).includes('no match')) {
    return new InputError(`${label} was not found; "phimodem doctor" lists the devices that SoapySDR can see`);
  }
  return new InputError(messageOf(error).replace(': make failed:', ' cannot be opened:'));
}

/** `drivers` are those that are loaded. */
export function openDevice(
  library: SoapyLibrary,
  request: BoardRequest,
  index: number,
  drivers: readonly string[],
): SoapyDevice {
  try {
    return SoapyDevice.open(library, request.settings.args, index, request.label);
  } catch (error) {
    throw error instanceof DriverError ? whyNotOpened(error, request, drivers) : error;
  }
}

export function identify(device: SoapyDevice, { settings, profiles }: BoardRequest): Board {
  const { driverKey, hardwareKey, info } = device.identity();
  const keys = `${driverKey} ${hardwareKey}`.toLowerCase();
  const matching = profiles.find(({ matches }) => matches.some((part) => keys.includes(part.toLowerCase())));
  const { args } = settings;
  const serial =
    args.serial ??
    args['remote:serial'] ??
    info.serial ??
    info.mboard_serial ??
    findDevices(device.library, args)[0]?.serial;
  const profile = matching ?? profiles[profiles.length - 1];
  return { device, settings, profile, model: hardwareKey, serial: serial ?? hardwareKey };
}
