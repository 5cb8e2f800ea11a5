// A cell is one tone of one symbol, numbered symbol by symbol. Each array below is a plane with one item for each cell.
import { ELEMENT } from '../ofdm/element';

export const VECTOR: usize = 16;

export let tones: usize = 0;
export let cells: usize = 0;
export let groups: usize = 0;
export let txAntennas: usize = 0;
/** For each group: Y, Y - X H, and H for each transmit antenna as elements; then two planes of vectors. */
let planes: usize = 0;
/** For each transmit antenna, a vector: the real and imaginary parts of X's mean, its variance, and 0. */
let symbols: usize = 0;

export function setCellShape(
  planesAt: usize,
  symbolsAt: usize,
  toneCount: usize,
  cellCount: usize,
  groupCount: usize,
  txCount: usize,
): void {
  planes = planesAt;
  symbols = symbolsAt;
  tones = toneCount;
  cells = cellCount;
  groups = groupCount;
  txAntennas = txCount;
}

// @inline
export function receivedOf(group: usize): usize {
  return planes + group * (3 + txAntennas) * cells * ELEMENT;
}

// @inline
export function residualOf(group: usize): usize {
  return receivedOf(group) + cells * ELEMENT;
}

// @inline
export function channelOf(group: usize, tx: usize): usize {
  return receivedOf(group) + (2 + tx) * cells * ELEMENT;
}

/** The variance of noise and interference. */
// @inline
export function noiseOf(group: usize): usize {
  return channelOf(group, txAntennas);
}

/** The variance that the uncertainty of X adds to the residual. */
// @inline
export function uncertaintyOf(group: usize): usize {
  return noiseOf(group) + cells * VECTOR;
}

// @inline
export function symbolsOf(tx: usize): usize {
  return symbols + tx * cells * VECTOR;
}
