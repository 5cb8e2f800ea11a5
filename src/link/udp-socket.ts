// Opens sockets for every kind of UDP address, and asks the system what it dropped before we could read it.
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { InputError, messageOf } from '../common/errors.js';
import { errorCode } from '../common/file-errors.js';
import { systemCall } from '../common/libc.js';
import { LOCALHOST, formatUdpAddress, interfacesOf, resolveHost } from './udp-address.js';
import type { ResolvedHost, UdpAddress } from './udp-address.js';

/** Holds a burst that comes while a frame is being built. The system may grant less. */
const SOCKET_BUFFER_BYTES = 4 * 2 ** 20;
/** The system takes more than 256 bytes for each, so only a sender that goes on flooding reaches this. */
const MOST_WAITING_DATAGRAMS = SOCKET_BUFFER_BYTES / 256;
/** Node reads up to so many from a socket in one turn of the event loop, so fewer mean that it found no more. */
const DATAGRAMS_PER_TURN = 32;
/** Linux's `getsockopt(SOL_SOCKET, SO_MEMINFO)` gives nine counts, of which the last is the datagrams dropped. */
const MEMINFO = { level: 1, option: 55, counts: 9 };

const CAUSES: Record<string, string | undefined> = {
  EADDRINUSE: 'the port is in use; choose another',
  EADDRNOTAVAIL: 'that is not an address of this machine',
  EACCES: 'the port needs privileges; choose one above 1023',
  EAFNOSUPPORT: 'this system has no IPv6',
  ENETUNREACH: 'this machine has no route to that address',
  EHOSTUNREACH: 'this machine has no route to that address',
};

function causeOf(error: unknown): string {
  return CAUSES[errorCode(error) ?? ''] ?? messageOf(error);
}

/** Closes the socket if it cannot be set up. */
async function bound(
  host: ResolvedHost,
  port: number,
  ip: string | undefined,
  setUp: (socket: Socket) => void,
): Promise<Socket> {
  // Several programs on one machine may listen to one group.
  const socket = createSocket({ type: `udp${host.family}`, reuseAddr: host.multicast && port > 0 });
  try {
    await once(socket.bind(port, ip), 'listening');
    setUp(socket);
  } catch (error) {
    socket.close();
    throw error;
  }
  try {
    socket.setRecvBufferSize(SOCKET_BUFFER_BYTES);
  } catch {
    // Linux caps the size; other systems refuse it, and their default will do.
  }
  return socket;
}

/** On the interface that was named, or else on all, since the routing table does not know where the sender is. */
function joinGroup(socket: Socket, { ip, family, device }: ResolvedHost): void {
  const interfaces = [...interfacesOf(family)].filter(([name]) => name === (device ?? name));
  const joined = interfaces.filter(([, own]) => {
    try {
      socket.addMembership(ip, own);
      return true;
    } catch {
      return false;
    }
  });
  if (joined.length === 0) throw new Error('no network interface could join that multicast group');
}

/** Port 0 takes any free port. A multicast group is joined. */
export async function bindUdp(address: UdpAddress): Promise<Socket> {
  const host = await resolveHost(address.host);
  return bound(host, address.port, host.scoped, (socket) => host.multicast && joinGroup(socket, host)).catch(
    (error: unknown) => {
      throw new InputError(`cannot listen on ${formatUdpAddress(address)}: ${causeOf(error)}`);
    },
  );
}

export interface UdpSender {
  readonly socket: Socket;
  readonly target: UdpAddress;
  /** For a multicast or broadcast target, whose answers come from other addresses than its own. */
  readonly toMany: boolean;
}

/** Connecting sends nothing, but makes the system look for a route. It refuses a broadcast address with EACCES. */
async function isBroadcast(probe: Socket, { host, port }: UdpAddress): Promise<boolean> {
  try {
    probe.connect(port, host);
    await once(probe, 'connect');
    return false;
  } catch (error) {
    if (errorCode(error) === 'EACCES') return true;
    throw error;
  } finally {
    probe.close();
  }
}

/** A socket that can reach the address. One that nothing could be sent to is refused now. */
export async function openSender(address: UdpAddress): Promise<UdpSender> {
  if (address.port === 0) throw new InputError('datagrams cannot be sent to port 0');
  const host = await resolveHost(address.host);
  const { scoped, multicast, device, family } = host;
  // Sending to every address of this machine reaches its loopback, and that is where answers come from.
  const target = { host: { '0.0.0.0': LOCALHOST, '::': '::1' }[scoped] ?? scoped, port: address.port };
  // Left to itself, the socket would take a port on every interface.
  const local = target.host.startsWith('127.') ? LOCALHOST : target.host === '::1' ? '::1' : undefined;
  const own = multicast && device !== undefined ? interfacesOf(family).get(device) : undefined;
  const open = (): Promise<Socket> => bound(host, 0, local, (socket) => own && socket.setMulticastInterface(own));
  try {
    const broadcast = await isBroadcast(await open(), target);
    const socket = await open();
    if (broadcast) socket.setBroadcast(true);
    return { socket, target, toMany: multicast || broadcast };
  } catch (error) {
    const remedy = multicast && !own ? '; name an interface after the group, as in GROUP%eth0' : '';
    throw new InputError(`cannot send to ${formatUdpAddress(address)}: ${causeOf(error)}${remedy}`);
  }
}

/** The datagrams that found the socket's buffer full, or `null` if the system does not tell or the socket is closed. */
export function droppedBySystem(socket: Socket): number | null {
  // Node has no public way to a socket's descriptor.
  const state = Object.getOwnPropertySymbols(socket).map(
    (key) => Reflect.get(socket, key) as { handle?: { fd?: number } } | undefined,
  );
  const fd = state.find((part) => part?.handle)?.handle?.fd;
  if (process.platform !== 'linux' || fd === undefined) return null;
  const counts = new Uint32Array(MEMINFO.counts);
  const bytes = Uint32Array.of(counts.byteLength);
  const getsockopt = systemCall('int getsockopt(int fd, int level, int option, void *value, void *bytes)');
  const known = getsockopt?.(fd, MEMINFO.level, MEMINFO.option, counts, bytes) === 0 && bytes[0] === counts.byteLength;
  return known ? counts[MEMINFO.counts - 1] : null;
}

/** Lets the socket's listeners have what still waits in its buffer, so that it is counted at the end of a run. */
export async function readWaitingDatagrams(socket: Socket): Promise<void> {
  let count = 0;
  const note = (): void => void count++;
  socket.on('message', note);
  for (let before = -Infinity; count - before >= DATAGRAMS_PER_TURN && count < MOST_WAITING_DATAGRAMS;) {
    before = count;
    // Sockets are read between two of these.
    await setImmediate();
    await setImmediate();
  }
  socket.off('message', note);
}
