import { closeSync, constants, openSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { InputError, LinkError, messageOf } from '../../common/errors.js';
import { errorCode } from '../../common/file-errors.js';
import { quote } from '../../common/quote.js';
import { setting } from '../../common/settings.js';
import { parseInterfaceAddress, flowOf } from './ip.js';
import type { LinkPort, PortLosses } from './link-end.js';

const CLONE_DEVICE = '/dev/net/tun';
/** The longest that closing takes. */
const POLL_MS = 100;
/** Then the radio gets a turn, however fast packets come. */
const PACKETS_PER_TURN = 256;
/** Linux's default is 500 packets, and people raise it. */
const LONGEST_DEVICE_QUEUE = 20_000;
const LARGEST_IP_PACKET = 65535;

type Network = typeof import('./linux-network.js');

function explain(error: unknown, name: string, address: string | undefined): InputError {
  const commands = [
    `sudo ip tuntap add dev ${name} mode tun user $USER`,
    ...(address ? [`sudo ip address add ${address} dev ${name}`] : []),
    `sudo ip link set ${name} up`,
  ];
  const denied = `that needs the right CAP_NET_ADMIN. Run as root, or have the device made for you once: ${commands.join(' && ')}`;
  const causes: Record<string, string | undefined> = {
    EPERM: denied,
    EACCES: `${CLONE_DEVICE} is closed to you (sudo chmod 666 ${CLONE_DEVICE} opens it), and ${denied}`,
    ENOENT: `there is no ${CLONE_DEVICE}; run sudo modprobe tun, or give a container --device ${CLONE_DEVICE} --cap-add NET_ADMIN`,
    EBUSY: 'another program is using it; choose another name',
    EINVAL: 'the name belongs to another kind of interface, or the address is not one for an interface',
    EAFNOSUPPORT: 'this system has no IPv6',
  };
  return new InputError(`cannot set up the TUN device ${name}: ${causes[errorCode(error) ?? ''] ?? messageOf(error)}`);
}

/** Linux would ask for an IPv6 router again and again, over a link that should be quiet. */
function stopAskingForRouters(name: string): void {
  try {
    writeFileSync(`/proc/sys/net/ipv6/conf/${name}/router_solicitations`, '0');
  } catch {
    // There is no IPv6, or the device is somebody else's to configure.
  }
}

/** A Linux network interface whose IP packets come to this process. One that it made vanishes with the process. */
export class TunPort implements LinkPort {
  readonly kind = 'ip';
  private readonly buffer = Buffer.alloc(LARGEST_IP_PACKET);
  private take: ((packet: Uint8Array, flow: string) => void) | undefined;
  private fail: ((error: Error) => void) | undefined;
  private reading: Promise<void> | undefined;
  private open = true;
  /** A device that was made to last has counted since before we came. */
  private readonly droppedBefore: number | undefined;
  private readonly lost: { -readonly [Key in keyof PortLosses]: PortLosses[Key] } = {
    droppedBySystem: null,
    undeliverable: 0,
  };

  private constructor(
    readonly name: string,
    private readonly fd: number,
    private readonly network: Network,
  ) {
    this.droppedBefore = network.droppedPackets(name);
  }

  static async open(name: string, addressText: string | undefined): Promise<TunPort> {
    if (!/^\w[\w.-]{0,14}$/.test(name)) {
      throw new InputError(`${setting('tun')} must be a name of up to 15 letters and digits, not ${quote(name)}`);
    }
    const address = addressText === undefined ? undefined : parseInterfaceAddress(addressText);
    if (process.platform !== 'linux') {
      throw new InputError(`${setting('tun')} needs Linux; ${setting('udpIn')} and ${setting('udpOut')} work anywhere`);
    }
    const network = await import('./linux-network.js');
    let fd: number | undefined;
    try {
      fd = openSync(CLONE_DEVICE, constants.O_RDWR | constants.O_NONBLOCK);
      network.attachTun(fd, name);
      stopAskingForRouters(name);
      if (address && !network.hasAddress(name, address)) network.setAddress(name, address);
      network.bringUp(name);
      return new TunPort(name, fd, network);
    } catch (error) {
      if (fd !== undefined) closeSync(fd);
      throw explain(error, name, addressText?.trim());
    }
  }

  attach(take: (packet: Uint8Array, flow: string) => void, fail: (error: Error) => void): void {
    [this.take, this.fail] = [take, fail];
    this.reading ??= this.keepReading();
  }

  deliver(packet: Uint8Array): void {
    if (!this.open) return this.refuse('is closed');
    try {
      writeSync(this.fd, packet);
    } catch (error) {
      this.refuse(errorCode(error) === 'EIO' ? 'is down' : `refused a packet (${errorCode(error)})`);
    }
    // Its answer, such as a ping's, is there already, and can share a frame with our acknowledgement.
    this.readPackets();
  }

  losses(): PortLosses {
    const { lost, droppedBefore } = this;
    if (this.open && droppedBefore !== undefined) {
      const dropped = this.network.droppedPackets(this.name);
      lost.droppedBySystem = dropped === undefined ? null : dropped - droppedBefore;
    }
    return { ...lost };
  }

  async readWaiting(): Promise<void> {
    if (this.open) this.readPackets(LONGEST_DEVICE_QUEUE);
  }

  async close(): Promise<void> {
    if (!this.open) return;
    this.losses();
    this.open = false;
    await this.reading;
    closeSync(this.fd);
  }

  private refuse(reason: string): void {
    this.lost.undeliverable++;
    this.lost.lastError = `the TUN device ${this.name} ${reason}`;
  }

  private async keepReading(): Promise<void> {
    do await this.network.waitToRead(this.fd, POLL_MS);
    while (this.open && this.readPackets());
  }

  /** Returns false if the device is gone. */
  private readPackets(most = PACKETS_PER_TURN): boolean {
    try {
      for (let count = 0; count < most; count++) {
        const packet = this.buffer.subarray(0, readSync(this.fd, this.buffer));
        this.take?.(new Uint8Array(packet), flowOf(packet));
      }
    } catch (error) {
      if (errorCode(error) === 'EAGAIN') return true;
      this.fail?.(new LinkError(`the TUN device ${this.name} was removed`));
      return false;
    }
    return true;
  }
}
