import { InputError } from '../../src/common/errors.js';
import { didYouMean } from '../../src/common/suggest.js';
import { nameDevice, type DeviceArguments } from '../../src/settings/device-arguments.js';
import type { BoardSettings } from '../../src/settings/radio.js';
import type { Profile } from '../profile.js';
import type { SoapyChannel } from '../soapy/channel.js';
import { SoapyDevice } from '../soapy/device.js';
import { findDevices } from '../soapy/discovery.js';
import { DriverError, ifAnswered, type SoapyLibrary } from '../soapy/library.js';
import type { Warn } from './configure.js';
import { namedSerial, reportedSerial } from './identity.js';
import { fitUsbBuffers, type UsbLoad } from './usb-buffers.js';

export interface BoardRequest {
  readonly settings: BoardSettings;
  readonly label: string;
  /** One that matches the board's driver or model is used, or else the last. */
  readonly profiles: readonly Profile[];
  readonly usb: UsbLoad;
}

export interface Board {
  readonly device: SoapyDevice;
  readonly settings: BoardSettings;
  readonly profile: Profile;
  readonly model: string;
  readonly serial: string;
  /** What the driver says of the open device, and the result of its search. */
  readonly reported: { readonly info: DeviceArguments; readonly found?: DeviceArguments };
}

/** One channel, with the board that it is on. */
export interface Chain {
  readonly board: Board;
  readonly channel: SoapyChannel;
}

/** The keys of a search result that name the model. A label is left out, since a serial in it may spell one. */
const MODEL_KEYS = ['driver', 'remote:driver', 'type', 'remote:type', 'product', 'device'];

/** The earlier name decides. The driver's comes first, since two drivers of one model have different habits. */
function matchProfile(profiles: readonly Profile[], names: readonly (string | undefined)[]): Profile {
  const matching = names.flatMap((name = '') =>
    profiles.filter(({ matches }) => matches.some((part) => name.toLowerCase().includes(part.toLowerCase()))),
  );
  return matching.at(0) ?? profiles[profiles.length - 1];
}

/** The user's arguments over the defaults for the model, as far as a search tells it. */
function argumentsFor(
  { settings, profiles, usb }: BoardRequest,
  found: DeviceArguments | undefined,
  warn: Warn,
): DeviceArguments {
  const known = { ...settings.args, ...found };
  const driver = known['remote:driver'] ?? known.driver;
  const profile = matchProfile(
    profiles,
    MODEL_KEYS.map((key) => known[key]),
  );
  const { masterClockHz } = settings;
  const defaults = (profile.driver ?? driver) === driver ? (profile.args ?? {}) : {};
  return {
    // The limits of a far host are not known.
    ...(known.driver === 'remote' ? defaults : fitUsbBuffers(defaults, usb, warn)),
    // Networked USRPs take their master clock only as they open.
    ...(driver === 'uhd' && masterClockHz !== undefined && { master_clock_rate: String(masterClockHz) }),
    ...settings.args,
  };
}

function noSuchDriver(driver: string, drivers: readonly string[], profiles: readonly Profile[]): InputError {
  const install = profiles.find((profile) => profile.driver === driver)?.install;
  const hint = install ? `; ${install}` : didYouMean(driver, [...drivers, 'virtual']);
  const advice = hint || `; install its module (on Debian, see "apt search soapysdr-module")`;
  return new InputError(`SoapySDR has no driver "${driver}" (it has ${drivers.join(', ') || 'none'})${advice}`);
}

function notFound(library: SoapyLibrary, label: string): InputError {
  const others = (ifAnswered(() => findDevices(library, {})) ?? []).map(nameDevice);
  return new InputError(
    `${label} was not found, ${others.length > 0 ? `but these were: ${others.join('; ')}` : 'nor was any other board'}. ` +
      'Check its cable, power and USB permissions, and that no other program has it open',
  );
}

/**
 * Opens a board with its profile's default arguments.
 * @param drivers those of the loaded modules. The library may have more built in
 * @param onOpened is given the device before anything else can fail, so that it can be closed
 */
export function openBoard(
  library: SoapyLibrary,
  request: BoardRequest,
  index: number,
  { drivers, warn }: { readonly drivers: readonly string[]; readonly warn: Warn },
  onOpened: (device: SoapyDevice) => void,
): Board {
  const { settings, label, profiles } = request;
  const { driver } = settings.args;
  // Some drivers open a board that their search does not find, so that alone is no reason to give up.
  const found = ifAnswered(() => findDevices(library, settings.args).at(0));
  const args = argumentsFor(request, found, warn);
  let device;
  try {
    device = SoapyDevice.open(library, args, index, label);
  } catch (error) {
    if (!(error instanceof DriverError)) throw error;
    if (!found && driver !== undefined && !drivers.includes(driver)) throw noSuchDriver(driver, drivers, profiles);
    throw found
      ? new InputError(error.message.replace(': make failed:', ' cannot be opened:'))
      : notFound(library, label);
  }
  onOpened(device);
  const { driverKey, hardwareKey, info } = device.identity();
  const reported = { info, found };
  // Calibrations are stored under this, so a part of a serial number stays as it was typed.
  const serial = namedSerial(args) ?? reportedSerial(reported) ?? hardwareKey;
  const profile = matchProfile(profiles, [driverKey, hardwareKey]);
  return { device, settings: { ...settings, args }, profile, model: hardwareKey, serial, reported };
}
