// Resolves a radio's settings: the station file is read, and what a program gave is laid over it.
import { chooseName } from '../src/common/suggest.js';
import { pick } from '../src/settings/declare.js';
import { parseDeviceArguments, separateBoxes, type DeviceArguments } from '../src/settings/device-arguments.js';
import { COMMON_BOARD, DIRECTIONS, WHOLE_ARRAY } from '../src/settings/radio.js';
import type { BoardSettings, Direction, DirectionSettings, RadioSettings } from '../src/settings/radio.js';

/** A rate that every supported board and any host can manage. */
export const DEFAULT_RADIO_RATE_HZ = 1e6;
export const MAX_BOARDS = 12;

/** Each list holds one value for all antennas, or one for each. */
export interface ChainSettings extends DirectionSettings {
  readonly gainDb?: readonly number[];
  readonly antenna?: readonly string[];
}

/** `RadioSettings` in full: the station file is read, and each setting stands with its board or direction. */
export interface ArraySettings extends Pick<RadioSettings, 'sampleRateHz' | keyof typeof WHOLE_ARRAY> {
  readonly boards: readonly BoardSettings[];
  readonly tx?: ChainSettings;
  readonly rx?: ChainSettings;
}

function boardFrom(given: string | BoardSettings): BoardSettings {
  if (typeof given !== 'string') return given;
  const { role, ...args }: DeviceArguments = parseDeviceArguments(given);
  return { args, role: role === undefined ? undefined : chooseName('role', role, DIRECTIONS) };
}

function override<Settings extends object>(base: Settings, given: Partial<Settings>): Settings {
  return { ...base, ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) };
}

function listOf<Value extends number | string>(value?: Value | readonly Value[]): readonly Value[] | undefined {
  return typeof value === 'number' || typeof value === 'string' ? [value] : value;
}

/** The station file, if there is one, with the other settings laid over it. */
export async function resolveSettings(settings: RadioSettings): Promise<ArraySettings> {
  const named = settings.boards?.map(boardFrom);
  const station: ArraySettings =
    settings.station === undefined
      ? { boards: named ?? [] }
      : (await import('./station.js')).readStation(settings.station, named);
  const common = pick(COMMON_BOARD, settings);
  const chainOf = (direction: Direction): ChainSettings => {
    const { frequencyHz = settings.frequencyHz, gainDb, antenna, ...rest } = settings[direction] ?? {};
    return override(station[direction] ?? {}, {
      ...rest,
      frequencyHz,
      gainDb: listOf(gainDb),
      antenna: listOf(antenna),
    });
  };
  return override(station, {
    boards: station.boards
      .map((board, index) => override(override(board, common), named?.[index] ?? {}))
      .flatMap((board) => separateBoxes(board.args).map((args) => ({ ...board, args }))),
    tx: chainOf('tx'),
    rx: chainOf('rx'),
    sampleRateHz: settings.sampleRateHz,
    ...pick(WHOLE_ARRAY, settings),
  });
}
