import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../../src/phy/frame/limits.js';
import { VERBS, type AntennaCount, type AntennaRequest } from '../radio-settings.js';
import type { Direction } from '../radio.js';
import type { Board } from './board.js';

/** One board's part in one direction. */
export interface Share {
  readonly board: Board;
  readonly channels: readonly number[];
  /** Channels that are streamed only because the board insists. */
  readonly spare: readonly number[];
}

export type Plan = Record<Direction, readonly Share[]>;

const MOST_ANTENNAS = { tx: MAX_TX_ANTENNAS, rx: MAX_RX_ANTENNAS };

function allChannels(board: Board, direction: Direction): number[] {
  return Array.from({ length: board.device.channelCount(direction) }, (_, channel) => channel);
}

function usableChannels(board: Board, direction: Direction): readonly number[] {
  if ((board.settings.role ?? direction) !== direction) return [];
  if (direction === 'tx' && board.profile.receiveOnly !== undefined) return [];
  const present = allChannels(board, direction);
  const chosen = board.settings[`${direction}Channels`] ?? present;
  if (chosen.some((channel, index) => !present.includes(channel) || chosen.indexOf(channel) !== index)) {
    throw new InputError(
      `${board.device.label} has the ${VERBS[direction]} channels ${present.join(', ')}, so it cannot use ${chosen.join(', ')}`,
    );
  }
  return chosen;
}

function tooFew(boards: readonly Board[], direction: Direction, wanted: number, found: number): InputError {
  const receiveOnly = boards.find((board) => direction === 'tx' && board.profile.receiveOnly !== undefined);
  if (receiveOnly && found === 0) {
    return new InputError(`${receiveOnly.device.label} can only receive: ${receiveOnly.profile.receiveOnly}`);
  }
  const fewer =
    direction === 'tx'
      ? `choose a ${setting('code')} for fewer antennas, such as ${found > 1 ? 'phi-2-2' : 'sm-1'}`
      : `lower ${setting('rxAntennas')}`;
  return new InputError(
    `${wanted} ${VERBS[direction]} antenna${wanted === 1 ? ' is' : 's are'} needed, but the radio has ${found}; ` +
      `add a board with another ${setting('boards')}${found > 0 ? `, or ${fewer}` : ''}`,
  );
}

function share(boards: readonly Board[], direction: Direction, wanted: AntennaCount): Share[] {
  let left = wanted === 'all' ? MOST_ANTENNAS[direction] : typeof wanted === 'number' ? wanted : wanted.upTo;
  const shares: Share[] = [];
  for (const board of boards) {
    const channels = left > 0 ? usableChannels(board, direction).slice(0, left) : [];
    if (channels.length > 0) shares.push({ board, channels, spare: [] });
    left -= channels.length;
  }
  if (typeof wanted !== 'number' && shares.length === 0) throw tooFew(boards, direction, 1, 0);
  if (typeof wanted === 'number' && left > 0) throw tooFew(boards, direction, wanted, wanted - left);
  return shares;
}

function withSpares(shares: readonly Share[], direction: Direction, opposite: readonly Share[]): Share[] {
  return shares.map(({ board, channels }) => {
    const needed = board.profile.equalChannelCounts
      ? opposite.find((other) => other.board === board)?.channels.length
      : 0;
    const unused = allChannels(board, direction).filter((channel) => !channels.includes(channel));
    return { board, channels, spare: unused.slice(0, Math.max(0, (needed ?? 0) - channels.length)) };
  });
}

/** Deals the antennas out to the boards, in order. */
export function planAntennas(boards: readonly Board[], request: AntennaRequest): Plan {
  const tx = share(boards, 'tx', request.txAntennas);
  const rx = share(boards, 'rx', request.rxAntennas);
  return { tx: withSpares(tx, 'tx', rx), rx: withSpares(rx, 'rx', tx) };
}
