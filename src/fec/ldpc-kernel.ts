import { Arena, type ArrayType } from '../kernels/arena.js';
import { LDPC_CODES, type LdpcCode } from './ldpc-codes.js';
import type { CodewordPlace } from './rate-matching.js';

/** The kernel works in whole vectors, so it may read and write this many elements past the end of an array. */
const OVERRUN = 128;
/** Room for the graphs, the kernel's workspace and the overruns. */
const TABLE_BYTES = 32768;

/** More than the kernel's limit on iterations. */
const ENDLESS_PATIENCE = 255;

/** The decoder counts LLRs in signed bytes, with this many steps to one natural-log unit. */
export const STEPS_PER_LLR = 4;

/** The exports of src/kernels/assembly/ldpc, where each is described. */
interface Exports {
  workspaceBytes(): number;
  unpackBits(bytes: number, bits: number, count: number): void;
  packSigns(soft: number, bytes: number, count: number): void;
  gather(source: number, target: number, count: number, stride: number, inverse: number, tile: number): void;
  scramble(bits: number, count: number, seed: number): void;
  descramble(soft: number, count: number, seed: number): void;
  quantise(llrs: number, soft: number, count: number, scale: number): number;
  makeCertain(beliefs: number, count: number): number;
  copyBits(source: number, target: number, count: number): void;
  writeSoftOutput(
    posterior: number,
    extrinsic: number,
    beliefs: number,
    channelLlrs: number,
    count: number,
    step: number,
  ): void;
  encodeCodeword(graph: number, work: number, info: number, infoBits: number, sent: number, sentBits: number): void;
  decodeCodeword(
    graph: number,
    work: number,
    beliefs: number,
    infoBits: number,
    sent: number,
    sentBits: number,
    patience: number,
  ): number;
}

/** The LDPC kernel. Its arrays must come from `allocate`; an `Int8Array` has a bit or a quantised LLR in each byte. */
export class LdpcKernel {
  private readonly arena: Arena;
  private readonly exports: Exports;
  private readonly workspace: number;
  /** Each code as the kernel reads it: Z, the number of layers, then each layer's degree and circulants. */
  private readonly graphs = new Map<LdpcCode, number>();

  /** @param bytes of all the arrays that will be allocated */
  constructor(bytes: number) {
    const arena = (this.arena = new Arena(TABLE_BYTES + bytes));
    this.exports = arena.load<Exports>('ldpc');
    this.workspace = arena.allocate(Uint8Array, this.exports.workspaceBytes()).byteOffset;
    for (const code of LDPC_CODES) {
      const layers = code.layers.flatMap((layer) => [layer.length, ...layer.flatMap((at) => [at.column, at.shift])]);
      const graph = arena.allocate(Uint8Array, 2 + layers.length);
      graph.set([code.z, code.layers.length, ...layers]);
      this.graphs.set(code, graph.byteOffset);
    }
  }

  allocate<T>(type: ArrayType<T>, length: number): T {
    const array = this.arena.allocate(type, length);
    this.arena.allocate(type, OVERRUN);
    return array;
  }

  unpackBits(bytes: Uint8Array, bits: Int8Array, count: number): void {
    this.exports.unpackBits(bytes.byteOffset, bits.byteOffset, count);
  }

  packSigns(soft: Int8Array, bytes: Uint8Array, count: number): void {
    this.exports.packSigns(soft.byteOffset, bytes.byteOffset, count);
  }

  /** target[i] = source[(i * stride) mod count], where stride * inverse = 1 mod count */
  gather(source: Int8Array, target: Int8Array, count: number, stride: number, inverse: number): void {
    this.exports.gather(source.byteOffset, target.byteOffset, count, stride, inverse, this.workspace);
  }

  scramble(bits: Int8Array, count: number, seed: number): void {
    this.exports.scramble(bits.byteOffset, count, seed);
  }

  descramble(soft: Int8Array, count: number, seed: number): void {
    this.exports.descramble(soft.byteOffset, count, seed);
  }

  /** @returns whether any result is not zero */
  quantise(llrs: Float32Array, soft: Int8Array, count: number, scale: number): boolean {
    return this.exports.quantise(llrs.byteOffset, soft.byteOffset, count, scale) !== 0;
  }

  encode(place: CodewordPlace, message: Int8Array, coded: Int8Array): void {
    const info = message.byteOffset + place.infoStart;
    const sent = coded.byteOffset + place.sentStart;
    this.exports.encodeCodeword(this.graphOf(place), this.workspace, info, place.infoBits, sent, place.sentBits);
  }

  /**
   * May change `coded`.
   * @param patience how many iterations in a row may bring no progress; by default, all
   * @returns the number of iterations, or -1 if some check still fails
   */
  decode(place: CodewordPlace, coded: Int8Array, beliefs: Int8Array, patience = ENDLESS_PATIENCE): number {
    const out = beliefs.byteOffset + place.sentStart;
    const sent = coded.byteOffset + place.sentStart;
    return this.exports.decodeCodeword(
      this.graphOf(place),
      this.workspace,
      out,
      place.infoBits,
      sent,
      place.sentBits,
      patience,
    );
  }

  /** Copies the beliefs in a codeword's information bits to the message. Codewords must be taken in order. */
  takeInformation(place: CodewordPlace, beliefs: Int8Array, message: Int8Array): void {
    this.exports.copyBits(beliefs.byteOffset + place.sentStart, message.byteOffset + place.infoStart, place.infoBits);
  }

  /** For a codeword whose checks hold. @returns false, and changes nothing, if they hold for lack of any signal */
  makeCertain(place: CodewordPlace, beliefs: Int8Array): boolean {
    return this.exports.makeCertain(beliefs.byteOffset + place.sentStart, place.sentBits) !== 0;
  }

  /** @param channelLlrs the quantised LLRs that the beliefs came from, in the same order */
  writeSoftOutput(
    out: Record<'posterior' | 'extrinsic', Float32Array>,
    beliefs: Int8Array,
    channelLlrs: Int8Array,
  ): void {
    const { posterior, extrinsic } = out;
    this.exports.writeSoftOutput(
      posterior.byteOffset,
      extrinsic.byteOffset,
      beliefs.byteOffset,
      channelLlrs.byteOffset,
      posterior.length,
      1 / STEPS_PER_LLR,
    );
  }

  private graphOf({ code }: CodewordPlace): number {
    return this.graphs.get(code) as number;
  }
}
