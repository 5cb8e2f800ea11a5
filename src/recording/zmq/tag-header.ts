// With "Pass Tags" on, GNU Radio starts each message with a header (gr-zeromq/lib/tag_headers.cc): a magic number, a
// version, the position of the first item and a count of tags. Each tag is a position and three serialised PMTs.
// The header is little-endian, and the PMTs (gnuradio-runtime/lib/pmt/pmt_serialize.cc) are big-endian.

const MAGIC = Buffer.from([0xf0, 0x5f, 0x01]);
const HEADER_BYTES = 19;
const POSITION_BYTES = 8;
const PMTS_PER_TAG = 3;

const PMT = { symbol: 2, pair: 7, vector: 8, dictionary: 9, numbers: 10, tuple: 12 };
/** After the type's own byte: true, false, int32, double, complex, null, uint64 and int64. */
const FIXED_BYTES: Readonly<Record<number, number>> = { 0: 0, 1: 0, 3: 4, 4: 8, 5: 16, 6: 0, 11: 8, 13: 8 };
/** By the type of a vector of numbers: integers of 8 to 64 bits, then real and complex floats. */
const NUMBER_BYTES = [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16];

/** The types of vectors of single precision: real and complex. */
const SINGLES = [8, 10];

/**
 * GNU Radio 3.8 and earlier widen each single to a double, under the same type. A widened single has 29 zeros at its
 * end, which true singles, with the tag's source and the samples after them, do not have all the way.
 */
function holdsWidenedSingles(message: Buffer, start: number, bytes: number): boolean {
  if (!(start + bytes <= message.length)) return false;
  for (let at = start; at < start + bytes; at += 8) {
    const value = message.readDoubleBE(at);
    if (Number.isNaN(value) ? (message.readUInt32BE(at + 4) & 0x1fffffff) !== 0 : Math.fround(value) !== value)
      return false;
  }
  return true;
}

/** Where `count` PMTs end; NaN if they are damaged. It counts those still owed, so nesting costs no stack. */
function skipPmts(message: Buffer, start: number, count: number): number {
  let at = start;
  const take = (bytes: number): number =>
    (at += bytes) <= message.length ? message.readUIntBE(at - bytes, bytes) : NaN;
  for (let owed = count; owed !== 0; owed--) {
    const type = take(1);
    let bytes = 0;
    if (type === PMT.pair || type === PMT.dictionary) owed += 2;
    else if (type === PMT.vector || type === PMT.tuple) owed += take(4);
    else if (type === PMT.symbol) bytes = take(2);
    else if (type === PMT.numbers) {
      const [numberType, length, padding] = [take(1), take(4), take(1)];
      at += padding;
      bytes = NUMBER_BYTES[numberType] * length;
      if (SINGLES.includes(numberType) && holdsWidenedSingles(message, at, 2 * bytes)) bytes *= 2;
    } else bytes = FIXED_BYTES[type];
    at += bytes;
    if (!(at <= message.length)) return NaN;
  }
  return at;
}

/** The position of the first item and the bytes of the items, if the message has a whole header. */
export function splitTagHeader(message: Buffer): { position: number; items: Buffer } | undefined {
  if (message.length < HEADER_BYTES || !MAGIC.equals(message.subarray(0, MAGIC.length))) return undefined;
  let at = HEADER_BYTES;
  for (let tags = Number(message.readBigUInt64LE(11)); tags > 0; tags--) {
    at = skipPmts(message, at + POSITION_BYTES, PMTS_PER_TAG);
    if (Number.isNaN(at)) return undefined;
  }
  return { position: Number(message.readBigUInt64LE(3)), items: message.subarray(at) };
}

/** A header with no tags. */
export function tagHeader(position: number): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.set(MAGIC);
  header.writeBigUInt64LE(BigInt(position), 3);
  return header;
}
