import { requireInteger } from '../common/errors.js';
import { crc32 } from './crc.js';
import { interleaverStride, modularInverse } from './interleaver.js';
import { LdpcKernel, STEPS_PER_LLR } from './ldpc-kernel.js';
import { CRC_BYTES, codedBlocks, messageBits, placeCodewords, type CodewordPlace } from './rate-matching.js';
import type { FecRate } from './rates.js';

export { codedBlocks };

/** The largest block that a frame may be rounded up to. Memory that a frame does not reach costs nothing. */
export const MAX_BLOCK_BITS = 2 ** 20;

/** LDPC treats every larger LLR as this one, unless it has to guess their scale. */
export const USEFUL_LLR = 16;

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
 * How hard LDPC tries. The lesser efforts are for a caller that can come back with better LLRs.
 * - `full`: every codeword runs to the limit on iterations.
 * - `brief`: a codeword is left once its failing checks have stopped falling.
 * - `probe`: the first such codeword also ends the attempt, since the frame has then failed. The rest keep their signs.
 */
export type Effort = 'full' | 'brief' | 'probe';

/** Iterations in a row without progress. */
const PATIENCE: Record<Effort, number | undefined> = { full: undefined, brief: 4, probe: 4 };

/** What LDPC made of each bit of a frame, as ln(P(0) / P(1)), in the order of the LLRs that it was given. */
export interface SoftOutput {
  /** What the other bits say about each bit: the priors for another round of detection. */
  readonly extrinsic: Float32Array;
  /** The same with the bit's own LLR added. In a codeword that has converged, both are ±31.75. */
  readonly posterior: Float32Array;
}

/** What depends only on a frame's lengths. It is kept from call to call, since most frames are like the one before. */
interface FrameShape {
  readonly payloadBytes: number;
  readonly codedBits: number;
  /** The interleaver's stride, and the one that undoes it. */
  readonly stride: number;
  readonly inverse: number;
  readonly codewords: readonly CodewordPlace[];
  readonly converged: Uint8Array;
  readonly payload: Uint8Array;
  readonly bits: Int8Array;
  readonly softOutput: SoftOutput;
}

/**
 * Turns a payload into the bits of a frame, and their LLRs back into the payload: CRC-32, LDPC, interleaving and
 * scrambling, as docs/fec.md specifies. Nothing is allocated while frames keep their length.
 */
export class PayloadCoder {
  private readonly kernel: LdpcKernel;
  private readonly maxCodedBits: number;
  /** The seed, the payload and the CRC of both. The seed is not sent. */
  private readonly checked: Uint8Array;
  private readonly checkedWords: DataView;
  /** The payload and the CRC. */
  private readonly messageBytes: Uint8Array;
  // These hold a byte for each bit: 0 or 1 when encoding, a quantised LLR when decoding.
  private readonly message: Int8Array;
  private readonly codewords: Int8Array;
  private readonly interleaved: Int8Array;
  private readonly beliefs: Int8Array;
  private readonly llrs: Float32Array;
  private readonly extrinsic: Float32Array;
  private readonly posterior: Float32Array;
  private llrView: Float32Array;
  private shape: FrameShape;
  /** The shape and seed of the frame that was last decoded, until its CRC holds. */
  private failed: { readonly shape: FrameShape; readonly seed: number } | undefined;

  constructor(
    readonly fec: FecRate,
    readonly maxPayloadBytes: number,
  ) {
    requireInteger('the largest payload in bytes', maxPayloadBytes, 0, 2 ** 20);
    const bits = (this.maxCodedBits = codedBlocks(maxPayloadBytes, fec, 1) + MAX_BLOCK_BITS);
    const message = messageBits(maxPayloadBytes);
    const kernel = (this.kernel = new LdpcKernel(2 * message + 15 * bits));
    this.checked = kernel.allocate(Uint8Array, SEED_BYTES + maxPayloadBytes + CRC_BYTES);
    this.checkedWords = new DataView(this.checked.buffer, this.checked.byteOffset, this.checked.length);
    this.messageBytes = this.checked.subarray(SEED_BYTES);
    this.message = kernel.allocate(Int8Array, message);
    this.codewords = kernel.allocate(Int8Array, bits);
    this.interleaved = kernel.allocate(Int8Array, bits);
    this.beliefs = kernel.allocate(Int8Array, bits);
    this.llrs = kernel.allocate(Float32Array, bits);
    this.extrinsic = kernel.allocate(Float32Array, bits);
    this.posterior = kernel.allocate(Float32Array, bits);
    this.llrView = this.llrs.subarray(0, 0);
    this.shape = this.shapeOf(0, codedBlocks(0, fec, 1));
  }

  /** After a failed `decode`: for each LDPC codeword, 1 if all its checks hold. Without FEC there are none. */
  get converged(): Uint8Array {
    return this.failedFrame().shape.converged;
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
    const shape = this.begin(payload.length, length, scramblerSeed);
    checked.set(payload, SEED_BYTES);
    this.checkedWords.setUint32(crcAt, crc32(checked, crcAt), true);

    kernel.unpackBits(this.messageBytes, this.fec === 'none' ? codewords : this.message, message);
    if (this.fec === 'none') codewords.fill(0, message, length);
    for (const place of shape.codewords) kernel.encode(place, this.message, codewords);
    kernel.gather(codewords, interleaved, length, shape.inverse, shape.stride);
    kernel.scramble(interleaved, length, scramblerSeed);
    bits.set(shape.bits);
  }

  /**
   * Writes the best guess into `payload`, whose length says how many bytes were sent, and tells whether its CRC holds.
   * @param llrs ln(P(0) / P(1)) for each bit, left unchanged; NaN counts as no knowledge
   */
  decode(llrs: Float32Array, payload: Uint8Array, scramblerSeed: number, effort: Effort = 'full'): boolean {
    const shape = this.begin(payload.length, llrs.length, scramblerSeed);
    shape.converged.fill(0);
    if (this.attempt(shape, llrs, payload, scramblerSeed, effort)) return true;
    if (this.fec === 'none' || effort === 'probe') return false;

    // Belief propagation needs the true scale, which a wrong noise estimate spoils. Such frames get a second try.
    const excess = meanMagnitude(llrs) / TYPICAL_LLR;
    if (excess === 0 || (excess < PLAUSIBLE_FACTOR && excess > 1 / PLAUSIBLE_FACTOR)) return false;
    this.loadCodewords(shape, STEPS_PER_LLR / excess, scramblerSeed);
    // Its beliefs go to spare memory: they rest on a guessed scale, so they must not become the soft output.
    for (const place of shape.codewords) {
      this.kernel.decode(place, this.codewords, this.interleaved, PATIENCE[effort]);
      this.kernel.takeInformation(place, this.interleaved, this.message);
    }
    if (!this.crcHolds(shape, this.message)) return false;
    payload.set(shape.payload);
    this.failed = undefined;
    return true;
  }

  /** Decodes the frame that has just failed from better LLRs. The codewords that have converged are kept. */
  decodeAgain(llrs: Float32Array, payload: Uint8Array, effort: Effort = 'full'): boolean {
    const { shape, seed } = this.failedFrame();
    requireInteger('the payload length in bytes', payload.length, shape.payloadBytes, shape.payloadBytes);
    requireInteger('the number of coded bits', llrs.length, shape.codedBits, shape.codedBits);
    // If all have converged and the CRC fails, one of them is wrong.
    if (!shape.converged.includes(0)) shape.converged.fill(0);
    this.checkedWords.setUint32(0, seed, true);
    return this.attempt(shape, llrs, payload, seed, effort);
  }

  /** For the frame that has just failed, while `llrBuffer` is unchanged. Every call returns the same memory. */
  softOutput(): SoftOutput {
    const { shape, seed } = this.failedFrame();
    const { kernel, interleaved, codewords: heard } = this;
    const length = shape.codedBits;
    kernel.quantise(this.llrs, heard, length, STEPS_PER_LLR);
    if (this.fec !== 'none') {
      kernel.gather(this.beliefs, interleaved, length, shape.inverse, shape.stride);
      kernel.descramble(interleaved, length, seed);
    }
    kernel.writeSoftOutput(shape.softOutput, this.fec === 'none' ? heard : interleaved, heard);
    return shape.softOutput;
  }

  private failedFrame(): NonNullable<PayloadCoder['failed']> {
    if (!this.failed) throw new Error('there is soft output only after a decode that has failed');
    return this.failed;
  }

  private begin(payloadBytes: number, codedBits: number, seed: number): FrameShape {
    requireInteger('the payload length in bytes', payloadBytes, 0, this.maxPayloadBytes);
    requireInteger('the number of coded bits', codedBits, codedBlocks(payloadBytes, this.fec, 1), this.maxCodedBits);
    requireInteger('the scrambler seed', seed, 0, MAX_SEED);
    this.checkedWords.setUint32(0, seed, true);
    if (payloadBytes !== this.shape.payloadBytes || codedBits !== this.shape.codedBits)
      this.shape = this.shapeOf(payloadBytes, codedBits);
    return this.shape;
  }

  private shapeOf(payloadBytes: number, codedBits: number): FrameShape {
    const codewords = placeCodewords(messageBits(payloadBytes), codedBits, this.fec);
    const stride = interleaverStride(codedBits);
    return {
      payloadBytes,
      codedBits,
      stride,
      inverse: modularInverse(stride, codedBits),
      codewords,
      converged: new Uint8Array(codewords.length),
      payload: this.messageBytes.subarray(0, payloadBytes),
      bits: this.interleaved.subarray(0, codedBits),
      softOutput: {
        extrinsic: this.extrinsic.subarray(0, codedBits),
        posterior: this.posterior.subarray(0, codedBits),
      },
    };
  }

  /** Decodes the codewords that have not converged, and checks the CRC. */
  private attempt(shape: FrameShape, llrs: Float32Array, payload: Uint8Array, seed: number, effort: Effort): boolean {
    const { kernel, codewords, beliefs } = this;
    const { converged } = shape;
    const uncoded = this.fec === 'none';
    if (llrs !== this.llrView) this.llrs.set(llrs);
    const informative = this.loadCodewords(shape, uncoded ? SIGN_ONLY_SCALE : STEPS_PER_LLR, seed);
    for (let index = 0, patience = PATIENCE[effort]; index < converged.length; index++) {
      const place = shape.codewords[index];
      converged[index] ||= Number(kernel.decode(place, codewords, beliefs, patience) >= 0);
      if (effort === 'probe' && !converged[index]) patience = 0;
      kernel.takeInformation(place, beliefs, this.message);
    }
    const intact = this.crcHolds(shape, uncoded ? codewords : this.message) && informative;
    payload.set(shape.payload);
    this.failed = intact ? undefined : { shape, seed };
    for (let index = 0; !intact && index < converged.length; index++)
      converged[index] &&= Number(kernel.makeCertain(shape.codewords[index], beliefs));
    return intact;
  }

  /** Quantises the LLRs, and undoes the scrambler and the interleaver. Returns whether any is not zero. */
  private loadCodewords({ codedBits, stride, inverse }: FrameShape, scale: number, seed: number): boolean {
    const { kernel, interleaved } = this;
    const informative = kernel.quantise(this.llrs, interleaved, codedBits, scale);
    kernel.descramble(interleaved, codedBits, seed);
    kernel.gather(interleaved, this.codewords, codedBits, stride, inverse);
    return informative;
  }

  private crcHolds({ payloadBytes }: FrameShape, decided: Int8Array): boolean {
    const crcAt = SEED_BYTES + payloadBytes;
    this.kernel.packSigns(decided, this.messageBytes, messageBits(payloadBytes));
    return crc32(this.checked, crcAt) === this.checkedWords.getUint32(crcAt, true);
  }
}
