// Layered belief propagation in signed bytes, 16 checks at a time. One step is a quarter of a natural-log unit.
import { CHANNEL_LIMIT } from './bits';
import {
  COLUMNS,
  MESSAGES,
  MESSAGE_BYTES,
  SOURCES,
  TARGETS,
  fillColumn,
  layerSum,
  locateLayer,
  nextLayer,
  readColumn,
  sentInColumn,
  swapBuffer,
} from './columns';

const MAX_ITERATIONS: i32 = 50;

/**
 * Either way from here lies an error floor: stronger messages let a few wrong bits overturn saturated beliefs, and
 * weaker ones cannot put those few right.
 */
const MESSAGE_LIMIT: i8 = 36;
const KNOWN_ZERO: i8 = 127;

/** The magnitude of the sum-product rule for a <= b: a - ln(1 + e^-(b - a)) + ln(1 + e^-(b + a)). */
// @inline
function boxPlus(a: v128, b: v128): v128 {
  // round(4 ln(1 + e^(-i / 4))); a swizzle gives 0 beyond the table.
  const table = i8x16(3, 2, 2, 2, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0);
  const raised = i8x16.add(a, i8x16.swizzle(table, i8x16.add(a, b)));
  return i8x16.sub_sat_u(raised, i8x16.swizzle(table, i8x16.sub(b, a)));
}

/** Updates the 16 checks from `at` of the located layer. Only their three weakest inputs set the magnitudes. */
// @inline
function updateChecks(work: usize, z: u32, degree: u32, at: u32, messages: usize): void {
  const end = work + 4 * degree;
  let least = i8x16.splat(MESSAGE_LIMIT + 16);
  let second = least;
  let third = least;
  let signs = i8x16.splat(0);
  for (let block = work, message = messages; block < end; block += 4, message += 16) {
    const input = i8x16.sub_sat_s(v128.load(load<u32>(block, SOURCES) + at), v128.load(message));
    v128.store(message, input);
    signs = v128.xor(signs, input);
    const magnitude = i8x16.abs(input);
    third = i8x16.min_u(third, i8x16.max_u(second, magnitude));
    second = i8x16.min_u(second, i8x16.max_u(least, magnitude));
    least = i8x16.min_u(least, magnitude);
  }

  const limit = i8x16.splat(MESSAGE_LIMIT);
  const rest = boxPlus(second, third);
  const toOthers = i8x16.min_u(boxPlus(i8x16.min_u(least, rest), i8x16.max_u(least, rest)), limit);
  const toWeakest = v128.xor(toOthers, i8x16.min_u(rest, limit));
  const zero = i8x16.splat(0);
  for (let block = work, message = messages; block < end; block += 4, message += 16) {
    const input = v128.load(message);
    const magnitude = v128.xor(toOthers, v128.and(toWeakest, i8x16.eq(i8x16.abs(input), least)));
    const negative = i8x16.lt_s(v128.xor(signs, input), zero);
    const belief = i8x16.add_sat_s(input, i8x16.sub(v128.xor(magnitude, negative), negative));
    // Keep only what the saturated belief took in, or the next iteration would take out more than went in.
    v128.store(message, i8x16.sub(belief, input));
    const target = load<u32>(block, TARGETS) + at;
    v128.store(target, belief);
    v128.store(target + z, belief);
  }
}

function iterate(graph: usize, work: usize): void {
  const z: u32 = load<u8>(graph);
  let messages = work + MESSAGES;
  for (let left = load<u8>(graph, 1), layer = graph + 2; left > 0; left--, layer = nextLayer(layer)) {
    const degree: u32 = load<u8>(layer);
    locateLayer(work, z, layer);
    for (let block: u32 = 0; block < degree; block++) {
      const entry = layer + 2 * block;
      store<u32>(work + 4 * block, swapBuffer(work, load<u8>(entry, 1), load<u8>(entry, 2)), TARGETS);
    }
    for (let at: u32 = 0; at < z; at += 16, messages += 16 * degree) updateChecks(work, z, degree, at, messages);
  }
}

function checksHold(graph: usize, work: usize): bool {
  const z: u32 = load<u8>(graph);
  for (let left = load<u8>(graph, 1), layer = graph + 2; left > 0; left--, layer = nextLayer(layer)) {
    locateLayer(work, z, layer);
    for (let at: u32 = 0; at < z; at += 16) if (i8x16.bitmask(layerSum(work, load<u8>(layer), at))) return false;
  }
  return true;
}

/** Adds the soft values after the first `period` to those that they repeat. */
function combineRepeats(sent: usize, period: u32, sentBits: u32): void {
  for (let bit: u32 = 0; bit < period && bit + period < sentBits; bit++) {
    let sum: i32 = 0;
    for (let at = bit; at < sentBits; at += period) sum += load<i8>(sent + at);
    store<i8>(sent + bit, min(max(sum, -CHANNEL_LIMIT), CHANNEL_LIMIT));
  }
}

/** Writes the belief in each bit that was sent. What follows them belongs to another codeword, and is kept. */
function readBeliefs(work: usize, z: u32, layers: u32, beliefs: usize, infoBits: u32, sentBits: u32): void {
  const following = v128.load(beliefs + sentBits);
  let written: u32 = 0;
  for (let column: u32 = 0; column < COLUMNS; column++) {
    const count = sentInColumn(z, layers, column, infoBits, sentBits);
    readColumn(work, z, column, beliefs + written, count);
    written += count;
  }
  for (let at = written; at < sentBits; at += written) memory.copy(beliefs + at, beliefs, min(written, sentBits - at));
  v128.store(beliefs + sentBits, following);
}

/**
 * Decodes `sentBits` soft values at `sent`, which it may change, into as many at `beliefs`, of which the first
 * `infoBits` are the information. Returns the number of iterations, or -1 if some check still fails.
 */
export function decodeCodeword(
  graph: usize,
  work: usize,
  beliefs: usize,
  infoBits: u32,
  sent: usize,
  sentBits: u32,
): i32 {
  const z: u32 = load<u8>(graph);
  const layers: u32 = load<u8>(graph, 1);
  combineRepeats(sent, infoBits + layers * z, sentBits);
  for (let column: u32 = 0; column < COLUMNS; column++) {
    const count = sentInColumn(z, layers, column, infoBits, sentBits);
    fillColumn(work, z, column, sent, count, column < COLUMNS - layers ? KNOWN_ZERO : 0);
    sent += count;
  }

  let iterations = 0;
  let solved = checksHold(graph, work);
  if (!solved) memory.fill(work + MESSAGES, 0, MESSAGE_BYTES);
  for (; !solved && iterations < MAX_ITERATIONS; iterations++) {
    iterate(graph, work);
    solved = checksHold(graph, work);
  }
  readBeliefs(work, z, layers, beliefs, infoBits, sentBits);
  return solved ? iterations : -1;
}
