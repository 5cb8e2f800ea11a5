import type { RemoteInfo, Socket } from 'node:dgram';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { DatagramForwarder, MAX_QUEUED_DATAGRAMS } from '../datagrams.js';
import { formatUdpAddress, isOwnAddress, type UdpAddress } from '../udp-address.js';
import { bindUdp, droppedBySystem, readWaitingDatagrams } from '../udp-socket.js';
import type { LinkPort, PortLosses } from './link-end.js';

/** @param toMany whether `udpOut` is a multicast or broadcast address, which this machine hears too */
function refuseCircle(udpIn: UdpAddress | undefined, udpOut: UdpAddress | undefined, toMany = false): void {
  if (!udpIn || udpIn.port !== udpOut?.port) return;
  const listensEverywhere = ['0.0.0.0', '::'].includes(udpIn.host);
  if (udpIn.host === udpOut.host || (listensEverywhere && (toMany || isOwnAddress(udpOut.host)))) {
    throw new InputError(
      `${setting('udpOut')} is the same as ${setting('udpIn')}, so datagrams would go round for ever`,
    );
  }
}

/**
 * Joins a link to UDP. The peer's datagrams go to the address for them, whose answers go back over the link; if there
 * is none, they go to whoever last sent to our port. So a client at one end can talk with a server at the other.
 */
export class UdpPort implements LinkPort {
  readonly kind = 'datagram';
  readonly name: string;
  private readonly bound: UdpAddress | undefined;
  private client: RemoteInfo | undefined;
  private take: ((packet: Uint8Array, flow: string) => void) | undefined;
  /** What came before the link started, such as while its radio was being opened. */
  private readonly early: (readonly [Uint8Array, string])[] = [];
  private droppedEarly = 0;
  private undeliverable = 0;
  private lastError: string | undefined;
  private systemDrops: number | null = null;
  private closing: Promise<unknown> | undefined;

  private constructor(
    private readonly listener: Socket | undefined,
    private readonly forwarder: DatagramForwarder | undefined,
  ) {
    const own = listener?.address();
    this.bound = own && { host: own.address, port: own.port };
    const from = this.bound && `from ${formatUdpAddress(this.bound)}`;
    this.name = [from, forwarder && `to ${formatUdpAddress(forwarder.target)}`].filter(Boolean).join(', ');
    listener?.on('message', (datagram, sender) => {
      this.client = sender;
      this.receive(datagram, `${sender.address} ${sender.port}`);
    });
    forwarder?.onAnswer((datagram) => this.receive(datagram, 'answers'));
  }

  /** For the two ends of a simulation, which share one machine. */
  static refuseCircles(near: readonly LinkPort[], far: readonly LinkPort[]): void {
    const [a, b] = [near, far].map((ports) => ports.find((port) => port instanceof UdpPort));
    refuseCircle(a?.bound, b?.forwarder?.target, b?.forwarder?.toMany);
    refuseCircle(b?.bound, a?.forwarder?.target, a?.forwarder?.toMany);
  }

  static async open(udpIn: UdpAddress | undefined, udpOut: UdpAddress | undefined): Promise<UdpPort> {
    refuseCircle(udpIn, udpOut);
    const forwarder = udpOut && (await DatagramForwarder.open(udpOut));
    let listener: Socket | undefined;
    try {
      listener = udpIn && (await bindUdp(udpIn));
      const port = new UdpPort(listener, forwarder);
      // Once more, since two names may stand for one address.
      refuseCircle(port.bound, forwarder?.target, forwarder?.toMany);
      return port;
    } catch (error) {
      listener?.close();
      await forwarder?.close();
      throw error;
    }
  }

  private get sockets(): Socket[] {
    return [this.listener ?? [], this.forwarder?.socket ?? []].flat();
  }

  attach(take: (packet: Uint8Array, flow: string) => void, fail: (error: Error) => void): void {
    this.take = take;
    this.listener?.on('error', fail);
    // The link is still being put together during this call.
    queueMicrotask(() => this.early.splice(0).forEach(([datagram, flow]) => take(datagram, flow)));
  }

  deliver(packet: Uint8Array): void {
    const { forwarder, client } = this;
    if (this.closing) this.refuse('the UDP port is closed');
    else if (forwarder) forwarder.send(packet);
    else if (client?.port) {
      this.listener?.send(packet, client.port, client.address, (error) => error && this.refuse(error.message));
    } else this.refuse(`there is no ${setting('udpOut')}, and nobody had sent to ${setting('udpIn')}`);
  }

  losses(): PortLosses {
    const { forwarder } = this;
    if (!this.closing) {
      const counts = this.sockets.map(droppedBySystem);
      this.systemDrops = counts.reduce(
        (sum, count) => (sum === null || count === null ? null : sum + count),
        this.droppedEarly,
      );
    }
    return {
      droppedBySystem: this.systemDrops,
      undeliverable: this.undeliverable + (forwarder?.counters.dropped ?? 0),
      lastError: this.lastError ?? forwarder?.lastError,
    };
  }

  async readWaiting(): Promise<void> {
    await Promise.all(this.sockets.map(readWaitingDatagrams));
  }

  private receive(datagram: Uint8Array, flow: string): void {
    if (this.take) this.take(datagram, flow);
    else if (this.early.length < MAX_QUEUED_DATAGRAMS) this.early.push([datagram, flow]);
    else this.droppedEarly++;
  }

  private refuse(reason: string): void {
    this.undeliverable++;
    this.lastError = reason;
  }

  async close(): Promise<void> {
    const { listener, forwarder } = this;
    // The system forgets its count with the socket.
    this.losses();
    this.closing ??= Promise.all([listener && new Promise<void>((done) => listener.close(done)), forwarder?.close()]);
    await this.closing;
  }
}
