function byteTable(reflectedPolynomial: number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, byte) => {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? reflectedPolynomial : 0);
    return remainder;
  });
}

/** Table k is for a byte with k more after it, so that eight bytes can be looked up at once. */
function slicedTables(first: Int32Array): Int32Array {
  const tables = new Int32Array(8 * 256);
  tables.set(first);
  for (let at = 256; at < tables.length; at++) tables[at] = first[tables[at - 256] & 0xff] ^ (tables[at - 256] >>> 8);
  return tables;
}

const CRC32_TABLES = slicedTables(byteTable(0xedb88320));
const CRC16_TABLE = byteTable(0x8408);

function divide(table: Int32Array, initial: number, bytes: Uint8Array, first: number, count: number): number {
  let remainder = initial;
  for (let i = first; i < count; i++) remainder = table[(remainder ^ bytes[i]) & 0xff] ^ (remainder >>> 8);
  return remainder;
}

/** The CRC-32 of zlib and Ethernet over the first `count` bytes, continuing from the CRC `previous`. */
export function crc32(bytes: Uint8Array, count = bytes.length, previous = 0): number {
  const tables = CRC32_TABLES;
  let remainder = ~previous;
  let i = 0;
  for (; i + 8 <= count; i += 8) {
    remainder =
      tables[0x700 + ((remainder ^ bytes[i]) & 0xff)] ^
      tables[0x600 + (((remainder >> 8) ^ bytes[i + 1]) & 0xff)] ^
      tables[0x500 + (((remainder >> 16) ^ bytes[i + 2]) & 0xff)] ^
      tables[0x400 + ((remainder >>> 24) ^ bytes[i + 3])] ^
      (tables[0x300 + bytes[i + 4]] ^
        tables[0x200 + bytes[i + 5]] ^
        tables[0x100 + bytes[i + 6]] ^
        tables[bytes[i + 7]]);
  }
  return ~divide(tables, remainder, bytes, i, count) >>> 0;
}

/** The CRC-16 of X.25 and HDLC over the first `count` bytes. */
export function crc16(bytes: Uint8Array, count = bytes.length): number {
  return divide(CRC16_TABLE, 0xffff, bytes, 0, count) ^ 0xffff;
}
