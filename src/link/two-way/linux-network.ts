// The system calls behind a TUN device. The numbers are those of linux/if_tun.h, linux/sockios.h and linux/if.h.
import { closeSync, readFileSync } from 'node:fs';
import { endianness, networkInterfaces } from 'node:os';
import { getSystemErrorName, promisify } from 'node:util';
import koffi from 'koffi';
import type { InterfaceAddress } from './ip.js';

const TUNSETIFF = /^(ppc|mips)/.test(process.arch) ? 0x800454ca : 0x400454ca;
const SIOC = { getFlags: 0x8913, setFlags: 0x8914, getAddress: 0x8915, setAddress: 0x8916, setMask: 0x891c };
const SIOC_GET_INDEX = 0x8933;
const IFF = { up: 0x1, tun: 0x1, noPacketInfo: 0x1000 };
const [AF_INET, AF_INET6, SOCK_DGRAM, POLLIN] = [2, 10, 2, 1];
/** A `struct ifreq` is a name and then one value. */
const IFREQ = { bytes: 40, value: 16, ipv4: 20 };
const LITTLE_ENDIAN = endianness() === 'LE';

// Null stands for the process itself, whichever C library it has.
const libc = koffi.load(null);
const ioctl = libc.func('int ioctl(int fd, unsigned long request, void *argument)');
const socket = libc.func('int socket(int domain, int type, int protocol)');
const poll = promisify(libc.func('int poll(void *fds, unsigned long count, int milliseconds)').async);

function checked(result: unknown): number {
  if ((result as number) >= 0) return result as number;
  const code = getSystemErrorName(-koffi.errno());
  throw Object.assign(new Error(code), { code });
}

const viewOf = (buffer: Buffer): DataView => new DataView(buffer.buffer, buffer.byteOffset, buffer.length);

function request(name: string, shortValue = 0, ipv4?: Buffer): Buffer {
  const ifreq = Buffer.alloc(IFREQ.bytes);
  ifreq.write(name);
  viewOf(ifreq).setUint16(IFREQ.value, shortValue, LITTLE_ENDIAN);
  ipv4?.copy(ifreq, IFREQ.ipv4);
  return ifreq;
}

/** Interfaces are set through any socket of the family. */
function control(command: number, argument: Buffer, family = AF_INET): DataView {
  const fd = checked(socket(family, SOCK_DGRAM, 0));
  try {
    checked(ioctl(fd, command, argument));
    return viewOf(argument);
  } finally {
    closeSync(fd);
  }
}

/** Makes the device, or joins one that was made to last. `fd` is an open /dev/net/tun. */
export function attachTun(fd: number, name: string): void {
  checked(ioctl(fd, TUNSETIFF, request(name, IFF.tun | IFF.noPacketInfo)));
}

export function bringUp(name: string): void {
  const flags = control(SIOC.getFlags, request(name)).getUint16(IFREQ.value, LITTLE_ENDIAN);
  if (!(flags & IFF.up)) control(SIOC.setFlags, request(name, flags | IFF.up));
}

/** Whether the interface has the address already, as one has that was made for a user without rights. */
export function hasAddress(name: string, { bytes }: InterfaceAddress): boolean {
  try {
    if (bytes.length > 4) {
      // Each line begins with an address and ends with its interface.
      const lines = readFileSync('/proc/net/if_inet6', 'latin1').split('\n');
      return lines.some((line) => line.startsWith(bytes.toString('hex')) && line.endsWith(` ${name}`));
    }
    const first = control(SIOC.getAddress, request(name)).getUint32(IFREQ.ipv4);
    return (
      first === bytes.readUInt32BE() || !!networkInterfaces()[name]?.some(({ address }) => address === bytes.join('.'))
    );
  } catch {
    return false;
  }
}

/** In /proc/net/dev, after eight counts of what an interface received and three of what it sent. */
const TRANSMIT_DROPS_COLUMN = 11;

/** The packets that found the device's queue full. It is `undefined` once the device has left this network namespace. */
export function droppedPackets(name: string): number | undefined {
  try {
    const rows = readFileSync('/proc/net/dev', 'latin1').split('\n');
    const counts = rows.map((row) => row.trim().split(/[:\s]+/)).find(([device]) => device === name);
    return counts && Number(counts[1 + TRANSMIT_DROPS_COLUMN]);
  } catch {
    return undefined;
  }
}

export function setAddress(name: string, { bytes, prefixBits }: InterfaceAddress): void {
  if (bytes.length === 4) {
    const mask = Buffer.alloc(4);
    mask.writeUInt32BE(2 ** 32 - 2 ** (32 - prefixBits));
    control(SIOC.setAddress, request(name, AF_INET, bytes));
    control(SIOC.setMask, request(name, AF_INET, mask));
    return;
  }
  // A `struct in6_ifreq`: the address, the prefix and the interface's index.
  const ifreq = Buffer.concat([bytes, Buffer.alloc(8)]);
  const index = control(SIOC_GET_INDEX, request(name)).getInt32(IFREQ.value, LITTLE_ENDIAN);
  viewOf(ifreq).setUint32(16, prefixBits, LITTLE_ENDIAN);
  viewOf(ifreq).setInt32(20, index, LITTLE_ENDIAN);
  control(SIOC.setAddress, ifreq, AF_INET6);
}

/** Waits on a thread of Node's pool, since Node's own event loop cannot watch a device. */
export async function waitToRead(fd: number, milliseconds: number): Promise<void> {
  const pollfd = Buffer.alloc(8);
  viewOf(pollfd).setInt32(0, fd, LITTLE_ENDIAN);
  viewOf(pollfd).setInt16(4, POLLIN, LITTLE_ENDIAN);
  await poll(pollfd, 1, milliseconds);
}
