// The interleaver, target[i] = source[i stride mod count], as 16 x 16 transposes. With u the inverse of the stride,
// target[i + k + j u] = source[(i + k) stride + j]: a run of the source over j, and a run of the target over k.

const TILE: u32 = 16;
/** The starts j u of more rows than this are seldom spread more evenly. */
const MAX_ROWS: u32 = 256;
/** Tiles overlap. Beyond this many times the count, it is quicker to move single bytes. */
const MAX_OVERLAP: u32 = 3;

/** Four bytes at a time, so it may write three too many. */
function gatherBytes(source: usize, target: usize, count: u32, stride: u32, wanted: u32): void {
  const length = i32x4.splat(count);
  const step = i32x4.splat((4 * stride) % count);
  let index = i32x4(0, stride, (2 * stride) % count, (3 * stride) % count);
  for (const end = target + wanted; target < end; target += 4) {
    store<u8>(target, load<u8>(source + i32x4.extract_lane(index, 0)), 0);
    store<u8>(target, load<u8>(source + i32x4.extract_lane(index, 1)), 1);
    store<u8>(target, load<u8>(source + i32x4.extract_lane(index, 2)), 2);
    store<u8>(target, load<u8>(source + i32x4.extract_lane(index, 3)), 3);
    index = i32x4.add(index, step);
    // Below the length the difference wraps to a huge number, so the unsigned minimum is the remainder.
    index = i32x4.min_u(index, i32x4.sub(index, length));
  }
}

// @inline
function addModulo(a: u32, b: u32, count: u32): u32 {
  return min(a + b, a + b - count);
}

/** Interleaves the first halves of two vectors, or their second halves, in units of one, two, four or eight bytes. */
// @inline
function zip<T>(a: v128, b: v128, high: bool): v128 {
  if (sizeof<T>() === 1) {
    return high
      ? v128.shuffle<u8>(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31)
      : v128.shuffle<u8>(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  }
  if (sizeof<T>() === 2)
    return high
      ? v128.shuffle<u16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15)
      : v128.shuffle<u16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
  if (sizeof<T>() === 4) return high ? v128.shuffle<u32>(a, b, 2, 6, 3, 7) : v128.shuffle<u32>(a, b, 0, 4, 1, 5);
  return high ? v128.shuffle<u64>(a, b, 1, 3) : v128.shuffle<u64>(a, b, 0, 2);
}

/** Half of a transpose: reads 16 runs of the source from `from`, and returns where the next tile's begin. */
// @inline
function readTile(tile: usize, source: usize, from: u32, stride: u32, count: u32): u32 {
  for (const end = tile + 64; tile < end; tile += 16) {
    const a = v128.load(source + from);
    const b = v128.load(source + (from = addModulo(from, stride, count)));
    const c = v128.load(source + (from = addModulo(from, stride, count)));
    const d = v128.load(source + (from = addModulo(from, stride, count)));
    from = addModulo(from, stride, count);
    v128.store(tile, zip<u16>(zip<u8>(a, b, false), zip<u8>(c, d, false), false));
    v128.store(tile, zip<u16>(zip<u8>(a, b, false), zip<u8>(c, d, false), true), 64);
    v128.store(tile, zip<u16>(zip<u8>(a, b, true), zip<u8>(c, d, true), false), 128);
    v128.store(tile, zip<u16>(zip<u8>(a, b, true), zip<u8>(c, d, true), true), 192);
  }
  return from;
}

/** The other half: writes 16 runs of the target from `to`. */
// @inline
function writeTile(tile: usize, target: usize, to: u32, inverse: u32, count: u32): void {
  for (const end = tile + 256; tile < end; tile += 64) {
    const lowAB = zip<u32>(v128.load(tile), v128.load(tile, 16), false);
    const highAB = zip<u32>(v128.load(tile), v128.load(tile, 16), true);
    const lowCD = zip<u32>(v128.load(tile, 32), v128.load(tile, 48), false);
    const highCD = zip<u32>(v128.load(tile, 32), v128.load(tile, 48), true);
    v128.store(target + to, zip<u64>(lowAB, lowCD, false));
    v128.store(target + (to = addModulo(to, inverse, count)), zip<u64>(lowAB, lowCD, true));
    v128.store(target + (to = addModulo(to, inverse, count)), zip<u64>(highAB, highCD, false));
    v128.store(target + (to = addModulo(to, inverse, count)), zip<u64>(highAB, highCD, true));
    to = addModulo(to, inverse, count);
  }
}

/** Uses 256 bytes at `tile`, and may write 16 bytes past the end of both arrays. */
export function gather(source: usize, target: usize, count: u32, stride: u32, inverse: u32, tile: usize): void {
  // Rows must reach from each start to the next. By the three-distance theorem, no gap exceeds the sum of the two
  // gaps beside the start at 0.
  let rows: u32 = 0;
  let width = count;
  let least = MAX_OVERLAP * count;
  for (let j: u32 = 1, start: u32 = 0, after = count, before = count; j < MAX_ROWS && count > MAX_ROWS; j++) {
    start = addModulo(start, inverse, count);
    after = min(after, start);
    before = min(before, count - start);
    if ((j + 1) % TILE !== 0 || (j + 1) * (after + before + TILE / 2) >= least) continue;
    rows = j + 1;
    width = min(after + before, count);
    least = rows * (width + TILE / 2);
  }

  v128.store(source + count, v128.load(source));
  for (let row: u32 = 0; row < rows; row += TILE) {
    let to = u32((u64(row) * inverse) % count);
    for (let from = row, done: u32 = 0; done < width; done += TILE, to = addModulo(to, TILE, count)) {
      from = readTile(tile, source, from, stride, count);
      writeTile(tile, target, to, inverse, count);
    }
  }
  // A run that passes the end of the target belongs at its start.
  gatherBytes(source, target, count, stride, rows > 0 ? TILE : count);
}
