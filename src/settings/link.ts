import { integer, quantity, type Declared } from './declare.js';
import { FRAME_BYTES } from './format.js';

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
