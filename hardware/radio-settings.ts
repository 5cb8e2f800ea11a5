import { oneOf } from '../src/common/arguments.js';
import type { DeviceArguments } from './device-arguments.js';
import type { Direction } from './radio.js';
import type { StreamFormat } from './soapy/constants.js';

export const DIRECTIONS = ['tx', 'rx'] as const satisfies readonly Direction[];
export const aDirection = oneOf(DIRECTIONS);
export const VERBS = { tx: 'transmit', rx: 'receive' } as const;

/** A rate that every supported board and any host can manage. */
export const DEFAULT_RADIO_RATE_HZ = 1e6;
export const MAX_BOARDS = 12;

export const FREQUENCY = { unit: 'Hz', least: 1e4, most: 1e12 } as const;
export const GAIN = { unit: 'dB', least: -200, most: 200 } as const;
export const PPM = { unit: 'ppm', least: -1000, most: 1000 } as const;
export const CHANNEL = { integer: true, least: 0, most: 63 } as const;
export const BUFFER = { unit: 'seconds', least: 0.01, most: 60 } as const;
export const LATENCY = { unit: 'seconds', least: 0.002, most: 1 } as const;
export const OPEN_TIMEOUT = { unit: 'seconds', least: 1, most: 3600 } as const;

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

/** Each list holds one value for all antennas, or one for each. */
export interface ChainSettings {
  readonly frequencyHz?: number;
  readonly gainDb?: readonly number[];
  /** The driver's names of the connectors. */
  readonly antenna?: readonly string[];
  readonly bandwidthHz?: number;
  readonly streamArgs?: DeviceArguments;
  /** The board's own corrections, which are left as they are unless given. */
  readonly autoDc?: boolean;
  readonly dcOffset?: readonly (readonly [number, number])[];
  readonly iqBalance?: readonly (readonly [number, number])[];
}

/** `RadioSettings` in full: the station file is read, and each setting stands with its board or direction. */
export interface ArraySettings {
  readonly boards: readonly BoardSettings[];
  readonly sampleRateHz?: number;
  readonly tx?: ChainSettings;
  readonly rx?: ChainSettings;
  readonly streamFormat?: StreamFormat;
  /** The file of libSoapySDR, if it is not where the system looks. */
  readonly library?: string;
  /** How far the reader may fall behind before samples are dropped. */
  readonly bufferSeconds?: number;
  readonly latencySeconds?: number;
  readonly openTimeoutSeconds?: number;
}

/** Exactly so many, all that the boards have, or as many as they have up to a limit. 0 leaves the direction closed. */
export type AntennaCount = number | 'all' | { readonly upTo: number };

/** How many antennas to open in each direction. They are taken board after board. */
export interface AntennaRequest {
  readonly txAntennas: AntennaCount;
  readonly rxAntennas: AntennaCount;
}
