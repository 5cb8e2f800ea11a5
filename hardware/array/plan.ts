import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../../src/phy/frame/limits.js';
import { VERBS, type AntennaCount, type AntennaRequest } from '../../src/settings/radio.js';
import type { Direction } from '../radio.js';
import type { Board, Chain } from './board.js';
import { canJoinArray } from './synchronise.js';

/** One board's part in one direction. */
export interface Share {
  readonly board: Board;
  readonly channels: readonly number[];
  /** Channels that are streamed only because the board needs as many in this direction as in the other. */
  readonly spare: readonly number[];
}

export type Plan = Record<Direction, readonly Share[]>;

const MAX_ANTENNAS = { tx: MAX_TX_ANTENNAS, rx: MAX_RX_ANTENNAS };

export function chainsOf(plan: Plan, direction: Direction, which: 'channels' | 'spare'): Chain[] {
  return plan[direction].flatMap(({ board, [which]: indices }) =>
    indices.map((index) => ({ board, channel: board.device.channel(direction, index) })),
  );
}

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

/** Why boards that could serve a direction by their role give it no antenna. */
function whyNone(boards: readonly Board[], direction: Direction, busy: readonly Board[]): string | undefined {
  if (direction === 'rx') return busy[0] && `${busy[0].device.label} cannot receive while it transmits`;
  const board = boards.find(
    ({ profile, device }) => profile.receiveOnly !== undefined || device.channelCount('tx') === 0,
  );
  return board && `${board.device.label} can only receive: ${board.profile.receiveOnly ?? 'it has no transmitter'}`;
}

function tooFew(
  direction: Direction,
  wanted: number,
  shares: readonly Share[],
  reason: string | undefined,
): InputError {
  const found = shares.reduce((sum, { channels }) => sum + channels.length, 0);
  const another = `add a board with another ${setting('boards')}`;
  if (found === 0 && reason) return new InputError(`${reason}; ${another}`);
  const fewer = `${direction === 'tx' ? 'send through' : 'receive on'} fewer with ${setting(`${direction}Antennas`)} ${found}`;
  const loner = shares.find(({ board }) => !canJoinArray(board))?.board;
  const advice = loner
    ? `${fewer}. A second board would not help, since the samples of a ${loner.model} cannot be kept in step with another's`
    : `${another}${found > 0 ? `, or ${fewer}` : ''}`;
  return new InputError(
    `${wanted} ${VERBS[direction]} antenna${wanted === 1 ? ' is' : 's are'} needed, but the radio has ${found}; ${advice}`,
  );
}

/** @param busy boards that the other direction has taken for itself */
function share(boards: readonly Board[], direction: Direction, wanted: AntennaCount, busy: readonly Board[]): Share[] {
  const most = wanted === 'all' ? MAX_ANTENNAS[direction] : typeof wanted === 'number' ? wanted : wanted.upTo;
  const shares: Share[] = [];
  let found = 0;
  for (const board of boards.filter((board) => !busy.includes(board))) {
    const channels = found < most ? usableChannels(board, direction).slice(0, most - found) : [];
    if (channels.length > 0) shares.push({ board, channels, spare: [] });
    found += channels.length;
  }
  const least = typeof wanted === 'number' ? wanted : 1;
  if (found < least) throw tooFew(direction, least, shares, whyNone(boards, direction, busy));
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

/** Assigns the antennas to the boards, in order. */
export function planAntennas(boards: readonly Board[], request: AntennaRequest): Plan {
  const tx = share(boards, 'tx', request.txAntennas, []);
  const halfDuplex = tx.filter(({ board, channels }) => !board.device.channel('tx', channels[0]).isFullDuplex());
  const rx = share(
    boards,
    'rx',
    request.rxAntennas,
    halfDuplex.map(({ board }) => board),
  );
  return { tx: withSpares(tx, 'tx', rx), rx: withSpares(rx, 'rx', tx) };
}
