// Whether the board that opened is the one that was named. A driver may ignore a name, and open another board without a word.
import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { nameDevice, type DeviceArguments } from '../../src/settings/device-arguments.js';
import { findDevices } from '../soapy/discovery.js';
import { ifAnswered, type SoapyLibrary } from '../soapy/library.js';
import type { Board } from './board.js';
import type { Warn } from './configure.js';

/** Where each make puts its serial number, among the facts of an open device or of a search. */
const SERIAL_KEYS = ['serial', 'mboard_serial', 'hw_serial', 'remote:serial'];

/** What the driver itself says, the open device's word before that of the search. */
export function reportedSerial({ info, found }: Board['reported']): string | undefined {
  return [info, found].flatMap((facts) => SERIAL_KEYS.map((key) => facts?.[key])).find(Boolean);
}

export function namedSerial(args: DeviceArguments): string | undefined {
  return args.serial ?? args['remote:serial'];
}

/** Drivers take a part of a serial number, with or without its leading zeros. */
function isPartOf(serial: string, named: string): boolean {
  return serial.toLowerCase().includes(named.toLowerCase().replace(/^0+(?=.)/, ''));
}

export function requireNamedBoard(
  library: SoapyLibrary,
  { device, settings: { args }, reported }: Board,
  warn: Warn,
): void {
  const [named, serial] = [namedSerial(args), reportedSerial(reported)];
  const uris = [reported.info.uri, reported.found?.uri].filter((uri) => uri !== undefined);
  const opened = [serial && `serial ${serial}`, uris[0]].filter(Boolean).join(' at ');
  const namedUri = args.uri ?? args['remote:uri'];
  if (namedUri && uris.some((uri) => !uri.startsWith(namedUri))) {
    throw new InputError(
      `${device.label} opened another board (${opened}), since its driver keeps to the first one that a process finds; ` +
        'give each such board a process of its own',
    );
  }
  if (named && serial && !isPartOf(serial, named)) {
    const others = (ifAnswered(() => findDevices(library, args)) ?? []).map(nameDevice).join('; ');
    throw new InputError(
      `${device.label} opened another board (${opened}), since its driver ignores serial=. ` +
        `Name the board as its driver does${others && `: ${others}`}`,
    );
  }
  if (named && !serial)
    warn(`${device.label} does not tell its serial number, so it may not be the board that was named`);
  if (args.hostname && reported.found?.uri) {
    warn(
      `${device.label} is the board that its driver found by itself (${opened}), whatever hostname= says; name it with uri=`,
    );
  }
}

export function requireDistinct(board: Board, earlier: readonly Board[]): void {
  const { device, profile, settings } = board;
  for (const other of earlier) {
    const both = `${other.device.label} and ${device.label}`;
    if (
      profile.onePerProcess &&
      other.profile.onePerProcess &&
      other.settings.args.driver === settings.args.driver &&
      settings.args.driver !== 'remote'
    ) {
      throw new InputError(
        `${both} cannot be open together, since the driver of the ${profile.name} serves one board in each process; ` +
          'run a command for each, and name its board with uri=',
      );
    }
    if (other.device.handle.pointer === device.handle.pointer) {
      throw new InputError(
        `${both} are the same device; give one ${setting('boards')} for each board, and tell them apart with serial=`,
      );
    }
  }
}
