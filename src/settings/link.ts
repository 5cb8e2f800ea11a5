import { MAX_PAYLOAD_BYTES } from '../phy/frame/limits.js';
import { checksOf, integer, quantity, type Declared, type Table } from './declare.js';
import { FRAME_BYTES } from './format.js';

/** In a `file` frame: version (1), check (6), file size (5), chunk size (2) and index (4). */
export const MAX_CHUNK_HEADER_BYTES = 18;
const MAX_CHUNK_BYTES = MAX_PAYLOAD_BYTES - MAX_CHUNK_HEADER_BYTES;
const REPEATS = integer(1, 1e9);

/** How a file is sent and received. */
export const TRANSFER = {
  frameBytes: {
    ...FRAME_BYTES,
    ...quantity({ ...FRAME_BYTES.rule, most: MAX_CHUNK_BYTES }),
    check: integer(1, MAX_CHUNK_BYTES).check,
    help: 'file bytes per frame',
  },
  repeat: {
    check: (value, name) => (value === Infinity ? undefined : REPEATS.check(value, name)),
    parse: (text) => (/^(forever|inf|infinity)$/i.test(text) ? Infinity : REPEATS.parse(text)),
    flag: '--repeat <n>',
    help: 'send the file this many times, or "forever"; the receiver fills its gaps',
  },
  maxBytes: {
    ...quantity({ unit: 'bytes', least: 0, most: 2 ** 32 }),
    flag: '--max-bytes <n>',
    help: 'ignore a larger file (default: 4 GiB)',
  },
} satisfies Table;

export const TRANSFER_CHECKS = checksOf(TRANSFER);

/** What only a two-way link takes. */
export interface TwoWaySettings {
  /** The most bytes in a frame, unless one packet is longer. By default this follows the mode. */
  readonly frameBytes?: number;
  /** The same at both ends; 0 by default. Frames with another are ignored. */
  readonly linkId?: number;
  /** For trying the link: it discards this share of the frames that it hears, from 0 to 1. */
  readonly frameLoss?: number;
}

export const TWO_WAY = {
  frameBytes: { ...FRAME_BYTES, default: undefined, help: 'the most bytes in a frame (default: by the mode)' },
  linkId: {
    ...integer(0, 2 ** 32 - 1),
    default: 0,
    flag: '--link-id <n>',
    help: 'tells this link from others; the same at both ends (default: 0)',
  },
  frameLoss: {
    ...quantity({ least: 0, most: 1 }),
    default: 0,
    flag: '--frame-loss <0..1>',
    help: 'discard this share of received frames, as a trial',
  },
} satisfies Declared<TwoWaySettings>;
