import type { RemoteInfo, Socket } from 'node:dgram';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { DatagramForwarder, bindUdp, formatUdpAddress, type UdpAddress } from '../datagrams.js';
import type { LinkPort } from './link-end.js';

function refuseCircle(udpIn: UdpAddress | undefined, udpOut: UdpAddress | undefined): void {
  if (!udpIn || udpIn.port !== udpOut?.port) return;
  const listensEverywhere = ['0.0.0.0', '::'].includes(udpIn.host);
  if (udpIn.host === udpOut.host || (listensEverywhere && /^(127\.|::1$)/.test(udpOut.host))) {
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
  private closing: Promise<unknown> | undefined;

  private constructor(
    private readonly listener: Socket | undefined,
    private readonly forwarder: DatagramForwarder | undefined,
  ) {
    const own = listener?.address();
    this.bound = own && { host: own.address, port: own.port };
    const from = this.bound && `from ${formatUdpAddress(this.bound)}`;
    this.name = [from, forwarder && `to ${formatUdpAddress(forwarder.target)}`].filter(Boolean).join(', ');
  }

  /** For the two ends of a simulation, which share one machine. */
  static refuseCircles(near: readonly LinkPort[], far: readonly LinkPort[]): void {
    const [a, b] = [near, far].map((ports) => ports.find((port) => port instanceof UdpPort));
    refuseCircle(a?.bound, b?.forwarder?.target);
    refuseCircle(b?.bound, a?.forwarder?.target);
  }

  static async open(udpIn: UdpAddress | undefined, udpOut: UdpAddress | undefined): Promise<UdpPort> {
    refuseCircle(udpIn, udpOut);
    const listener = udpIn && (await bindUdp(udpIn));
    try {
      return new UdpPort(listener, udpOut && (await DatagramForwarder.open(udpOut)));
    } catch (error) {
      listener?.close();
      throw error;
    }
  }

  attach(take: (packet: Uint8Array, flow: string) => void, fail: (error: Error) => void): void {
    this.listener?.on('error', fail).on('message', (datagram, sender) => {
      this.client = sender;
      take(datagram, `${sender.address} ${sender.port}`);
    });
    this.forwarder?.onAnswer((datagram) => take(datagram, 'answers'));
  }

  deliver(packet: Uint8Array): void {
    const { forwarder, client } = this;
    if (this.closing) return;
    if (forwarder) forwarder.send(packet);
    // A client that has gone is no fault of the link's.
    else if (client?.port) this.listener?.send(packet, client.port, client.address, () => {});
  }

  async close(): Promise<void> {
    const { listener, forwarder } = this;
    this.closing ??= Promise.all([listener && new Promise<void>((done) => listener.close(done)), forwarder?.close()]);
    await this.closing;
  }
}
