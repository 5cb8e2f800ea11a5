import { isIP } from 'node:net';
import { InputError } from '../../common/errors.js';
import { quote } from '../../common/quote.js';
import { setting } from '../../common/settings.js';

export interface InterfaceAddress {
  /** 4 or 16 of them, the most significant first. */
  readonly bytes: Buffer;
  readonly prefixBits: number;
}

function ipv6Bytes(text: string): Buffer {
  // The URL parser writes a dotted ending as hexadecimal.
  const [head, tail = []] = new URL(`http://[${text}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((part) => part.split(':').filter(Boolean));
  const words = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return Buffer.from(words.map((word) => word.padStart(4, '0')).join(''), 'hex');
}

/** Such as `10.9.0.1/24` or `fd00::1/64`. */
export function parseInterfaceAddress(text: string): InterfaceAddress {
  const [, host = '', bits] = /^([\da-f.:]+)\/(\d{1,3})$/i.exec(text.trim()) ?? [];
  const family = isIP(host);
  const bytes = family === 6 ? ipv6Bytes(host) : Buffer.from(host.split('.').map(Number));
  if (family === 0 || Number(bits) < 1 || Number(bits) > 8 * bytes.length) {
    throw new InputError(
      `${setting('address')} must be an IP address and the length of its prefix, such as 10.9.0.1/24, not ${quote(text)}`,
    );
  }
  return { bytes, prefixBits: Number(bits) };
}

const [TCP, UDP] = [6, 17];
const IPV6_HEADER_BYTES = 40;

/** Names the flow of an IP packet: its protocol, its addresses and any ports. Anything else is one flow. */
export function flowOf(packet: Buffer): string {
  const version = packet[0] >> 4;
  if ((version !== 4 && version !== 6) || packet.length < 20) return 'other';
  const [protocol, addresses, headerBytes] =
    version === 4
      ? [packet[9], packet.toString('hex', 12, 20), 4 * (packet[0] & 15)]
      : [packet[6], packet.toString('hex', 8, IPV6_HEADER_BYTES), IPV6_HEADER_BYTES];
  // Only the first fragment has the ports, and all of them should stay together.
  const fragment = version === 4 && (packet.readUInt16BE(6) & 0x3fff) !== 0;
  const hasPorts = (protocol === TCP || protocol === UDP) && !fragment;
  return `${protocol} ${addresses} ${hasPorts ? packet.toString('hex', headerBytes, headerBytes + 4) : ''}`;
}
