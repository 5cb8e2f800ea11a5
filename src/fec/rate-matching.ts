import { LDPC_CODES, type LdpcCode } from './ldpc-codes.js';
import type { FecRate } from './rates.js';

export const CRC_BYTES = 4;

/** Information bits in every 1944 coded bits, the length of the longest codes. */
const LONGEST_CODE = 1944;
const INFO_BITS: Readonly<Record<FecRate, number>> = { none: 1944, '1/2': 972, '2/3': 1296, '3/4': 1458, '5/6': 1620 };

/** The parity of the smallest code. With less, a frame of a few bytes would be all but unprotected. */
const LEAST_PARITY_BITS = 108;

/** Beyond this share of punctured parity, a code with less parity does better. */
const MOST_PUNCTURED = 0.25;

/** The bits of a payload and its CRC. */
export function messageBits(payloadBytes: number): number {
  return 8 * (payloadBytes + CRC_BYTES);
}

/** The fewest blocks of `blockBits` that carry a payload and its CRC at the rate `fec`, with 108 parity bits or more. */
export function codedBlocks(payloadBytes: number, fec: FecRate, blockBits: number): number {
  const message = messageBits(payloadBytes);
  const nominal = Math.ceil((message * LONGEST_CODE) / INFO_BITS[fec]);
  return Math.ceil(Math.max(nominal, fec === 'none' ? 0 : message + LEAST_PARITY_BITS) / blockBits);
}

export function codewordCount(message: number, fec: FecRate): number {
  return Math.ceil(message / INFO_BITS[fec]);
}

/** Where part `index` begins when `total` bits are dealt evenly to `parts` codewords. */
function shareStart(total: number, parts: number, index: number): number {
  return Math.floor((total * index) / parts);
}

/**
 * The code for `codewords` codewords that carry `message` bits in `codedBits`: of those that are large enough, the one
 * with the most parity that needs little puncturing, or else the one with the least parity. Ties go to the shorter.
 */
export function chooseCode(message: number, codedBits: number, codewords: number): LdpcCode {
  const infoBits = Math.ceil(message / codewords);
  const room = Math.floor(codedBits / codewords) - infoBits;
  let best = LDPC_CODES[0];
  let bestScore = -Infinity;
  for (const code of LDPC_CODES) {
    const score = code.parityBits * (1 - MOST_PUNCTURED) <= room ? code.parityBits : -code.parityBits;
    if (code.infoBits >= infoBits && score > bestScore) {
      best = code;
      bestScore = score;
    }
  }
  return best;
}

/** One LDPC codeword's share of a frame's message and of its coded bits. */
export interface CodewordPlace {
  readonly code: LdpcCode;
  readonly infoStart: number;
  readonly infoBits: number;
  readonly sentStart: number;
  readonly sentBits: number;
}

export function placeCodewords(message: number, codedBits: number, fec: FecRate): CodewordPlace[] {
  if (fec === 'none') return [];
  const count = codewordCount(message, fec);
  const code = chooseCode(message, codedBits, count);
  return Array.from({ length: count }, (_, index) => {
    const infoStart = shareStart(message, count, index);
    const sentStart = shareStart(codedBits, count, index);
    const infoBits = shareStart(message, count, index + 1) - infoStart;
    return { code, infoStart, infoBits, sentStart, sentBits: shareStart(codedBits, count, index + 1) - sentStart };
  });
}
