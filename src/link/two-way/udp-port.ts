import type { RemoteInfo, Socket } from 'node:dgram';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { DatagramForwarder, bindUdp, formatUdpAddress, type UdpAddress } from '../datagrams.js';
import type { LinkPort } from './link-end.js';

/**
 * Joins a link to UDP. The peer's datagrams go to the address for them, whose answers go back over the link; if there
 * is none, they go to whoever last sent to our port. So a client at one end can talk with a server at the other.
 */
export class UdpPort implements LinkPort {
  readonly kind = 'datagram';
  readonly name: string;
  private client: RemoteInfo | undefined;
  private closing: Promise<unknown> | undefined;

  private constructor(
    private readonly listener: Socket | undefined,
    private readonly forwarder: DatagramForwarder | undefined,
  ) {
    const bound = listener?.address();
    const from = bound && `from ${formatUdpAddress({ host: bound.address, port: bound.port })}`;
    this.name = [from, forwarder && `to ${formatUdpAddress(forwarder.target)}`].filter(Boolean).join(', ');
  }

  static async open(udpIn: UdpAddress | undefined, udpOut: UdpAddress | undefined): Promise<UdpPort> {
    if (udpIn && udpOut && formatUdpAddress(udpIn) === formatUdpAddress(udpOut)) {
      throw new InputError(
        `${setting('udpOut')} is the same as ${setting('udpIn')}, so datagrams would go round for ever`,
      );
    }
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
