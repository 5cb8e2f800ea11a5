import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { builtIn } from '../common/arguments.js';
import { InputError, messageOf } from '../common/errors.js';
import { errorCode } from '../common/file-errors.js';
import { MAX_PAYLOAD_BYTES } from '../phy/frame/limits.js';
import type { FrameReport } from '../phy/report.js';
import type { ReceiveObserver } from '../stream/receive-loop.js';
import { PAUSE, type OutgoingFrame } from '../stream/send-loop.js';

const LOCALHOST = '127.0.0.1';
/** At most 8 MiB, and about 0.15 s of 1500-byte frames in the default format at 20 Msample/s. */
export const MAX_QUEUED_DATAGRAMS = 1024;
/** Holds a burst that comes while a frame is being built. The system may grant less. */
const SOCKET_BUFFER_BYTES = 4 * 2 ** 20;

export interface UdpAddress {
  readonly host: string;
  readonly port: number;
}

/** `5000`, `host:5000` or `[::1]:5000`. A bare port means this machine alone. */
export function parseUdpAddress(text: string): UdpAddress {
  const parts = /^(?:udp:\/\/)?(?:(?:\[([\w:.%]+)\]|([\w.-]*)):)?(\d{1,5})$/.exec(text.trim());
  if (!parts || Number(parts[3]) > 65535) {
    throw new InputError(`expected a port up to 65535 or host:port, such as 5000, ${LOCALHOST}:5000 or [::1]:5000`);
  }
  const host = parts[1] || parts[2] || LOCALHOST;
  // Resolvers differ on whether this name is IPv4 or IPv6, and the program at the other end nearly always means IPv4.
  return { host: host.toLowerCase() === 'localhost' ? LOCALHOST : host, port: Number(parts[3]) };
}

export function formatUdpAddress({ host, port }: UdpAddress): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

async function socketFor(host: string): Promise<{ socket: Socket; ip: string }> {
  const { address, family } = await lookup(host).catch(() => {
    throw new InputError(`cannot find the host "${host}"`);
  });
  return { socket: createSocket(family === 6 ? 'udp6' : 'udp4'), ip: address };
}

/** Port 0 takes any free port. */
export async function bindUdp(address: UdpAddress): Promise<Socket> {
  const { socket, ip } = await socketFor(address.host);
  try {
    await once(socket.bind(address.port, ip), 'listening');
  } catch (error) {
    socket.close();
    const causes: Record<string, string | undefined> = {
      EADDRINUSE: 'the port is in use; choose another',
      EADDRNOTAVAIL: 'that is not an address of this machine',
      EACCES: 'the port needs privileges; choose one above 1023',
    };
    const cause = causes[errorCode(error) ?? ''] ?? messageOf(error);
    throw new InputError(`cannot listen on ${formatUdpAddress(address)}: ${cause}`);
  }
  try {
    socket.setRecvBufferSize(SOCKET_BUFFER_BYTES);
  } catch {
    // Linux caps the size; other systems refuse it, and their default will do.
  }
  return socket;
}

/** Takes UDP datagrams and gives one `datagram` frame for each. When the queue is full, new ones are dropped. */
export class DatagramListener {
  readonly counters = { received: 0, droppedQueueFull: 0, droppedTooLong: 0 };
  private readonly queue: Uint8Array[] = [];
  private wake: (() => void) | undefined;
  private failure: Error | undefined;

  private constructor(private readonly socket: Socket) {
    socket.on('message', (datagram) => {
      this.counters.received++;
      if (datagram.length > MAX_PAYLOAD_BYTES) this.counters.droppedTooLong++;
      else if (this.queue.length >= MAX_QUEUED_DATAGRAMS) this.counters.droppedQueueFull++;
      else this.queue.push(datagram);
      this.wake?.();
    });
    socket.on('error', (error) => {
      this.failure = error;
      this.wake?.();
    });
  }

  static async open(address: UdpAddress): Promise<DatagramListener> {
    return new DatagramListener(await bindUdp(address));
  }

  /** Datagrams that went into the queue. */
  get accepted(): number {
    return this.counters.received - this.counters.droppedQueueFull - this.counters.droppedTooLong;
  }

  get address(): UdpAddress {
    const { address, port } = this.socket.address();
    return { host: address, port };
  }

  /** Runs until the signal. Whenever the queue is empty it pauses, so that a lone datagram leaves at once. */
  async *frames(signal: AbortSignal): AsyncGenerator<OutgoingFrame | typeof PAUSE> {
    signal.addEventListener('abort', () => this.wake?.(), { once: true });
    while (!signal.aborted) {
      if (this.failure) throw this.failure;
      const payload = this.queue.shift();
      yield payload ? { kind: 'datagram', payload } : PAUSE;
      if (!payload && this.queue.length === 0 && !signal.aborted && !this.failure) {
        await new Promise<void>((resolve) => (this.wake = resolve));
      }
    }
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.socket.close(resolve));
  }
}

/** Sends the payload of each `datagram` frame to one address, whether or not anything listens there. */
export class DatagramForwarder implements ReceiveObserver {
  readonly counters = { forwarded: 0, bytes: 0, dropped: 0 };
  /** Why the system last refused a datagram. */
  lastError: string | undefined;
  private readonly sending = new Set<Promise<void>>();

  private constructor(
    private readonly socket: Socket,
    readonly target: UdpAddress,
  ) {
    socket.on('error', (error) => (this.lastError = error.message));
  }

  static async open({ host, port }: UdpAddress): Promise<DatagramForwarder> {
    if (port === 0) throw new InputError('datagrams cannot be sent to port 0');
    const { socket, ip } = await socketFor(host);
    // Left to itself, the socket would take a port on every interface.
    const local = ip.startsWith('127.') ? LOCALHOST : ip === '::1' ? ip : undefined;
    await once(socket.bind(0, local), 'listening');
    // A send in flight keeps the process alive; an idle socket should not.
    socket.unref();
    return new DatagramForwarder(socket, { host: ip, port });
  }

  onFrame({ header, payload }: FrameReport): void {
    if (payload && header.kind === 'datagram') this.send(payload);
  }

  /** Hears what the target sends back, and nobody else. */
  onAnswer(take: (datagram: Uint8Array) => void): void {
    this.socket.on('message', (datagram, { address, port }) => {
      if (address === this.target.host && port === this.target.port) take(datagram);
    });
  }

  send(payload: Uint8Array): void {
    if (this.sending.size >= MAX_QUEUED_DATAGRAMS) return void this.counters.dropped++;
    const sent = new Promise<void>((resolve) => {
      this.socket.send(payload, this.target.port, this.target.host, (error) => {
        if (error) {
          this.counters.dropped++;
          this.lastError = error.message;
        } else {
          this.counters.forwarded++;
          this.counters.bytes += payload.length;
        }
        this.sending.delete(sent);
        resolve();
      });
    });
    this.sending.add(sent);
  }

  /** Waits for what is queued to leave. */
  async close(): Promise<void> {
    await Promise.all(this.sending);
    await new Promise<void>((resolve) => this.socket.close(resolve));
  }
}

const aDatagram = builtIn('Uint8Array');

/** A frame for each of a program's datagrams. It pauses while none is ready, and a stop does not wait for the next. */
export async function* datagramFrames(
  datagrams: Iterable<unknown> | AsyncIterable<unknown>,
  stop: AbortSignal,
): AsyncGenerator<OutgoingFrame | typeof PAUSE> {
  const iterator = (async function* () {
    yield* datagrams;
  })();
  let wake = (): void => {};
  const onStop = (): void => wake();
  stop.addEventListener('abort', onStop);
  try {
    for (let index = 0; !stop.aborted; index++) {
      const next = iterator.next();
      if (!(await Promise.race([next, setImmediate()]))) yield PAUSE;
      const step = await new Promise<IteratorResult<unknown> | undefined>((resolve, reject) => {
        wake = () => resolve(undefined);
        next.then(resolve, reject);
        if (stop.aborted) wake();
      });
      if (!step || step.done) return;
      aDatagram(step.value, `datagrams[${index}]`);
      yield { kind: 'datagram', payload: step.value as Uint8Array };
    }
  } finally {
    stop.removeEventListener('abort', onStop);
    // Not awaited, since the source may be waiting for a datagram that never comes.
    iterator.return().catch(() => {});
  }
}
