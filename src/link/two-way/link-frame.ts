// The payload of a `link` frame. docs/two-way.md gives the layout.
import { QAM_ORDERS } from '../../dsp/qam.js';
import { sumBy } from '../../dsp/statistics.js';
import { airName, airNumber } from '../../phy/frame/air-codes.js';

const LINK_VERSION = 1;
/** With the longest header, of 212 bytes, it still fits a frame. */
export const MAX_PACKET_BYTES = 7900;
/** Packets on their way at once, which bounds what a receiver holds while it waits for a gap to fill. */
export const PACKET_WINDOW = 2048;
/** Frames that one acknowledgement can cover. */
export const FRAME_WINDOW = 256;
const MAX_CODES = 12;
export const PACKET_HEADER_BYTES = 4;
/** Stands for the other station while it is not known. */
export const ANYONE = 0;

/** Stands in offers and reports for a code that is not built in, and that both ends were given. Its number is 0. */
export const OWN_CODE = 'own';

const FLAGS = { wantsAck: 1, ack: 2, offer: 4, report: 8, full: 16 };
const IP_BIT = 0x8000;
const DELAY_STEP_SECONDS = 1e-4;
const SNR_STEP_DB = 0.25;
const LEAST_SNR_DB = -12;

export interface Packet {
  readonly kind: 'datagram' | 'ip';
  readonly data: Uint8Array;
}

export interface NumberedPacket extends Packet {
  readonly number: number;
}

export interface Acknowledgement {
  /** The newest frame that arrived. */
  readonly latest: number;
  /** How long ago that was. */
  readonly delaySeconds: number;
  /** Bit i, counted from the lowest of the first byte, says whether frame `latest - 1 - i` arrived. */
  readonly earlier: Uint8Array;
}

/** What the channel would give one code. */
export interface CodeQuality {
  readonly code: string;
  /** For each QAM order, the SNR of a plain noisy channel that would carry as much. */
  readonly snrDb: readonly number[];
  /** How far each strays from frame to frame. */
  readonly spreadDb: readonly number[];
}

/** Frame and packet numbers count modulo 2^32. */
export interface LinkFrame {
  readonly link: number;
  readonly from: number;
  readonly to: number;
  readonly number: number;
  /** How many frames before this one still wait for an acknowledgement. */
  readonly framesOpen: number;
  /** Every packet before this one has been acknowledged or given up. */
  readonly floor: number;
  readonly wantsAck: boolean;
  readonly ack?: Acknowledgement;
  /** The sender can take no more packets for now. */
  readonly full: boolean;
  /** The codes on which the sender wants reports. */
  readonly offer?: readonly string[];
  readonly report?: readonly CodeQuality[];
  readonly packets: readonly NumberedPacket[];
}

/** How far `a` is ahead of `b`, for numbers that wrap. */
export function ahead(a: number, b: number): number {
  return (a - b) | 0;
}

export function after(number: number, steps = 1): number {
  return (number + steps) >>> 0;
}

/** How offers and reports name a code. */
export function listedName(code: string): string {
  return airNumber(code) === undefined ? OWN_CODE : code;
}

function steps(value: number, step: number, most: number): number {
  return Math.max(0, Math.min(most, Math.round(value / step)));
}

export function encodeLinkFrame(frame: LinkFrame): Uint8Array {
  const { ack, offer, report, packets, floor } = frame;
  const head: number[] = [];
  const put = (bytes: number, value: number): void => {
    for (let shift = 8 * (bytes - 1); shift >= 0; shift -= 8) head.push((value >>> shift) & 255);
  };
  put(1, LINK_VERSION);
  put(
    1,
    Object.entries(FLAGS).reduce((bits, [key, bit]) => bits | (frame[key as keyof typeof FLAGS] ? bit : 0), 0),
  );
  for (const field of [frame.link, frame.from, frame.to, frame.number, floor]) put(4, field);
  put(1, frame.framesOpen);
  if (ack) {
    put(4, ack.latest);
    put(2, steps(ack.delaySeconds, DELAY_STEP_SECONDS, 0xffff));
    head.push(ack.earlier.length, ...ack.earlier);
  }
  if (offer) {
    put(1, offer.length);
    for (const code of offer) put(2, airNumber(code) ?? 0);
  }
  if (report) {
    put(1, report.length);
    for (const { code, snrDb, spreadDb } of report) {
      put(2, airNumber(code) ?? 0);
      for (const db of snrDb) put(1, steps(db - LEAST_SNR_DB, SNR_STEP_DB, 255));
      for (const db of spreadDb) put(1, steps(db, SNR_STEP_DB, 255));
    }
  }

  const size = head.length + sumBy(packets, ({ data }) => PACKET_HEADER_BYTES + data.length);
  const payload = new Uint8Array(size);
  const view = new DataView(payload.buffer);
  payload.set(head);
  let at = head.length;
  for (const { number, kind, data } of packets) {
    view.setUint16(at, ahead(number, floor));
    view.setUint16(at + 2, data.length | (kind === 'ip' ? IP_BIT : 0));
    payload.set(data, at + PACKET_HEADER_BYTES);
    at += PACKET_HEADER_BYTES + data.length;
  }
  return payload;
}

/** Reads past the end as zeros, and remembers that, so that the fields can be checked once at the end. */
class Reader {
  sound = true;
  private at = 0;

  constructor(private readonly payload: Uint8Array) {}

  get done(): boolean {
    return this.at >= this.payload.length;
  }

  bytes(count: number): Uint8Array {
    this.sound &&= this.at + count <= this.payload.length;
    return this.payload.slice(this.at, (this.at += count));
  }

  number(bytes: number, least = 0, most = Infinity): number {
    const value = this.bytes(bytes).reduce((sum, byte) => 256 * sum + byte, 0);
    this.sound &&= value >= least && value <= most;
    return value;
  }

  /** A count and then the items. Those for a code of a later release are left out. */
  codeList<Item>(readItem: (code: string) => Item): Item[] {
    return Array.from({ length: this.number(1, 0, MAX_CODES) }).flatMap(() => {
      const number = this.number(2);
      const code = number === 0 ? OWN_CODE : airName(number);
      const item = readItem(code ?? '');
      return code === undefined ? [] : [item];
    });
  }
}

/** Reads untrusted bytes. A frame that comes back is within every limit. */
export function decodeLinkFrame(payload: Uint8Array): LinkFrame | 'malformed' | 'newer' {
  const reader = new Reader(payload);
  if (reader.number(1, LINK_VERSION) > LINK_VERSION) return 'newer';
  const flags = reader.number(1, 0, 2 * FLAGS.full - 1);
  const [link, from, to, number, floor] = [0, 1, 0, 0, 0].map((least) => reader.number(4, least));
  const framesOpen = reader.number(1);
  const section = <Value>(flag: number, read: () => Value): Value | undefined => (flags & flag ? read() : undefined);
  const ack = section(FLAGS.ack, () => ({
    latest: reader.number(4),
    delaySeconds: reader.number(2) * DELAY_STEP_SECONDS,
    earlier: reader.bytes(reader.number(1, 0, FRAME_WINDOW / 8)),
  }));
  const offer = section(FLAGS.offer, () => reader.codeList((code) => code));
  const report = section(FLAGS.report, () =>
    reader.codeList((code) => ({
      code,
      snrDb: QAM_ORDERS.map(() => LEAST_SNR_DB + SNR_STEP_DB * reader.number(1)),
      spreadDb: QAM_ORDERS.map(() => SNR_STEP_DB * reader.number(1)),
    })),
  );

  const packets: NumberedPacket[] = [];
  while (reader.sound && !reader.done) {
    const offset = reader.number(2, 0, PACKET_WINDOW - 1);
    const word = reader.number(2);
    const length = word & ~IP_BIT;
    reader.sound &&= length <= MAX_PACKET_BYTES;
    packets.push({ number: after(floor, offset), kind: word & IP_BIT ? 'ip' : 'datagram', data: reader.bytes(length) });
  }
  if (!reader.sound) return 'malformed';
  const [wantsAck, full] = [FLAGS.wantsAck, FLAGS.full].map((flag) => (flags & flag) !== 0);
  return { link, from, to, number, floor, framesOpen, wantsAck, full, ack, offer, report, packets };
}
