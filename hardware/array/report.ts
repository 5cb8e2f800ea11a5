import type { Direction, RadioChannel } from '../radio.js';
import type { SoapyChannel } from '../soapy/channel.js';
import type { Board } from './board.js';

/** One antenna of an open radio, as read back. */
export interface ChannelReport extends RadioChannel {
  readonly antenna: string;
  readonly bandwidthHz: number;
}

/** One board of an open radio, and the state of its clocks. */
export interface BoardReport {
  readonly label: string;
  readonly model: string;
  readonly serial: string;
  readonly profile: string;
  readonly channels: Record<Direction, number>;
  /** Empty if the board has no choice. */
  readonly clockSource: string;
  readonly timeSource: string;
  /** True if it confirmed that it is locked to an outside reference. */
  readonly locked: boolean;
  /** True if its time was set at a PPS edge, and agreed with that of the others in its array. */
  readonly aligned: boolean;
  readonly notes: readonly string[];
}

export function reportChannel(board: Board, channel: SoapyChannel): ChannelReport {
  const [{ minimum, maximum }] = channel.ranges('Gain');
  return {
    board: board.device.handle.board,
    serial: board.serial,
    channel: channel.index,
    frequencyHz: channel.get('Frequency'),
    gainDb: channel.get('Gain'),
    gainRangeDb: [minimum, maximum],
    driver: board.settings.args.driver ?? board.device.identity().driverKey,
    antenna: channel.antenna(),
    bandwidthHz: channel.get('Bandwidth'),
  };
}

export function reportBoard(
  { device, model, serial, profile }: Board,
  checks: Pick<BoardReport, 'locked' | 'aligned'>,
): BoardReport {
  return {
    label: device.label,
    model,
    serial,
    profile: profile.name,
    channels: { tx: device.channelCount('tx'), rx: device.channelCount('rx') },
    clockSource: device.source('Clock'),
    timeSource: device.source('Time'),
    ...checks,
    notes: profile.notes,
  };
}
