// Which radio to use and how to set it.
import {
  aFunction,
  aList,
  aNumber,
  anInteger,
  anObject,
  aString,
  oneOf,
  optional,
  satisfying,
} from '../common/arguments.js';
import type { Check, Checks } from '../common/arguments.js';
import { parseQuantity } from '../common/units.js';
import { SAMPLE_RATE } from '../dsp/sample-rate.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
import { aChannelModel, type ChannelModel } from './channel.js';
import { checksOf, choice, commaList, oneOrList, quantity, toggle, type Declared, type Setting } from './declare.js';
import { parseDeviceArguments, type DeviceArguments } from './device-arguments.js';
import { anyNumber, someImpairments, type Impairments } from './impairments.js';
import { RUN } from './run.js';

/** Transmit or receive. */
export type Direction = 'tx' | 'rx';
export const DIRECTIONS = ['tx', 'rx'] as const satisfies readonly Direction[];
export const aDirection = oneOf(DIRECTIONS);
export const VERBS = { tx: 'transmit', rx: 'receive' } as const;

const STREAM_FORMATS = ['CF32', 'CS16'] as const;
/** Complex samples as 32-bit floats or as 16-bit integers. */
export type StreamFormat = (typeof STREAM_FORMATS)[number];

export const FREQUENCY = { unit: 'Hz', least: 1e4, most: 1e12 } as const;
export const LO_OFFSET = { unit: 'Hz', least: -1e9, most: 1e9 } as const;
export const GAIN = { unit: 'dB', least: -200, most: 200 } as const;
export const PPM = { unit: 'ppm', least: -1000, most: 1000 } as const;
export const CHANNEL = { integer: true, least: 0, most: 63 } as const;

/** Whether a clock or time source is the board's own. */
export function isOwnSource(source: string | undefined): boolean {
  return source === undefined || ['', 'internal', 'none', 'mboard', 'sw_ticks'].includes(source);
}

/** What may be given for all boards at once, or for each. */
export interface CommonBoardSettings {
  /** The name of a shipped profile or the path of a file. By default the board's model picks one. */
  readonly profile?: string;
  /** The driver's name of the frequency reference. An array's default is `external`. */
  readonly clockSource?: string;
  /** The driver's name of the source of the pulse per second. An array's default is `external`. */
  readonly timeSource?: string;
  readonly masterClockHz?: number;
  /** The channels to use, in order. By default all. */
  readonly txChannels?: readonly number[];
  readonly rxChannels?: readonly number[];
}

/** One SoapySDR device. */
export interface BoardSettings extends CommonBoardSettings {
  /** SoapySDR's device arguments, such as `{ driver: 'uhd', serial: '31A92F3' }`. */
  readonly args: DeviceArguments;
  /** Keeps the board to one direction. */
  readonly role?: Direction;
  /** The board's own frequency correction, in parts per million. */
  readonly ppm?: number;
}

/** The settings of one direction. Where a list is allowed, it has one value for all antennas or one for each. */
export interface DirectionSettings {
  readonly frequencyHz?: number;
  /** A transmitter must be given one. A receiver's default is its profile's, or else the middle of its range. */
  readonly gainDb?: number | readonly number[];
  /** The driver's name of the connector. By default the board's profile chooses. */
  readonly antenna?: string | readonly string[];
  readonly bandwidthHz?: number;
  /**
   * Tunes the local oscillator this far above the carrier, or below it if negative, so that its leakage or DC leaves the
   * band. It is at least half the sample rate. A board with no digital mixer to make up the difference gives a warning.
   */
  readonly loOffsetHz?: number;
  readonly streamArgs?: DeviceArguments;
  /** The board's own corrections, which are left as they are unless given. */
  readonly autoDc?: boolean;
  readonly dcOffset?: readonly (readonly [number, number])[];
  readonly iqBalance?: readonly (readonly [number, number])[];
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

/** An exact number, all that the boards have, or as many as they have up to a limit. 0 leaves the direction closed. */
export type AntennaCount = number | 'all' | { readonly upTo: number };

/** How many antennas to open in each direction. They are taken board after board. */
export interface AntennaRequest {
  readonly txAntennas: AntennaCount;
  readonly rxAntennas: AntennaCount;
}

const isObject = (value: unknown): value is object => Object.prototype.toString.call(value) === '[object Object]';

const someDeviceArguments: Check = (value, name) => {
  satisfying('an object of texts', isObject)(value, name);
  for (const [key, text] of Object.entries(value as object)) aString(text, `${name}.${key}`);
};

const text = { check: aString };
const pairs = { check: aList(aList(aNumber(), 2, 2), 1) };

function channelList(direction: Direction): Setting<readonly number[]> {
  return {
    check: aList(aNumber(CHANNEL), 1),
    parse: commaList((item) => parseQuantity(item, CHANNEL)),
    flag: `--${direction}-channels <list>`,
    help: `${VERBS[direction]} channels to use on each board (default: all)`,
  };
}

export const COMMON_BOARD = {
  profile: { ...text, flag: '--profile <name|file>', help: 'board profile (default: by the model)' },
  clockSource: { ...text, flag: '--clock-source <name>', help: 'frequency reference (default: external for an array)' },
  timeSource: { ...text, flag: '--time-source <name>', help: 'PPS source (default: external for an array)' },
  masterClockHz: { ...quantity(FREQUENCY), flag: '--master-clock <hz>', help: 'master clock rate of the boards' },
  txChannels: channelList('tx'),
  rxChannels: channelList('rx'),
} satisfies Declared<CommonBoardSettings>;

const FREQUENCY_HELP = {
  tx: "the frequency to send on: the peer's --rx-freq",
  rx: "the frequency to listen on: the peer's --tx-freq",
};
const GAIN_DEFAULTS = { tx: 'required', rx: 'default: about mid-range' };

function chainOf(direction: Direction): Declared<DirectionSettings> {
  const verb = VERBS[direction];
  return {
    frequencyHz: { ...quantity(FREQUENCY), flag: `--${direction}-freq <hz>`, help: FREQUENCY_HELP[direction] },
    gainDb: {
      check: oneOrList(aNumber(GAIN), 1),
      parse: commaList((item) => parseQuantity(item, GAIN)),
      flag: `--${direction}-gain <db>`,
      help: `${verb} gain, or a list with one for each antenna (${GAIN_DEFAULTS[direction]})`,
    },
    antenna: {
      check: oneOrList(aString, 1),
      parse: commaList(String),
      flag: `--${direction}-antenna <name>`,
      help: `${verb} connector, or a list (default: from the profile)`,
    },
    bandwidthHz: {
      ...quantity(FREQUENCY),
      flag: '--bandwidth <hz>',
      help: 'width of the analogue filter (default: the sample rate)',
    },
    loOffsetHz: {
      ...quantity(LO_OFFSET),
      flag: '--lo-offset <hz>',
      help: 'tune the oscillator this far aside, so that its leakage leaves the band',
    },
    streamArgs: {
      check: someDeviceArguments,
      parse: parseDeviceArguments,
      flag: '--stream-args <args>',
      help: 'SoapySDR stream arguments, such as remote:prot=tcp',
    },
    autoDc: toggle,
    dcOffset: pairs,
    iqBalance: pairs,
  };
}

export const CHAIN = { tx: chainOf('tx'), rx: chainOf('rx') };

/** The settings that hold for the whole array, and reach the boards as they are. */
export const WHOLE_ARRAY = {
  streamFormat: {
    ...choice('stream format', STREAM_FORMATS),
    default: 'CF32' as const,
    flag: '--stream-format <name>',
    help: 'CF32 (default) or CS16',
  },
  bufferSeconds: {
    ...quantity({ unit: 'seconds', least: 0.01, most: 60 }),
    flag: '--buffer <seconds>',
    help: 'how far decoding may lag the radio (default: 1 to 4 s, by the rate)',
  },
  latencySeconds: quantity({ unit: 'seconds', least: 0.002, most: 1 }),
  threads: { check: RUN.threads.check },
  openTimeoutSeconds: {
    ...quantity({ unit: 'seconds', least: 1, most: 3600 }),
    flag: '--open-timeout <seconds>',
    help: 'how long a board may take to open',
  },
  library: {
    ...text,
    flag: '--soapy-library <file>',
    help: 'path of the SoapySDR library (or set PHIMODEM_SOAPY_LIBRARY)',
  },
};

const aBoard = anObject<BoardSettings>({
  ...checksOf(COMMON_BOARD),
  args: someDeviceArguments,
  role: optional(aDirection),
  ppm: optional(aNumber(PPM)),
});

const aSimulatedLink = anObject<SimulatedLink>({
  model: optional(aChannelModel),
  snrDb: optional(anyNumber),
  seed: optional(RUN.seed.check),
  impairments: optional(someImpairments),
});

export const CALIBRATION_PATH_HELP = 'default: $PHIMODEM_CALIBRATION, or phimodem/calibration.json in ~/.config';

export const RADIO = {
  ...COMMON_BOARD,
  boards: {
    check: aList((value, name) => (typeof value === 'string' ? undefined : aBoard(value, name))),
    flag: '--radio <spec>',
    help: 'SoapySDR arguments such as driver=uhd,serial=X; repeat it for more boards',
  },
  station: {
    ...text,
    flag: '--station <file>',
    help: 'read the radios and their settings from a file; flags override it',
  },
  loopback: { check: aSimulatedLink },
  sampleRateHz: {
    ...quantity(SAMPLE_RATE),
    flag: '--rate <hz>',
    help: 'sample rate, such as 20e6 or 20M (default: 1M with a radio, else 20M)',
  },
  frequencyHz: { ...quantity(FREQUENCY), flag: '--freq <hz>', help: 'carrier frequency, such as 2.45GHz' },
  tx: { check: anObject<DirectionSettings>(checksOf(CHAIN.tx)) },
  rx: { check: anObject<DirectionSettings>(checksOf(CHAIN.rx)) },
  ...WHOLE_ARRAY,
  calibration: {
    check: satisfying('a path or false', (value) => value === false || typeof value === 'string'),
    flag: '--calibration <file>',
    help: `stored corrections for the radio (${CALIBRATION_PATH_HELP})`,
  },
  onNotice: { check: aFunction },
} satisfies Declared<RadioSettings>;

export const RADIO_CHECKS: Checks<RadioSettings> = checksOf(RADIO);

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
