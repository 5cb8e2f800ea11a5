import type { DeviceArguments } from './device-arguments.js';
import type { Direction } from './radio.js';
import type { StreamFormat } from './soapy/constants.js';

export const DIRECTIONS = ['tx', 'rx'] as const satisfies readonly Direction[];
export const VERBS = { tx: 'transmit', rx: 'receive' } as const;

/** A rate that every supported board and any host can manage. */
export const DEFAULT_RADIO_RATE_HZ = 1e6;
export const MAX_BOARDS = 12;

export const FREQUENCY = { unit: 'Hz', least: 1e4, most: 1e12 } as const;
export const GAIN = { unit: 'dB', least: -200, most: 200 } as const;
export const BUFFER = { unit: 'seconds', least: 0.01, most: 60 } as const;
export const OPEN_TIMEOUT = { unit: 'seconds', least: 1, most: 3600 } as const;

export interface BoardSettings {
  /** SoapySDR's device arguments. */
  readonly args: DeviceArguments;
  /** Keeps the board to one direction. */
  readonly role?: Direction;
  /** The name of a shipped profile or the path of a file. By default the board's model picks one. */
  readonly profile?: string;
  readonly clockSource?: string;
  readonly timeSource?: string;
  readonly masterClockHz?: number;
  /** The board's own frequency correction. */
  readonly ppm?: number;
  /** The channels to use, in order. By default all. */
  readonly txChannels?: readonly number[];
  readonly rxChannels?: readonly number[];
}

/** Each list holds one value for all antennas, or one for each. */
export interface DirectionSettings {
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

export interface RadioSettings {
  readonly boards: readonly BoardSettings[];
  readonly sampleRateHz?: number;
  readonly tx?: DirectionSettings;
  readonly rx?: DirectionSettings;
  readonly streamFormat?: StreamFormat;
  /** The file of libSoapySDR, if it is not where the system looks. */
  readonly library?: string;
  /** How far the reader may fall behind before samples are dropped. */
  readonly bufferSeconds?: number;
  readonly openTimeoutSeconds?: number;
}

/** How many antennas to open in each direction; 0 leaves it closed. They are taken board after board. */
export interface AntennaRequest {
  readonly txAntennas: number | 'all';
  readonly rxAntennas: number | 'all';
}
