function byteTable(reflectedPolynomial: number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, byte) => {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? reflectedPolynomial : 0);
    return remainder;
  });
}

const CRC32_TABLE = byteTable(0xedb88320);
const CRC16_TABLE = byteTable(0x8408);

function divide(table: Int32Array, initial: number, bytes: Uint8Array, count: number): number {
  let remainder = initial;
  for (let i = 0; i < count; i++) remainder = table[(remainder ^ bytes[i]) & 0xff] ^ (remainder >>> 8);
  return remainder;
}

/** The CRC-32 of zlib and Ethernet over the first `count` bytes, continuing from the CRC `previous`. */
export function crc32(bytes: Uint8Array, count = bytes.length, previous = 0): number {
  return ~divide(CRC32_TABLE, ~previous, bytes, count) >>> 0;
}

/** The CRC-16 of X.25 and HDLC over the first `count` bytes. */
export function crc16(bytes: Uint8Array, count = bytes.length): number {
  return divide(CRC16_TABLE, 0xffff, bytes, count) ^ 0xffff;
}
