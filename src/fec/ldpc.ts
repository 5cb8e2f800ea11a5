import { checkSettings, oneOf, optional } from '../common/arguments.js';
import { BIT, NOT_NAN, countItems, type Numbers } from '../common/number-arrays.js';
import { LDPC_CODES, type LdpcCode } from './ldpc-codes.js';
import { LdpcKernel, STEPS_PER_LLR } from './ldpc-kernel.js';
import { USEFUL_LLR } from './payload-coder.js';
import type { CodewordPlace } from './rate-matching.js';

const RATES = { '1/2': 1 / 2, '2/3': 2 / 3, '3/4': 3 / 4, '5/6': 5 / 6 } as const;
const LENGTHS = [648, 1296, 1944] as const;

export interface LdpcSettings {
  /** The share of a codeword's bits that carry information; `1/2` by default. */
  readonly fec?: keyof typeof RATES;
  /** Bits in a codeword; 1944 by default. */
  readonly length?: (typeof LENGTHS)[number];
}

/**
 * One of the twelve LDPC codes of IEEE 802.11n, with the modem's own decoder: layered belief propagation in steps of
 * 1/4, for up to 50 iterations. A codeword is its information bits and then its parity bits. Each call takes any number
 * of codewords. LLRs are ln(P(0) / P(1)), and must have their true scale; those beyond ±16 count as ±16.
 */
export class Ldpc {
  /** Bits in a codeword. */
  readonly length: number;
  /** Those of them that carry information. */
  readonly infoBits: number;
  private readonly kernel: LdpcKernel;
  private readonly place: CodewordPlace;
  private readonly llrs: Float32Array;
  // These hold a byte for each bit: 0 or 1 when encoding, a quantised LLR when decoding.
  private readonly input: Int8Array;
  private readonly output: Int8Array;

  constructor(settings: LdpcSettings = {}) {
    checkSettings('Ldpc', settings, { fec: optional(oneOf(Object.keys(RATES))), length: optional(oneOf(LENGTHS)) });
    const { fec = '1/2', length = 1944 } = settings;
    const infoBits = Math.round(length * RATES[fec]);
    const code = LDPC_CODES.find((each) => each.length === length && each.infoBits === infoBits) as LdpcCode;
    this.length = length;
    this.infoBits = infoBits;
    this.place = { code, infoStart: 0, infoBits, sentStart: 0, sentBits: length };
    const kernel = (this.kernel = new LdpcKernel((Float32Array.BYTES_PER_ELEMENT + 2) * length));
    this.llrs = kernel.allocate(Float32Array, length);
    this.input = kernel.allocate(Int8Array, length);
    this.output = kernel.allocate(Int8Array, length);
  }

  /**
   * @param bits one 0 or 1 in each element, as [codeword][information bit]
   * @returns [codeword][bit]
   */
  encode(bits: Numbers): Uint8Array {
    const { length, infoBits, input, output } = this;
    const count = countItems(bits, 'bits', { size: infoBits, name: 'codeword', layout: '[codeword][bit]' }, BIT);
    const coded = new Uint8Array(count * length);
    for (let k = 0; k < count; k++) {
      for (let i = 0; i < infoBits; i++) input[i] = bits[k * infoBits + i];
      this.kernel.encode(this.place, input, output);
      coded.set(output, k * length);
    }
    return coded;
  }

  /** @returns the likeliest information bits, as [codeword][information bit] */
  decode(llrs: Numbers): Uint8Array {
    const { length, infoBits } = this;
    const beliefs = this.decodeSoft(llrs);
    const bits = new Uint8Array((beliefs.length / length) * infoBits);
    return bits.map((_, i) => Number(beliefs[Math.floor(i / infoBits) * length + (i % infoBits)] < 0));
  }

  /**
   * Each bit's LLR after decoding, parity bits too, as [codeword][bit]. Less the LLRs that went in, they are the priors
   * for `Decoder.decodeSoft`. Decoding stops as soon as all of a codeword's parity checks hold.
   */
  decodeSoft(llrs: Numbers): Float32Array {
    const { kernel, length, input, output } = this;
    const count = countItems(llrs, 'llrs', { size: length, name: 'codeword', layout: '[codeword][bit]' }, NOT_NAN);
    const beliefs = new Float32Array(count * length);
    for (let first = 0; first < beliefs.length; first += length) {
      for (let i = 0; i < length; i++) this.llrs[i] = Math.max(-USEFUL_LLR, Math.min(llrs[first + i], USEFUL_LLR));
      kernel.quantise(this.llrs, input, length, STEPS_PER_LLR);
      kernel.decode(this.place, input, output);
      for (let i = 0; i < length; i++) beliefs[first + i] = output[i] / STEPS_PER_LLR;
    }
    return beliefs;
  }
}
