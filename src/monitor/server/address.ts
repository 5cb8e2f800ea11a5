import { randomBytes } from 'node:crypto';
import { isIP, isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import { anInteger, optional, satisfying, type Checks } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { DEFAULT_HOST, isLocalName } from './access.js';

export interface AddressSettings {
  /** 8642 by default; 0 takes any free one. */
  readonly port?: number;
  /** One of this machine's IP addresses, or `0.0.0.0` for all. By default only this machine can connect. */
  readonly host?: string;
  /** What viewers must know: 16 to 128 letters, digits or any of `._~-`. Beyond this machine the default is random. */
  readonly token?: string;
}

export interface Address {
  readonly host: string;
  readonly port: number;
  readonly token?: string;
}

export const DEFAULT_MONITOR_PORT = 8642;

function ipOf(host: string): string {
  return host.toLowerCase() === 'localhost' ? DEFAULT_HOST : host.replace(/^\[(.*)\]$/, '$1');
}

export const ADDRESS_CHECKS: Checks<AddressSettings> = {
  port: optional(anInteger(0, 65535)),
  host: optional(
    satisfying(
      "one of this machine's IP addresses, or 0.0.0.0 for all of them",
      (host) => typeof host === 'string' && isIP(ipOf(host)) > 0,
    ),
  ),
  // The message must not repeat a secret.
  token: optional((token, name) => {
    if (typeof token === 'string' && /^[\w.~-]{16,128}$/.test(token)) return;
    throw new InputError(`${setting(name)} must be 16 to 128 letters, digits or any of . _ ~ -`);
  }),
};

export function addressOf({ port = DEFAULT_MONITOR_PORT, host = DEFAULT_HOST, token }: AddressSettings): Address {
  return {
    host: ipOf(host),
    port,
    token: token ?? (isLocalName(host) ? undefined : randomBytes(18).toString('base64url')),
  };
}

export function pageUrl({ host, port, token }: Address): string {
  const name = ['0.0.0.0', '::'].includes(host) ? hostname() : isIPv6(host) ? `[${host}]` : host;
  return `http://${name}:${port}/${token === undefined ? '' : `?token=${token}`}`;
}
