const [TCP, UDP] = [6, 17];
const IPV6_HEADER_BYTES = 40;

/** Names the flow of an IP packet: its protocol, its addresses and any ports. Anything else is one flow. */
export function flowOf(packet: Buffer): string {
  const version = packet[0] >> 4;
  if ((version !== 4 && version !== 6) || packet.length < 20) return 'other';
  const [protocol, addresses, headerBytes] =
    version === 4
      ? [packet[9], packet.toString('hex', 12, 20), 4 * (packet[0] & 15)]
      : [packet[6], packet.toString('hex', 8, IPV6_HEADER_BYTES), IPV6_HEADER_BYTES];
  // Only the first fragment has the ports, and all of them should stay together.
  const fragment = version === 4 && (packet.readUInt16BE(6) & 0x3fff) !== 0;
  const hasPorts = (protocol === TCP || protocol === UDP) && !fragment;
  return `${protocol} ${addresses} ${hasPorts ? packet.toString('hex', headerBytes, headerBytes + 4) : ''}`;
}
