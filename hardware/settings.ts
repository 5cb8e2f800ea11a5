// A radio's settings as a program gives them: their checks, and how they are laid over a station file.
import { aChannelModel, someImpairments } from '../src/channel/check-settings.js';
import type { ChannelModel, Impairments } from '../src/channel/settings.js';
import {
  aBoolean,
  aFunction,
  aList,
  aNumber,
  anInteger,
  anObject,
  aString,
  oneOf,
  optional,
  satisfying,
  type Check,
  type Checks,
} from '../src/common/arguments.js';
import { chooseName } from '../src/common/suggest.js';
import { SAMPLE_RATE } from '../src/dsp/sample-rate.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../src/phy/frame/limits.js';
import { parseDeviceArguments, separateBoxes, type DeviceArguments } from './device-arguments.js';
import {
  aDirection,
  BUFFER,
  CHANNEL,
  DIRECTIONS,
  FREQUENCY,
  GAIN,
  LATENCY,
  OPEN_TIMEOUT,
  PPM,
  type AntennaRequest,
  type ArraySettings,
  type BoardSettings,
  type ChainSettings,
  type CommonBoardSettings,
} from './radio-settings.js';
import type { Direction } from './radio.js';
import { STREAM_FORMATS, type StreamFormat } from './soapy/constants.js';

/** The settings of one direction. Where a list is allowed, it has one value for all antennas or one for each. */
export interface DirectionSettings extends Omit<ChainSettings, 'gainDb' | 'antenna'> {
  /** A transmitter must be given one. A receiver's default is its profile's, or else the middle of its range. */
  readonly gainDb?: number | readonly number[];
  /** The driver's name of the connector. By default the board's profile chooses. */
  readonly antenna?: string | readonly string[];
}

/** A simulated channel in place of boards. */
export interface SimulatedLink {
  /** The default is `{ kind: 'awgn' }`. */
  readonly model?: ChannelModel;
  /** Received power over the noise in the whole sampled band, per antenna. By default there is no noise. */
  readonly snrDb?: number;
  /** The default is 1. */
  readonly seed?: number;
  readonly impairments?: Impairments;
}

/** Something that the user of a radio should know, but that does not stop it. */
export interface RadioNotice {
  readonly kind: 'board-warning' | 'calibration-warning' | 'calibration-applied';
  readonly message: string;
}

/** Which radio to use and how to set it. Give `boards`, a `station` file, or `loopback`. */
export interface RadioSettings extends CommonBoardSettings {
  /**
   * SoapySDR devices, each as text such as `driver=uhd,serial=31A92F3` or in full. Several make an array.
   * `role=tx` or `role=rx` in the text keeps a board to one direction.
   */
  readonly boards?: readonly (string | BoardSettings)[];
  /** The path of a station file. Whatever else is given here overrides it. */
  readonly station?: string;
  readonly loopback?: SimulatedLink;
  /** The default is 1e6 with boards, and 20e6 with `loopback`. */
  readonly sampleRateHz?: number;
  /** The carrier of both directions, unless `tx` or `rx` has its own. */
  readonly frequencyHz?: number;
  readonly tx?: DirectionSettings;
  readonly rx?: DirectionSettings;
  /** How samples cross the driver. The default is `CF32`. */
  readonly streamFormat?: StreamFormat;
  /** How far the reader may fall behind before samples are dropped. */
  readonly bufferSeconds?: number;
  /**
   * For traffic that cannot wait, such as 0.01: a burst starts this long after its first `write`, later ones wait
   * while a few times as much is queued, and received samples are handed over in short blocks. A host that is too slow
   * for it gets a longer one for a while. By default a burst starts after 0.1 s, and the queue is kept full.
   */
  readonly latencySeconds?: number;
  /** How many threads will decode what it receives; 1 by default. They are warmed up before reception starts. */
  readonly threads?: number;
  /** How long a board may take to open. By default its profile says. */
  readonly openTimeoutSeconds?: number;
  /** The file of libSoapySDR, if it is not where the system looks. */
  readonly library?: string;
  /** The file of stored corrections, or false for none. Boards use `defaultCalibrationPath()` by default. */
  readonly calibration?: string | false;
  /** Called with what the user should know but does not stop the run. */
  readonly onNotice?: (notice: RadioNotice) => void;
}

function oneOrList(check: Check): Check {
  return (value, name) => (Array.isArray(value) ? aList(check, 1) : check)(value, name);
}

const isObject = (value: unknown): value is object => Object.prototype.toString.call(value) === '[object Object]';

const deviceArguments: Check = (value, name) => {
  satisfying('an object of texts', isObject)(value, name);
  for (const [key, text] of Object.entries(value as object)) aString(text, `${name}.${key}`);
};
const aFrequency = optional(aNumber(FREQUENCY));
const pairs = optional(aList(aList(aNumber(), 2, 2), 1));

const COMMON_CHECKS: Checks<CommonBoardSettings> = {
  profile: optional(aString),
  clockSource: optional(aString),
  timeSource: optional(aString),
  masterClockHz: aFrequency,
  txChannels: optional(aList(aNumber(CHANNEL), 1)),
  rxChannels: optional(aList(aNumber(CHANNEL), 1)),
};

const aBoard = anObject<BoardSettings>({
  ...COMMON_CHECKS,
  args: deviceArguments,
  role: optional(aDirection),
  ppm: optional(aNumber(PPM)),
});

const directionSettings = anObject<DirectionSettings>({
  frequencyHz: aFrequency,
  gainDb: optional(oneOrList(aNumber(GAIN))),
  antenna: optional(oneOrList(aString)),
  bandwidthHz: aFrequency,
  streamArgs: optional(deviceArguments),
  autoDc: optional(aBoolean),
  dcOffset: pairs,
  iqBalance: pairs,
});

const simulatedLink = anObject<SimulatedLink>({
  model: optional(aChannelModel),
  snrDb: optional(satisfying('a number', (value) => typeof value === 'number')),
  seed: optional(anInteger(0, 2 ** 32 - 1)),
  impairments: optional(someImpairments),
});

export const RADIO_CHECKS: Checks<RadioSettings> = {
  ...COMMON_CHECKS,
  boards: optional(aList((value, name) => (typeof value === 'string' ? undefined : aBoard(value, name)))),
  station: optional(aString),
  loopback: optional(simulatedLink),
  sampleRateHz: optional(aNumber(SAMPLE_RATE)),
  frequencyHz: aFrequency,
  tx: optional(directionSettings),
  rx: optional(directionSettings),
  streamFormat: optional(oneOf(STREAM_FORMATS)),
  bufferSeconds: optional(aNumber(BUFFER)),
  latencySeconds: optional(aNumber(LATENCY)),
  threads: optional(anInteger(1, 256)),
  openTimeoutSeconds: optional(aNumber(OPEN_TIMEOUT)),
  library: optional(aString),
  calibration: optional(satisfying('a path or false', (value) => value === false || typeof value === 'string')),
  onNotice: optional(aFunction),
};

function anAntennaCount(most: number): Check {
  const upTo = anObject<{ upTo: number }>({ upTo: anInteger(1, most) });
  return (value, name) => {
    if (typeof value === 'number') anInteger(0, most)(value, name);
    else if (isObject(value)) upTo(value, name);
    else satisfying("a number, 'all' or { upTo }", (other) => other === 'all')(value, name);
  };
}

export const ANTENNA_CHECKS: Checks<AntennaRequest> = {
  txAntennas: optional(anAntennaCount(MAX_TX_ANTENNAS)),
  rxAntennas: optional(anAntennaCount(MAX_RX_ANTENNAS)),
};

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
  const { profile, clockSource, timeSource, masterClockHz, txChannels, rxChannels } = settings;
  const common = { profile, clockSource, timeSource, masterClockHz, txChannels, rxChannels };
  const chainOf = (direction: Direction): ChainSettings => {
    const { frequencyHz = settings.frequencyHz, gainDb, antenna, ...rest } = settings[direction] ?? {};
    return override(station[direction] ?? {}, {
      ...rest,
      frequencyHz,
      gainDb: listOf(gainDb),
      antenna: listOf(antenna),
    });
  };
  const { sampleRateHz, streamFormat, bufferSeconds, latencySeconds, openTimeoutSeconds, library } = settings;
  return override(station, {
    boards: station.boards
      .map((board, index) => override(override(board, common), named?.[index] ?? {}))
      .flatMap((board) => separateBoxes(board.args).map((args) => ({ ...board, args }))),
    tx: chainOf('tx'),
    rx: chainOf('rx'),
    ...{ sampleRateHz, streamFormat, bufferSeconds, latencySeconds, openTimeoutSeconds, library },
  });
}
