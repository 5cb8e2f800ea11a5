import { requireInteger } from '../../dist/src/common/errors.js';
import { LDPC_CODES } from '../../dist/src/fec/ldpc-codes.js';
import { LdpcKernel, STEPS_PER_LLR } from '../../dist/src/fec/ldpc-kernel.js';

export function ldpcCode(length, infoBits) {
  const code = LDPC_CODES.find((candidate) => candidate.length === length && candidate.infoBits === infoBits);
  if (!code) throw new RangeError(`802.11n has no (${length}, ${infoBits}) LDPC code`);
  return code;
}

/** The SIMD encoder and decoder on one whole codeword, without the framing of PayloadCoder: for measuring the code. */
export class LdpcCodec {
  constructor({ length, infoBits }) {
    const code = (this.code = ldpcCode(length, infoBits));
    this.kernel = new LdpcKernel(6 * code.length);
    this.place = { code, infoStart: 0, infoBits: code.infoBits, sentStart: 0, sentBits: code.length };
    this.info = this.kernel.allocate(Int8Array, code.length);
    this.codeword = this.kernel.allocate(Int8Array, code.length);
    this.llrs = this.kernel.allocate(Float32Array, code.length);
  }

  /** The codeword that begins with the bits `info`, one to a byte. */
  encode(info) {
    const { infoBits } = this.code;
    requireInteger('the number of information bits', info.length, infoBits, infoBits);
    this.info.set(info);
    this.kernel.encode(this.place, this.info, this.codeword);
    return Uint8Array.from(this.codeword);
  }

  /** Writes the likeliest information bits. Returns the number of iterations, or -1 if some check still fails. */
  decode(llrs, info) {
    const { infoBits, length } = this.code;
    requireInteger('the number of LLRs', llrs.length, length, length);
    requireInteger('the number of information bits', info.length, infoBits, infoBits);
    const beliefs = this.info;
    this.llrs.set(llrs);
    this.kernel.quantise(this.llrs, this.codeword, length, STEPS_PER_LLR);
    const iterations = this.kernel.decode(this.place, this.codeword, beliefs);
    for (let i = 0; i < infoBits; i++) info[i] = beliefs[i] >>> 31;
    return iterations;
  }
}
