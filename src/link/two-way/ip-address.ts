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
