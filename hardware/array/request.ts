import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { formatDeviceArguments, type DeviceArguments } from '../../src/settings/device-arguments.js';
import { DIRECTIONS, RADIO, type AntennaRequest } from '../../src/settings/radio.js';
import { GENERIC_PROFILE, readProfile, shippedProfiles } from '../profile.js';
import { DEFAULT_RADIO_RATE_HZ, MAX_BOARDS, type ArraySettings } from '../settings.js';
import type { Supervision } from '../threads/driver-thread.js';
import { buildVirtualDriver } from '../virtual/build.js';
import type { ArrayRequest } from './board-array.js';
import type { Warn } from './configure.js';
import type { ModuleChoice } from './control-worker.js';

const OPEN_TIMEOUT_SECONDS = 15;
const NAMING_KEYS = /^(remote:)?(driver|serial|addr\d*|name|uri|remote)$/;

function labelOf(args: DeviceArguments, index: number, boards: number): string {
  const naming = formatDeviceArguments(
    Object.fromEntries(Object.entries(args).filter(([key]) => NAMING_KEYS.test(key))),
  );
  return `${boards > 1 ? `board ${index}` : 'the radio'}${naming && ` (${naming})`}`;
}

/** Refuses a missing frequency or transmit gain, since no default for them is safe. */
export function requireTuning({ tx = {}, rx = {} }: ArraySettings, antennas: AntennaRequest): void {
  const missing = [
    tx.frequencyHz === undefined && setting('frequencyHz'),
    !tx.gainDb?.length && setting('tx.gainDb'),
  ].filter(Boolean);
  if (antennas.txAntennas !== 0 && missing.length > 0) {
    throw new InputError(
      `nothing is transmitted without an explicit frequency and gain: give ${missing.join(' and ')}. ` +
        'Start with a low gain, on a frequency where you may transmit',
    );
  }
  if (antennas.rxAntennas !== 0 && rx.frequencyHz === undefined)
    throw new InputError(`give the frequency to receive on with ${setting('frequencyHz')}`);
}

/** Reads the profiles and fills in the defaults, without touching a device. */
export function arrayRequest(settings: ArraySettings, antennas: AntennaRequest): ArrayRequest {
  const { boards, tx = {}, rx = {} } = settings;
  if (boards.length < 1 || boards.length > MAX_BOARDS) {
    throw new InputError(`a radio has from 1 to ${MAX_BOARDS} boards, not ${boards.length}`);
  }
  if (antennas.txAntennas === 0 && antennas.rxAntennas === 0)
    throw new InputError('a radio needs at least one antenna');

  const shipped = [...shippedProfiles(), GENERIC_PROFILE];
  const directions = boards.map(({ role }) =>
    DIRECTIONS.filter((direction) => (role ?? direction) === direction && antennas[`${direction}Antennas`] !== 0),
  );
  return {
    ...antennas,
    boards: boards.map((board, index) => ({
      settings: board,
      label: labelOf(board.args, index, boards.length),
      profiles: board.profile === undefined ? shipped : [readProfile(board.profile)],
      usb: { directions: directions[index], streams: directions.flat().length, boards: boards.length },
    })),
    sampleRateHz: settings.sampleRateHz ?? DEFAULT_RADIO_RATE_HZ,
    tx,
    rx,
    streamFormat: settings.streamFormat ?? RADIO.streamFormat.default,
  };
}

/** Some boards load an FPGA image as they open. The model is not known until then, so this goes by the driver. */
function openTimeoutFor({ boards }: ArrayRequest): number {
  const limits = boards.flatMap(({ settings: { args }, profiles }) => {
    const driver = args['remote:driver'] ?? args.driver;
    return profiles.filter((profile) => profiles.length === 1 || (driver ?? profile.driver) === profile.driver);
  });
  return Math.max(OPEN_TIMEOUT_SECONDS, ...limits.map((profile) => profile.openTimeout ?? 0));
}

export function supervisionOf(request: ArrayRequest, settings: ArraySettings): Supervision {
  return {
    labels: request.boards.map((board) => board.label),
    openTimeoutSeconds: settings.openTimeoutSeconds ?? openTimeoutFor(request),
  };
}

let verbose = false;

/** SoapySDR has one log level for the whole process. */
export function logVerbosely(on: boolean): void {
  verbose = on;
}

/** Virtual boards alone need no other module, so none is loaded. */
export async function chooseModules(
  { boards, library }: Pick<ArraySettings, 'boards' | 'library'>,
  warn: Warn,
): Promise<ModuleChoice> {
  const virtual = boards.filter(({ args }) => args.driver === 'virtual').length;
  const onCompile = () => warn('compiling the virtual radio, which is done only once');
  return {
    library: library ?? (process.env.PHIMODEM_SOAPY_LIBRARY || undefined),
    verbose,
    installed: virtual === 0 || virtual < boards.length,
    virtualDriver: virtual > 0 ? await buildVirtualDriver(onCompile) : undefined,
  };
}
