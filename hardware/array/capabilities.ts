import { messageOf } from '../../src/common/errors.js';
import type { DeviceArguments } from '../../src/settings/device-arguments.js';
import { DIRECTIONS } from '../../src/settings/radio.js';
import type { Direction } from '../radio.js';
import type { SoapyChannel } from '../soapy/channel.js';
import { DriverError, type Range } from '../soapy/library.js';
import type { Board } from './board.js';
import { spansOf } from './ranges.js';

/** What a driver says of one channel before anything is set. An answer that it refused to give is missing. */
export interface ChannelSurvey {
  readonly direction: Direction;
  readonly channel: number;
  readonly frequencyRangesHz?: readonly Range[];
  /** Not every rate within them can be had. On some boards they depend on the master clock, which a new rate changes. */
  readonly sampleRateRangesHz?: readonly Range[];
  readonly bandwidthRangesHz?: readonly Range[];
  readonly gainRangeDb?: Range;
  readonly antennas?: readonly string[];
  readonly streamFormats?: readonly string[];
  readonly sensors: Readonly<Record<string, string>>;
}

/** What a driver says of a board before anything is set. An answer that it refused to give is missing. */
export interface BoardSurvey {
  readonly label: string;
  readonly model: string;
  readonly serial: string;
  /** The name of the profile that applies. */
  readonly profile: string;
  /** As it was opened, with the profile's defaults. */
  readonly args: DeviceArguments;
  readonly driverKey: string;
  /** Such as firmware and FPGA versions. */
  readonly hardwareInfo: DeviceArguments;
  readonly masterClockHz?: number;
  readonly clockSources?: readonly string[];
  readonly timeSources?: readonly string[];
  readonly hasTime?: boolean;
  readonly sensors: Readonly<Record<string, string>>;
  readonly channels: readonly ChannelSurvey[];
  /** The driver's words for each answer that is missing. */
  readonly errors: readonly string[];
}

interface Sensing {
  sensors(): string[];
  readSensor(name: string): string;
}

/** These wait for the receiver's next sentence, for longer than a call may take if it has no antenna. */
const SLOW_SENSOR = /^gps_(?!locked)/;

export function surveyBoard({ device, model, serial, profile, settings }: Board): BoardSurvey {
  const errors = new Set<string>();
  function ask<Answer>(question: () => Answer): Answer | undefined {
    try {
      return question();
    } catch (error) {
      if (!(error instanceof DriverError)) throw error;
      errors.add(messageOf(error));
      return undefined;
    }
  }
  const readSensors = (part: Sensing): Record<string, string> => {
    const names = (ask(() => part.sensors()) ?? []).filter((name) => !SLOW_SENSOR.test(name));
    return Object.fromEntries(names.map((name) => [name, ask(() => part.readSensor(name)) ?? '']));
  };
  const surveyChannel = (channel: SoapyChannel): ChannelSurvey => ({
    direction: channel.direction,
    channel: channel.index,
    frequencyRangesHz: ask(() => channel.ranges('Frequency')),
    sampleRateRangesHz: ask(() => spansOf(channel.ranges('SampleRate'))),
    bandwidthRangesHz: ask(() => channel.ranges('Bandwidth')),
    gainRangeDb: ask(() => channel.ranges('Gain')[0]),
    antennas: ask(() => channel.antennas()),
    streamFormats: ask(() => channel.streamFormats()),
    sensors: readSensors(channel),
  });
  const { driverKey, info: hardwareInfo } = device.identity();
  return {
    ...{ label: device.label, model, serial, profile: profile.name, args: settings.args, driverKey, hardwareInfo },
    masterClockHz: ask(() => device.call<number>('getMasterClockRate')),
    clockSources: ask(() => device.sources('Clock')),
    timeSources: ask(() => device.sources('Time')),
    hasTime: ask(() => device.hasTime()),
    sensors: readSensors(device),
    channels: DIRECTIONS.flatMap((direction) =>
      Array.from({ length: device.channelCount(direction) }, (_, index) =>
        surveyChannel(device.channel(direction, index)),
      ),
    ),
    errors: [...errors],
  };
}
