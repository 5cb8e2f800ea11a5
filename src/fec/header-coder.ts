import { requireInteger } from '../common/errors.js';
import { Arena } from '../kernels/arena.js';
import { crc16 } from './crc.js';

export const HEADER_BYTES = 9;
export const HEADER_CODED_BITS = 384;

/** Bit d taps the input of d steps ago. Each pair alone is the best rate-1/2 code, which is what erasures leave. */
const GENERATORS = [0o133, 0o171, 0o117, 0o155];
const MEMORY = 6;
const STATES = 2 ** MEMORY;
const STEPS = 8 * (HEADER_BYTES + 2) + MEMORY;
const CODE_BITS = STEPS * GENERATORS.length;

/** Found by search: it leaves a free distance of 6 or more when a transmit antenna dies or half of the band fades. */
const STRIDE = 61;

/** The eight spare positions repeat bits at this spacing. */
const REPEAT_SPACING = 47;

function parity(value: number): number {
  return value === 0 ? 0 : (value & 1) ^ parity(value >>> 1);
}

/** Which bit of the code is sent at each position. */
const CODE_BIT_AT = new Uint16Array(HEADER_CODED_BITS);
for (let i = 0; i < HEADER_CODED_BITS; i++) {
  CODE_BIT_AT[(i * STRIDE) % HEADER_CODED_BITS] = i < CODE_BITS ? i : (i - CODE_BITS) * REPEAT_SPACING + 23;
}

/** The sequence w[t] = w[t - 9] + w[t - 5], from nine ones. */
const WHITENING = new Uint8Array(HEADER_CODED_BITS).fill(1);
for (let t = 9; t < HEADER_CODED_BITS; t++) WHITENING[t] = WHITENING[t - 9] ^ WHITENING[t - 5];

/** The output of each generator for each content of the register. */
const OUTPUTS = GENERATORS.map((taps) => Uint8Array.from({ length: 2 * STATES }, (_, inputs) => parity(inputs & taps)));

interface ViterbiKernel {
  viterbi(llrs: number, steps: number, signs: number, work: number, bytes: number): void;
}

/** The largest finite magnitude, or 1 if there is none. */
function peakMagnitude(llrs: Float32Array): number {
  let peak = 0;
  for (let t = 0; t < llrs.length; t++) {
    const magnitude = Math.abs(llrs[t]);
    if (magnitude > peak && magnitude < Infinity) peak = magnitude;
  }
  return peak || 1;
}

function requireSizes(fields: Uint8Array, codedBits: number): void {
  requireInteger('the header length in bytes', fields.length, HEADER_BYTES, HEADER_BYTES);
  requireInteger('the number of coded header bits', codedBits, HEADER_CODED_BITS, HEADER_CODED_BITS);
}

/** Protects a frame's header with a CRC-16 and a rate-1/4 convolutional code, as docs/fec.md specifies. */
export class HeaderCoder {
  private readonly arena = new Arena(8192);
  private readonly kernel = this.arena.load<ViterbiKernel>('viterbi');
  /** The fields, their CRC and the zero tail. */
  private readonly message = this.arena.allocate(Uint8Array, Math.ceil(STEPS / 8));
  private readonly codeBits = new Uint8Array(CODE_BITS);
  private readonly codeLlrs = this.arena.allocate(Float32Array, CODE_BITS);
  private readonly signs = this.arena.allocate(Float32Array, (GENERATORS.length * STATES) / 2);
  private readonly work = this.arena.allocate(Float32Array, 2 * STATES + 2 * STEPS);

  constructor() {
    this.signs.set(
      OUTPUTS.flatMap((bits) => Array.from({ length: STATES / 2 }, (_, state) => 1 - 2 * bits[2 * state])),
    );
  }

  /** Writes one 0 or 1 to each byte of `bits`. */
  encode(fields: Uint8Array, bits: Uint8Array): void {
    requireSizes(fields, bits.length);
    const { message, codeBits } = this;
    const crc = crc16(fields);
    message.fill(0).set(fields);
    message[HEADER_BYTES] = crc;
    message[HEADER_BYTES + 1] = crc >>> 8;
    for (let step = 0, register = 0, bit = 0; step < STEPS; step++) {
      register = ((register << 1) | ((message[step >> 3] >> (step & 7)) & 1)) & (2 * STATES - 1);
      for (const output of OUTPUTS) codeBits[bit++] = output[register];
    }
    for (let t = 0; t < HEADER_CODED_BITS; t++) bits[t] = codeBits[CODE_BIT_AT[t]] ^ WHITENING[t];
  }

  /**
   * Writes the likeliest fields, and tells whether their CRC holds.
   * @param llrs positive for 0, at any scale; NaN counts as no knowledge, and infinity as the largest finite value
   */
  decode(llrs: Float32Array, fields: Uint8Array): boolean {
    requireSizes(fields, llrs.length);
    const { message, codeLlrs } = this;
    const scale = 1 / peakMagnitude(llrs);
    codeLlrs.fill(0);
    for (let t = 0; t < HEADER_CODED_BITS; t++) {
      let llr = llrs[t] * scale;
      if (!Number.isFinite(llr)) llr = Math.sign(llr) || 0;
      codeLlrs[CODE_BIT_AT[t]] += llr * (1 - 2 * WHITENING[t]);
    }
    this.kernel.viterbi(codeLlrs.byteOffset, STEPS, this.signs.byteOffset, this.work.byteOffset, message.byteOffset);
    for (let i = 0; i < HEADER_BYTES; i++) fields[i] = message[i];
    // With no knowledge at all the message comes out as zeros, and the CRC of zeros is not zero.
    return crc16(fields) === (message[HEADER_BYTES] | (message[HEADER_BYTES + 1] << 8));
  }
}
