import { BASE_MATRICES } from './ldpc-matrices.js';

const BLOCK_COLUMNS = 24;

/** A non-zero block of the parity-check matrix: check r of its layer reads bit (r + shift) mod Z of `column`. */
export interface Circulant {
  readonly column: number;
  readonly shift: number;
}

/** A quasi-cyclic code of `length` = 24 Z bits: the information bits, then the parity bits. */
export interface LdpcCode {
  readonly z: number;
  readonly length: number;
  readonly infoBits: number;
  readonly parityBits: number;
  /** One layer of Z checks for each row of the base matrix. */
  readonly layers: readonly (readonly Circulant[])[];
}

function parseLayer(row: string): Circulant[] {
  const entries = row.trim().split(/ +/);
  return entries.flatMap((entry, column) => (entry === '-' ? [] : [{ column, shift: Number(entry) }]));
}

function parseCode(z: number, matrix: string): LdpcCode {
  const layers = matrix.split('\n').map(parseLayer);
  const length = BLOCK_COLUMNS * z;
  const parityBits = layers.length * z;
  return { z, length, infoBits: length - parityBits, parityBits, layers };
}

/** The twelve codes of IEEE 802.11n, shortest first. */
export const LDPC_CODES: readonly LdpcCode[] = Object.entries(BASE_MATRICES).flatMap(([z, matrices]) =>
  matrices.map((matrix) => parseCode(Number(z), matrix)),
);
