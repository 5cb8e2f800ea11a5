import { COLUMNS, MESSAGES, fillColumn, layerSum, locateLayer, nextLayer, readColumn, sentInColumn } from './columns';

/** Sets a column that was zero to the sum of `count` layers from `layer`. */
function solveColumn(work: usize, z: u32, column: u32, layer: usize, count: u32): void {
  const sum = work + MESSAGES;
  for (let at: u32 = 0; at < z; at += 16) v128.store(sum + at, i8x16.splat(0));
  for (; count > 0; count--, layer = nextLayer(layer)) {
    locateLayer(work, z, layer);
    for (let at: u32 = 0; at < z; at += 16) {
      v128.store(sum + at, v128.xor(v128.load(sum + at), layerSum(work, load<u8>(layer), at)));
    }
  }
  fillColumn(work, z, column, sum, z, 0);
}

/** Encodes `infoBits` bits at `info` into `sentBits` bits at `sent`, shortened, and punctured or repeated to fit. */
export function encodeCodeword(
  graph: usize,
  work: usize,
  info: usize,
  infoBits: u32,
  sent: usize,
  sentBits: u32,
): void {
  const z: u32 = load<u8>(graph);
  const layers: u32 = load<u8>(graph, 1);
  const firstParity = COLUMNS - layers;
  for (let column: u32 = 0; column < COLUMNS; column++) {
    const count = column < firstParity ? sentInColumn(z, layers, column, infoBits, sentBits) : 0;
    fillColumn(work, z, column, info + column * z, count, 0);
  }

  // In the sum of all layers every parity column cancels but the first. Each layer then gives the next.
  let layer = graph + 2;
  solveColumn(work, z, firstParity, layer, layers);
  for (let column = firstParity + 1; column < COLUMNS; column++, layer = nextLayer(layer)) {
    solveColumn(work, z, column, layer, 1);
  }

  let written: u32 = 0;
  for (let column: u32 = 0; column < COLUMNS; column++) {
    const count = sentInColumn(z, layers, column, infoBits, sentBits);
    readColumn(work, z, column, sent + written, count);
    written += count;
  }
  for (let at = written; at < sentBits; at += written) memory.copy(sent + at, sent, min(written, sentBits - at));
}
