import type { Arena } from '../kernels/arena.js';
import { LDPC_CODES, type LdpcCode } from './ldpc-codes.js';

/** Kernels work in whole vectors, so they may read and write this far past the end of an array. */
export const OVERRUN = 128;

/** Room for the graphs and the kernel's workspace. */
export const TABLE_BYTES = 32768;

/** The decoder counts LLRs in signed bytes, with this many steps to one natural-log unit. */
export const STEPS_PER_LLR = 4;

/** The exports of src/kernels/assembly/ldpc, where each is described. */
export interface LdpcKernel {
  workspaceBytes(): number;
  unpackBits(bytes: number, bits: number, count: number): void;
  packSigns(soft: number, bytes: number, count: number): void;
  gather(source: number, target: number, count: number, stride: number): void;
  scramble(bits: number, count: number, seed: number): void;
  descramble(soft: number, count: number, seed: number): void;
  quantise(llrs: number, soft: number, count: number, scale: number): number;
  encodeCodeword(graph: number, work: number, info: number, infoBits: number, sent: number, sentBits: number): void;
  decodeCodeword(graph: number, work: number, info: number, infoBits: number, sent: number, sentBits: number): number;
}

/** Writes each code into the arena as the kernel reads it: Z, layers, then each layer's degree and circulants. */
export function storeGraphs(arena: Arena): Map<LdpcCode, number> {
  const pointers = new Map<LdpcCode, number>();
  for (const code of LDPC_CODES) {
    const layers = code.layers.flatMap((layer) => [layer.length, ...layer.flatMap((at) => [at.column, at.shift])]);
    const graph = arena.allocate(Uint8Array, 2 + layers.length);
    graph.set([code.z, code.layers.length, ...layers]);
    pointers.set(code, graph.byteOffset);
  }
  return pointers;
}
