// A codeword as 24 columns of Z bytes, which the encoder and the decoder share.
//
// A column is stored twice in a row, so that any cyclic shift of it is a plain unaligned load. Z is not a multiple
// of 16: the spare lanes of the last vector hold the first elements again, and go through the same arithmetic.
// The decoder writes a column back in the order in which it read it, and notes that rotation.
//
// A graph is bytes: Z, the number of layers, then for each layer its degree and a (column, shift) for each block.

export const COLUMNS: u32 = 24;
const MAX_BLOCKS: u32 = 88;
const MAX_PADDED_Z: u32 = 96;

// The workspace. Each column has two buffers, so that a layer can write one while it reads the other.
const BUFFER_BYTES: u32 = 2 * MAX_PADDED_Z;
const BUFFER_POINTERS: u32 = 0;
const ROTATIONS: u32 = BUFFER_POINTERS + 4 * COLUMNS;
export const SOURCES: u32 = ROTATIONS + 4 * COLUMNS;
export const TARGETS: u32 = SOURCES + 4 * COLUMNS;
export const CONSTANTS: u32 = TARGETS + 4 * COLUMNS;
const BUFFERS: u32 = CONSTANTS + 64;
export const MESSAGES: u32 = BUFFERS + 2 * COLUMNS * BUFFER_BYTES;
export const MESSAGE_BYTES: u32 = MAX_BLOCKS * MAX_PADDED_Z;

export function workspaceBytes(): u32 {
  return MESSAGES + MESSAGE_BYTES;
}

// @inline
export function nextLayer(layer: usize): usize {
  return layer + 1 + 2 * <u32>load<u8>(layer);
}

/** Where the column can be read from its element `shift` onwards. */
// @inline
function shifted(work: usize, z: u32, column: u32, shift: u32): usize {
  const state = work + 4 * column;
  const offset = <i32>shift - load<i32>(state, ROTATIONS);
  return load<u32>(state, BUFFER_POINTERS) + offset + ((offset >> 31) & z);
}

/** Moves the column to its other buffer, which the caller fills from element `shift` onwards. */
// @inline
export function swapBuffer(work: usize, column: u32, shift: u32): usize {
  const state = work + 4 * column;
  const first = work + BUFFERS + 2 * column * BUFFER_BYTES;
  const other = load<usize>(state, BUFFER_POINTERS) === first ? first + BUFFER_BYTES : first;
  store<u32>(state, other, BUFFER_POINTERS);
  store<u32>(state, shift, ROTATIONS);
  return other;
}

/** Sets a column to `count` bytes from `source`, followed by `filler`. */
export function fillColumn(work: usize, z: u32, column: u32, source: usize, count: u32, filler: i8): void {
  const buffer = work + BUFFERS + 2 * column * BUFFER_BYTES;
  store<u32>(work + 4 * column, buffer, BUFFER_POINTERS);
  store<u32>(work + 4 * column, 0, ROTATIONS);
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const fillers = i8x16.splat(filler);
  let values = fillers;
  let at = <i32>(z & ~15);
  // Going backwards lets each copy overwrite the spare lanes of the one before it.
  do {
    values = v128.load(source + at);
    if (at + 16 > <i32>count)
      values = v128.bitselect(values, fillers, i8x16.lt_s(lanes, i8x16.splat(<i8>(count - at))));
    v128.store(buffer + at, values);
    v128.store(buffer + at + z, values);
  } while ((at -= 16) >= 0);
  v128.store(buffer + 2 * z, values);
}

/** Copies the first `count` bytes of a column, and up to 15 more. */
export function readColumn(work: usize, z: u32, column: u32, target: usize, count: u32): void {
  const source = shifted(work, z, column, 0);
  for (let at: u32 = 0; at < count; at += 16) v128.store(target + at, v128.load(source + at));
}

/** Notes under SOURCES where each block of a layer is read. */
// @inline
export function locateLayer(work: usize, z: u32, layer: usize): void {
  for (let block: u32 = 0, degree: u32 = load<u8>(layer); block < degree; block++) {
    const entry = layer + 2 * block;
    store<u32>(work + 4 * block, shifted(work, z, load<u8>(entry, 1), load<u8>(entry, 2)), SOURCES);
  }
}

/** The exclusive or of the located layer's blocks, for the 16 checks from `at`. */
// @inline
export function layerSum(work: usize, degree: u32, at: u32): v128 {
  let sum = i8x16.splat(0);
  for (let block = work, end = work + 4 * degree; block < end; block += 4) {
    sum = v128.xor(sum, v128.load(load<u32>(block, SOURCES) + at));
  }
  return sum;
}

/**
 * How many bits of a column are sent, always its first ones. Shortening takes the last information bits. Puncturing
 * takes every second parity column from the last, so that no check loses two bits and one step recovers them all.
 */
// @inline
export function sentInColumn(z: u32, layers: u32, column: u32, infoBits: u32, sentBits: u32): u32 {
  let count = <i32>z;
  if (column < COLUMNS - layers) count = infoBits - column * z;
  else if (column & 1) count = sentBits - infoBits - layers * z + ((COLUMNS + 1 - column) >> 1) * z;
  return min(max(count, 0), <i32>z);
}
