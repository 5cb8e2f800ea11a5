// The settings of one detector. Each detector has its own instance of this module, and sets them once.

export const VECTOR: usize = 16;
/** Two complex numbers in each lane: re, im, re, im. */
export const QUATERNION: usize = 64;

/** M */
export let antennas: usize = 0;
/** n: the entries of a run, and the real symbols of a group. */
export let size: usize = 0;
/** P */
export let layers: usize = 0;
/** N */
let receivers: usize = 0;
export let bitsPerLevel: usize = 0;
export let levelCount: usize = 0;
/** Whether decoded layers are cancelled (SIC). */
export let cancels = false;
/** f32 [A, B][n][n], scaled so that they turn level indices, counted from the middle, into codeword entries. */
export let rotations: usize = 0;
export let sameRotations = false;

export function setShape(m: usize, p: usize, n: usize, bits: usize, sic: bool, scaled: usize, same: bool): void {
  antennas = m;
  size = (m + 1) >> 1;
  layers = p;
  receivers = n;
  bitsPerLevel = bits;
  levelCount = 1 << bits;
  cancels = sic;
  rotations = scaled;
  sameRotations = same;
}

/** A column holds one quaternion per receive antenna: a row of the received codeword, or an antenna pair's gains. */
// @inline
export function columnBytes(): usize {
  return receivers * QUATERNION;
}

/** A filter is the column W, its weight w, and the leakage |W^H Q|^2 from each of the n - 1 layers before. */
// @inline
export function filterBytes(): usize {
  return columnBytes() + size * VECTOR;
}

/** Each batch keeps its n columns Q, then a filter for each entry of each layer. */
// @inline
export function stateBytes(): usize {
  return size * (columnBytes() + layers * filterBytes());
}
