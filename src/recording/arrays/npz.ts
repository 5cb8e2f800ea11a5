// A .npz file is a zip archive of .npy files. The offsets are those of PKWARE's APPNOTE, sections 4.3 and 4.5.3.
import { InputError } from '../../common/errors.js';
import { quote } from '../../common/quote.js';
import { crc32 } from '../../fec/crc.js';
import { heldRegion, partOf, piecesOf, readRegion, type Region } from '../region.js';
import { npyMember } from './npy.js';
import { MAX_VARIABLES, DeflatedRegion, type Variable } from './stored-array.js';

export const ZIP = {
  local: 0x04034b50,
  central: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator64: 0x07064b50,
};
export const ZIP_BYTES = { local: 30, central: 46, end: 22, end64: 56, locator64: 20 };
/** In a field of 32 bits, this says that the value is in a Zip64 record. */
const IN_ZIP64 = 0xffffffff;
const ZIP64_FIELD = 1;
const LONGEST_COMMENT = 0xffff;
const [STORED, DEFLATED] = [0, 8];
const ENCRYPTED = 1;

interface Member {
  readonly name: string;
  readonly readable: boolean;
  readonly deflated: boolean;
  readonly crc: number;
  readonly bytes: number;
  readonly packedBytes: number;
  readonly headerOffset: number;
}

function damaged({ name }: Region): InputError {
  return new InputError(`${name} is a damaged .npz archive, or was cut short`);
}

function readRecord(archive: Region, offset: number, kind: keyof typeof ZIP): Buffer {
  const record = readRegion(archive, offset, ZIP_BYTES[kind]);
  if (record.length < ZIP_BYTES[kind] || record.readUInt32LE(0) !== ZIP[kind]) throw damaged(archive);
  return record;
}

function findDirectory(archive: Region): { offset: number; entries: number } {
  const tailStart = Math.max(0, archive.bytes - ZIP_BYTES.end - LONGEST_COMMENT);
  const found = readRegion(archive, tailStart, Infinity).lastIndexOf('PK\x05\x06', undefined, 'latin1');
  if (found < 0) throw damaged(archive);
  const end = readRecord(archive, tailStart + found, 'end');
  if (end.readUInt32LE(16) !== IN_ZIP64) return { offset: end.readUInt32LE(16), entries: end.readUInt16LE(10) };
  const locator = readRecord(archive, Math.max(0, tailStart + found - ZIP_BYTES.locator64), 'locator64');
  const end64 = readRecord(archive, Number(locator.readBigUInt64LE(8)), 'end64');
  return { offset: Number(end64.readBigUInt64LE(48)), entries: Number(end64.readBigUInt64LE(32)) };
}

/** The values of 64 bits among an entry's extra fields, in their order. */
function zip64Values(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== ZIP64_FIELD) continue;
    const field = extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
    return Array.from({ length: field.length >> 3 }, (_, index) => Number(field.readBigUInt64LE(8 * index)));
  }
  return [];
}

function* membersOf(archive: Region): Generator<Member> {
  const directory = findDirectory(archive);
  if (directory.entries > MAX_VARIABLES) throw new InputError(`${archive.name} has more than ${MAX_VARIABLES} entries`);
  for (let index = 0, { offset } = directory; index < directory.entries; index++) {
    const entry = readRecord(archive, offset, 'central');
    const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((at) => entry.readUInt16LE(at));
    const rest = readRegion(archive, offset + entry.length, nameBytes + extraBytes);
    const long = zip64Values(rest.subarray(nameBytes));
    const [bytes, packedBytes, headerOffset] = [24, 20, 42]
      .map((at) => entry.readUInt32LE(at))
      .map((value) => (value === IN_ZIP64 ? (long.shift() ?? value) : value));
    const method = entry.readUInt16LE(10);
    yield {
      name: rest.toString('utf8', 0, nameBytes),
      readable: (method === STORED || method === DEFLATED) && !(entry.readUInt16LE(8) & ENCRYPTED),
      deflated: method === DEFLATED,
      crc: entry.readUInt32LE(16),
      bytes,
      packedBytes,
      headerOffset,
    };
    offset += entry.length + nameBytes + extraBytes + commentBytes;
  }
}

function memberVariable(archive: Region, member: Member): Variable {
  const variable = member.name.replace(/\.npy$/, '');
  if (variable === member.name) return { variable, holds: 'a file that is no array' };
  if (!member.readable) return { variable, holds: 'data that is encrypted, or packed in an unusual way' };
  const header = readRecord(archive, member.headerOffset, 'local');
  const localName = readRegion(archive, member.headerOffset + header.length, header.readUInt16LE(26));
  if (localName.toString() !== member.name) throw damaged(archive);
  const start = member.headerOffset + header.length + header.readUInt16LE(26) + header.readUInt16LE(28);
  const stored = partOf(archive, start, member.packedBytes);
  const checked = (contents: Region): Region => {
    let crc = 0;
    for (const piece of piecesOf(contents)) crc = crc32(piece, piece.length, crc);
    if (crc === member.crc) return contents;
    throw new InputError(`${archive.name} is a damaged .npz archive: ${quote(variable)} fails its checksum`);
  };
  if (!member.deflated) return npyMember(variable, stored, () => checked(stored));
  const packed = new DeflatedRegion(stored, 'bare');
  return npyMember(variable, packed.peek(), () => checked(heldRegion(archive, packed.unpack(member.bytes))));
}

/** The arrays of an archive. One that is not compressed is read where it lies, after a first pass for its checksum. */
export function npzVariables(archive: Region): Variable[] {
  return [...membersOf(archive)].map((member) => memberVariable(archive, member));
}
