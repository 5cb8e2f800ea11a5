import { InputError } from '../../src/common/errors.js';
import { didYouMean } from '../../src/common/suggest.js';
import { nameDevice, type DeviceArguments } from '../../src/settings/device-arguments.js';
import type { BoardSettings } from '../../src/settings/radio.js';
import type { Profile } from '../profile.js';
import type { SoapyChannel } from '../soapy/channel.js';
import { SoapyDevice } from '../soapy/device.js';
import { findDevices } from '../soapy/discovery.js';
import { DriverError, ifAnswered, type SoapyLibrary } from '../soapy/library.js';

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

/** One channel, with the board that it is on. */
export interface Chain {
  readonly board: Board;
  readonly channel: SoapyChannel;
}

/** The keys of a search result that name the model. A label is left out, since a serial in it may spell one. */
const MODEL_KEYS = ['driver', 'remote:driver', 'type', 'remote:type', 'product', 'device'];

function matchProfile(profiles: readonly Profile[], names: readonly (string | undefined)[]): Profile {
  const text = names.join(' ').toLowerCase();
  const matching = profiles.find(({ matches }) => matches.some((part) => text.includes(part.toLowerCase())));
  return matching ?? profiles[profiles.length - 1];
}

/** The user's arguments over the defaults for the model, as far as a search tells it. */
function argumentsFor({ settings, profiles }: BoardRequest, found: DeviceArguments | undefined): DeviceArguments {
  const known = { ...settings.args, ...found };
  const driver = known['remote:driver'] ?? known.driver;
  const profile = matchProfile(
    profiles,
    MODEL_KEYS.map((key) => known[key]),
  );
  const { masterClockHz } = settings;
  return {
    ...((profile.driver ?? driver) === driver && profile.args),
    // Networked USRPs take their master clock only as they open.
    ...(driver === 'uhd' && masterClockHz !== undefined && { master_clock_rate: String(masterClockHz) }),
    ...settings.args,
  };
}

function noSuchDriver(driver: string, drivers: readonly string[]): InputError {
  const hint = didYouMean(driver, [...drivers, 'virtual']);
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
 * @param drivers those that are loaded
 * @param onOpened is given the device before anything else can fail, so that it can be closed
 */
export function openBoard(
  library: SoapyLibrary,
  request: BoardRequest,
  index: number,
  drivers: readonly string[],
  onOpened: (device: SoapyDevice) => void,
): Board {
  const { settings, label, profiles } = request;
  const { driver } = settings.args;
  if (driver !== undefined && !drivers.includes(driver)) throw noSuchDriver(driver, drivers);
  // Some drivers open a board that their search does not find, so that alone is no reason to give up.
  const found = ifAnswered(() => findDevices(library, settings.args).at(0));
  const args = argumentsFor(request, found);
  let device;
  try {
    device = SoapyDevice.open(library, args, index, label);
  } catch (error) {
    if (!(error instanceof DriverError)) throw error;
    throw found
      ? new InputError(error.message.replace(': make failed:', ' cannot be opened:'))
      : notFound(library, label);
  }
  onOpened(device);
  const { driverKey, hardwareKey, info } = device.identity();
  const serial = args.serial ?? args['remote:serial'] ?? info.serial ?? info.mboard_serial ?? found?.serial;
  const profile = matchProfile(profiles, [driverKey, hardwareKey]);
  return { device, settings: { ...settings, args }, profile, model: hardwareKey, serial: serial ?? hardwareKey };
}
