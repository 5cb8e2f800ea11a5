import { lookup } from 'node:dns/promises';
import { SocketAddress, isIP, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { InputError } from '../common/errors.js';

export const LOCALHOST = '127.0.0.1';

/** A host may end in `%` and the name of a network interface, which link-local addresses need and groups may have. */
export interface UdpAddress {
  readonly host: string;
  readonly port: number;
}

/** `5000`, `host:5000`, `[::1]:5000` or, as VLC writes a group, `udp://@239.1.2.3:5000`. A bare port means this machine alone. */
export function parseUdpAddress(text: string): UdpAddress {
  const parts = /^(?:udp:\/\/@?)?(?:(?:\[([\w:.%-]+)\]|([\w.%-]*|\*)):)?(\d{1,5})$/.exec(text.trim());
  if (!parts || Number(parts[3]) > 65535) {
    throw new InputError(`expected a port up to 65535 or host:port, such as 5000, ${LOCALHOST}:5000 or [::1]:5000`);
  }
  const host = parts[1] || parts[2] || LOCALHOST;
  // Resolvers differ on whether this name is IPv4 or IPv6, and the program at the other end nearly always means IPv4.
  const meant = host.toLowerCase() === 'localhost' ? LOCALHOST : host === '*' ? '0.0.0.0' : host;
  return { host: meant, port: Number(parts[3]) };
}

export function formatUdpAddress({ host, port }: UdpAddress): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

export interface ResolvedHost {
  /** In the spelling that a received datagram's sender has. */
  readonly ip: string;
  readonly family: 4 | 6;
  readonly multicast: boolean;
  /** The interface that was named after `%`. */
  readonly device: string | undefined;
  /** What `bind` and `send` take: the `ip`, with its interface if it is link-local. */
  readonly scoped: string;
}

/** Link-local addresses, and the groups of one interface or one link. The same address may be on every link. */
const NEEDS_INTERFACE = /^(fe[89ab][\da-f]|ff[\da-f][12]):/;

async function canonicalIp(name: string): Promise<string> {
  const address = isIP(name) ? name : (await lookup(name).catch(() => undefined))?.address;
  if (!address) throw new InputError(`cannot find the host "${name}"`);
  if (!isIPv6(address)) return address;
  // An IPv4 address in IPv6 notation travels as IPv4.
  return new SocketAddress({ address, family: 'ipv6' }).address.replace(/^::ffff:(?=\d+\.)/, '');
}

export async function resolveHost(host: string): Promise<ResolvedHost> {
  const [name, device] = host.split(/%(.*)/) as [string, string?];
  const ip = await canonicalIp(name);
  const family = isIPv6(ip) ? 6 : 4;
  const multicast = /^(2(2[4-9]|3\d)\.|ff[\da-f]{2}:)/.test(ip);
  const linkLocal = NEEDS_INTERFACE.test(ip);
  if (device === undefined && linkLocal) {
    throw new InputError(`${name} is a link-local address, so it needs an interface, as in [${name}%eth0]:5000`);
  }
  if (device !== undefined && !linkLocal && !multicast) {
    throw new InputError(`only a multicast group or a link-local address takes an interface; leave out %${device}`);
  }
  if (device !== undefined && !interfacesOf(family).has(device)) {
    const known = [...interfacesOf(family).keys()].join(', ') || 'none';
    throw new InputError(
      `there is no interface "${device}" that is up and has IPv${family}; this machine has ${known}`,
    );
  }
  return { ip, family, multicast, device, scoped: linkLocal ? `${ip}%${device}` : ip };
}

/** The interfaces that are up, each with the words by which a socket's multicast options name it. */
export function interfacesOf(family: 4 | 6): Map<string, string> {
  return new Map(
    Object.entries(networkInterfaces()).flatMap(([device, addresses]) => {
      const own = addresses?.find((entry) => entry.family === `IPv${family}`);
      return own ? [[device, family === 4 ? own.address : `::%${device}`] as const] : [];
    }),
  );
}

export function isOwnAddress(ip: string): boolean {
  const own = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  return ip.startsWith('127.') || ip === '::1' || own.some(({ address }) => address === ip.split('%')[0]);
}
