import { requireInteger } from '../common/errors.js';
import { Arena } from '../kernels/arena.js';
import type { LdpcCode } from './ldpc-codes.js';
import { type LdpcKernel, OVERRUN, STEPS_PER_LLR, TABLE_BYTES, storeGraphs } from './ldpc-kernel.js';

/** The SIMD encoder and decoder on one whole codeword, without the framing of PayloadCoder: for measuring the code. */
export class LdpcCodec {
  private readonly kernel: LdpcKernel;
  private readonly graph: number;
  private readonly workspace: number;
  private readonly info: Int8Array;
  private readonly codeword: Uint8Array;
  private readonly llrs: Float32Array;

  constructor(readonly code: LdpcCode) {
    const capacity = code.length + OVERRUN;
    const arena = new Arena(TABLE_BYTES + 6 * capacity);
    this.kernel = arena.load<LdpcKernel>('ldpc');
    this.graph = storeGraphs(arena).get(code) as number;
    this.workspace = arena.allocate(Uint8Array, this.kernel.workspaceBytes()).byteOffset;
    this.info = arena.allocate(Int8Array, capacity);
    this.codeword = arena.allocate(Uint8Array, capacity);
    this.llrs = arena.allocate(Float32Array, capacity);
  }

  /** The codeword that begins with the bits `info`, one to a byte. */
  encode(info: Uint8Array): Uint8Array {
    const { infoBits, length } = this.code;
    requireInteger('the number of information bits', info.length, infoBits, infoBits);
    this.info.set(info);
    this.kernel.encodeCodeword(
      this.graph,
      this.workspace,
      this.info.byteOffset,
      infoBits,
      this.codeword.byteOffset,
      length,
    );
    return this.codeword.slice(0, length);
  }

  /** Writes the likeliest information bits. Returns the number of iterations, or -1 if some check still fails. */
  decode(llrs: Float32Array, info: Uint8Array): number {
    const { infoBits, length } = this.code;
    requireInteger('the number of LLRs', llrs.length, length, length);
    requireInteger('the number of information bits', info.length, infoBits, infoBits);
    const soft = this.codeword.byteOffset;
    const beliefs = this.info;
    this.llrs.set(llrs);
    this.kernel.quantise(this.llrs.byteOffset, soft, length, STEPS_PER_LLR);
    const iterations = this.kernel.decodeCodeword(
      this.graph,
      this.workspace,
      beliefs.byteOffset,
      infoBits,
      soft,
      length,
    );
    for (let i = 0; i < infoBits; i++) info[i] = beliefs[i] >>> 31;
    return iterations;
  }
}
