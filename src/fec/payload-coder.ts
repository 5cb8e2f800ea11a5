import { requireInteger } from '../common/errors.js';
import { Arena } from '../kernels/arena.js';
import { crc32 } from './crc.js';
import { interleaverStride, modularInverse } from './interleaver.js';
import type { LdpcCode } from './ldpc-codes.js';
import { type LdpcKernel, OVERRUN, STEPS_PER_LLR, TABLE_BYTES, storeGraphs } from './ldpc-kernel.js';
import { CRC_BYTES, chooseCode, codedBlocks, codewordCount, messageBits, shareStart } from './rate-matching.js';
import type { FecRate } from './rates.js';

export { codedBlocks };

/** The largest block that a frame may be rounded up to. Memory that a frame does not reach costs nothing. */
export const MAX_BLOCK_BITS = 2 ** 20;

const MAX_SEED = 2 ** 24 - 1;
const SEED_BYTES = 4;

/** Without FEC only the signs count, so the faintest LLR must keep its own. */
const SIGN_ONLY_SCALE = 1e38;

/** The mean magnitude of true LLRs in a frame that only just decodes, give or take the factor, at any rate. */
const TYPICAL_LLR = 6;
const PLAUSIBLE_FACTOR = 2.5;

/** Values that are not finite count as zero. */
function meanMagnitude(llrs: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < llrs.length; i++) if (Number.isFinite(llrs[i])) sum += Math.abs(llrs[i]);
  return sum / llrs.length;
}

/**
 * Turns a payload into the bits of a frame, and their LLRs back into the payload: CRC-32, LDPC, interleaving and
 * scrambling, as docs/fec.md specifies. Nothing is allocated after construction.
 */
export class PayloadCoder {
  private readonly kernel: LdpcKernel;
  private readonly graphs: Map<LdpcCode, number>;
  private readonly workspace: number;
  private readonly maxCodedBits: number;
  /** The seed, the payload and the CRC of both. The seed is not sent. */
  private readonly checked: Uint8Array;
  private readonly checkedWords: DataView;
  // These hold a byte for each bit: 0 or 1 when encoding, a quantised LLR when decoding.
  private readonly message: Uint8Array;
  private readonly codewords: Uint8Array;
  private readonly interleaved: Uint8Array;
  private readonly llrs: Float32Array;
  // Views are kept from call to call, since most frames are as long as the one before.
  private llrView: Float32Array;
  private bitView: Uint8Array;
  private payloadView: Uint8Array;

  constructor(
    readonly fec: FecRate,
    readonly maxPayloadBytes: number,
  ) {
    requireInteger('the largest payload in bytes', maxPayloadBytes, 0, 2 ** 20);
    this.maxCodedBits = codedBlocks(maxPayloadBytes, fec, 1) + MAX_BLOCK_BITS;
    const capacity = this.maxCodedBits + OVERRUN;
    const messageCapacity = messageBits(maxPayloadBytes) + OVERRUN;
    const arena = new Arena(TABLE_BYTES + 2 * messageCapacity + 6 * capacity);
    this.kernel = arena.load<LdpcKernel>('ldpc');
    this.graphs = storeGraphs(arena);
    this.workspace = arena.allocate(Uint8Array, this.kernel.workspaceBytes()).byteOffset;
    this.checked = arena.allocate(Uint8Array, SEED_BYTES + maxPayloadBytes + CRC_BYTES + OVERRUN);
    this.checkedWords = new DataView(this.checked.buffer, this.checked.byteOffset, this.checked.length);
    this.message = arena.allocate(Uint8Array, messageCapacity);
    this.codewords = arena.allocate(Uint8Array, capacity);
    this.interleaved = arena.allocate(Uint8Array, capacity);
    this.llrs = arena.allocate(Float32Array, capacity);
    this.llrView = this.llrs.subarray(0, 0);
    this.bitView = this.interleaved.subarray(0, 0);
    this.payloadView = this.checked.subarray(0, 0);
  }

  /** An array to fill and pass to `decode`, which then saves a copy. Every call returns the same memory. */
  llrBuffer(length: number): Float32Array {
    requireInteger('the number of coded bits', length, 0, this.maxCodedBits);
    if (this.llrView.length !== length) this.llrView = this.llrs.subarray(0, length);
    return this.llrView;
  }

  /** Fills all of `bits` with one 0 or 1 a byte. Its length must be at least what `codedBlocks` asks for. */
  encode(payload: Uint8Array, bits: Uint8Array, scramblerSeed: number): void {
    const { kernel, checked, codewords, interleaved } = this;
    const length = bits.length;
    const message = messageBits(payload.length);
    const crcAt = SEED_BYTES + payload.length;
    this.begin(payload.length, length, scramblerSeed);
    checked.set(payload, SEED_BYTES);
    this.checkedWords.setUint32(crcAt, crc32(checked, crcAt), true);

    if (this.fec === 'none') {
      kernel.unpackBits(checked.byteOffset + SEED_BYTES, codewords.byteOffset, message);
      codewords.fill(0, message, length);
    } else {
      kernel.unpackBits(checked.byteOffset + SEED_BYTES, this.message.byteOffset, message);
      this.eachCodeword(kernel.encodeCodeword, message, length);
    }
    const inverseStride = modularInverse(interleaverStride(length), length);
    kernel.gather(codewords.byteOffset, interleaved.byteOffset, length, inverseStride);
    kernel.scramble(interleaved.byteOffset, length, scramblerSeed);
    if (this.bitView.length !== length) this.bitView = interleaved.subarray(0, length);
    bits.set(this.bitView);
  }

  /**
   * Writes the best guess into `payload`, whose length says how many bytes were sent, and tells whether its CRC holds.
   * @param llrs ln(P(0) / P(1)) for each bit, left unchanged; NaN counts as no knowledge
   */
  decode(llrs: Float32Array, payload: Uint8Array, scramblerSeed: number): boolean {
    this.begin(payload.length, llrs.length, scramblerSeed);
    if (llrs !== this.llrView) this.llrs.set(llrs);
    if (this.payloadView.length !== payload.length)
      this.payloadView = this.checked.subarray(SEED_BYTES, SEED_BYTES + payload.length);

    const scale = this.fec === 'none' ? SIGN_ONLY_SCALE : STEPS_PER_LLR;
    const intact = this.decodeAtScale(scale, llrs.length, payload.length, scramblerSeed);
    payload.set(this.payloadView);
    if (intact || this.fec === 'none') return intact;

    // Belief propagation needs the true scale, which a wrong noise estimate spoils. Such frames get a second try.
    const excess = meanMagnitude(llrs) / TYPICAL_LLR;
    const plausible = excess === 0 || (excess < PLAUSIBLE_FACTOR && excess > 1 / PLAUSIBLE_FACTOR);
    if (plausible || !this.decodeAtScale(scale / excess, llrs.length, payload.length, scramblerSeed)) return false;
    payload.set(this.payloadView);
    return true;
  }

  private begin(payloadBytes: number, codedBits: number, seed: number): void {
    requireInteger('the payload length in bytes', payloadBytes, 0, this.maxPayloadBytes);
    requireInteger('the number of coded bits', codedBits, codedBlocks(payloadBytes, this.fec, 1), this.maxCodedBits);
    requireInteger('the scrambler seed', seed, 0, MAX_SEED);
    this.checkedWords.setUint32(0, seed, true);
  }

  private decodeAtScale(scale: number, length: number, payloadBytes: number, seed: number): boolean {
    const { kernel, checked, codewords, interleaved } = this;
    const message = messageBits(payloadBytes);
    const informative = kernel.quantise(this.llrs.byteOffset, interleaved.byteOffset, length, scale) !== 0;
    kernel.descramble(interleaved.byteOffset, length, seed);
    kernel.gather(interleaved.byteOffset, codewords.byteOffset, length, interleaverStride(length));
    if (this.fec !== 'none') this.eachCodeword(kernel.decodeCodeword, message, length);
    const decided = this.fec === 'none' ? codewords : this.message;
    kernel.packSigns(decided.byteOffset, checked.byteOffset + SEED_BYTES, message);
    const crcAt = SEED_BYTES + payloadBytes;
    return informative && crc32(checked, crcAt) === this.checkedWords.getUint32(crcAt, true);
  }

  /** Runs the encoder or the decoder on each codeword's share of the message and of the coded bits. */
  private eachCodeword(run: LdpcKernel['encodeCodeword'], message: number, codedBits: number): void {
    const count = codewordCount(message, this.fec);
    const graph = this.graphs.get(chooseCode(message, codedBits, count)) as number;
    for (let index = 0; index < count; index++) {
      const info = shareStart(message, count, index);
      const sent = shareStart(codedBits, count, index);
      const infoBits = shareStart(message, count, index + 1) - info;
      const sentBits = shareStart(codedBits, count, index + 1) - sent;
      run(graph, this.workspace, this.message.byteOffset + info, infoBits, this.codewords.byteOffset + sent, sentBits);
    }
  }
}
