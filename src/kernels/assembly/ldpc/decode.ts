// Layered belief propagation in signed bytes, 16 checks at a time. One step is a quarter of a natural-log unit.
import { CHANNEL_LIMIT } from './bits';
import {
  COLUMNS,
  CONSTANTS,
  MESSAGES,
  MESSAGE_BYTES,
  SOURCES,
  TARGETS,
  fillColumn,
  locateLayer,
  nextLayer,
  readColumn,
  sentInColumn,
  swapBuffer,
} from './columns';

const MAX_ITERATIONS: i32 = 50;
/** An iteration makes progress if the fewest checks that have yet failed fall by one part in this many. */
const PROGRESS_PARTS: i32 = 16;
/** A codeword in which fewer than one check in this many fails is so nearly solved that it never counts as stalled. */
const NEARLY_SOLVED_PARTS: i32 = 16;

/**
 * Either way from here lies an error floor: stronger messages let a few wrong bits overturn saturated beliefs, and
 * weaker ones cannot put those few right.
 */
const MESSAGE_LIMIT: i8 = 36;
const KNOWN_ZERO: i8 = 127;

/** V8 would build each constant vector anew at every use, which costs more than loading it. */
function storeConstants(work: usize): void {
  // round(4 ln(1 + e^(-i / 4))); a swizzle gives 0 beyond the table.
  v128.store(work, i8x16(3, 2, 2, 2, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0), CONSTANTS);
  v128.store(work, i8x16.splat(MESSAGE_LIMIT), CONSTANTS + 16);
  v128.store(work, i8x16.splat(MESSAGE_LIMIT + 16), CONSTANTS + 32);
}

/** The magnitude of the sum-product rule for a <= b: a - ln(1 + e^-(b - a)) + ln(1 + e^-(b + a)). */
// @inline
function boxPlus(a: v128, b: v128, table: v128): v128 {
  const raised = i8x16.add(a, i8x16.swizzle(table, i8x16.add(a, b)));
  return i8x16.sub_sat_u(raised, i8x16.swizzle(table, i8x16.sub(b, a)));
}

/** Takes a check's last message out of a bit's belief, and leaves what remains in the message's place. */
// @inline
function takeInput(belief: usize, message: usize): v128 {
  const input = i8x16.sub_sat_s(v128.load(belief), v128.load(message));
  v128.store(message, input);
  return input;
}

/** The magnitude for every bit but the weakest. `rest` is that for the weakest, before it is limited. */
// @inline
function toOthers(least: v128, rest: v128, table: v128): v128 {
  return boxPlus(i8x16.min_u(least, rest), i8x16.max_u(least, rest), table);
}

/** Adds a check's new message to a bit's input. `change` turns the magnitude for the others into that for the weakest. */
// @inline
function answer(input: v128, signs: v128, least: v128, others: v128, change: v128): v128 {
  const magnitude = v128.xor(others, v128.and(change, i8x16.eq(i8x16.abs(input), least)));
  const negative = i8x16.lt_s(v128.xor(signs, input), i8x16.splat(0));
  return i8x16.add_sat_s(input, i8x16.sub(v128.xor(magnitude, negative), negative));
}

/**
 * Updates the 32 checks from `at` of the located layer, as vectors A and B. Every Z fills an even number of vectors.
 * Only the three weakest inputs of a check set its magnitudes. Returns how many checks their inputs do not satisfy.
 */
// @inline
function updateChecks(work: usize, z: u32, degree: u32, at: u32, messages: usize): i32 {
  const end = work + 4 * degree;
  let leastA = v128.load(work, CONSTANTS + 32);
  let secondA = leastA;
  let thirdA = leastA;
  let signsA = i8x16.splat(0);
  let leastB = leastA;
  let secondB = leastA;
  let thirdB = leastA;
  let signsB = signsA;
  let block = work;
  let message = messages;
  do {
    const source = load<u32>(block, SOURCES) + at;
    const inputA = takeInput(source, message);
    const sizeA = i8x16.abs(inputA);
    signsA = v128.xor(signsA, inputA);
    thirdA = i8x16.min_u(thirdA, i8x16.max_u(secondA, sizeA));
    secondA = i8x16.min_u(secondA, i8x16.max_u(leastA, sizeA));
    leastA = i8x16.min_u(leastA, sizeA);
    const inputB = takeInput(source + 16, message + 16);
    const sizeB = i8x16.abs(inputB);
    signsB = v128.xor(signsB, inputB);
    thirdB = i8x16.min_u(thirdB, i8x16.max_u(secondB, sizeB));
    secondB = i8x16.min_u(secondB, i8x16.max_u(leastB, sizeB));
    leastB = i8x16.min_u(leastB, sizeB);
    message += 32;
  } while ((block += 4) < end);

  const table = v128.load(work, CONSTANTS);
  const limit = v128.load(work, CONSTANTS + 16);
  const restA = boxPlus(secondA, thirdA, table);
  const restB = boxPlus(secondB, thirdB, table);
  const othersA = i8x16.min_u(toOthers(leastA, restA, table), limit);
  const othersB = i8x16.min_u(toOthers(leastB, restB, table), limit);
  const changeA = v128.xor(othersA, i8x16.min_u(restA, limit));
  const changeB = v128.xor(othersB, i8x16.min_u(restB, limit));
  block = work;
  message = messages;
  do {
    const inputA = v128.load(message);
    const inputB = v128.load(message, 16);
    const beliefA = answer(inputA, signsA, leastA, othersA, changeA);
    const beliefB = answer(inputB, signsB, leastB, othersB, changeB);
    // Keep only what the saturated belief took in, or the next iteration would take out more than went in.
    v128.store(message, i8x16.sub(beliefA, inputA));
    v128.store(message, i8x16.sub(beliefB, inputB), 16);
    const target = load<u32>(block, TARGETS) + at;
    v128.store(target, beliefA);
    v128.store(target + z, beliefA);
    v128.store(target, beliefB, 16);
    v128.store(target + z, beliefB, 16);
    message += 32;
  } while ((block += 4) < end);
  return popcnt(i8x16.bitmask(signsA) | (i8x16.bitmask(signsB) << 16));
}

/** Returns how many checks failed, counting twice those that fill up a layer's last vector. */
function iterate(graph: usize, work: usize): i32 {
  const z: u32 = load<u8>(graph);
  let failing = 0;
  let messages = work + MESSAGES;
  for (let left = load<u8>(graph, 1), layer = graph + 2; left > 0; left--, layer = nextLayer(layer)) {
    const degree: u32 = load<u8>(layer);
    locateLayer(work, z, layer);
    for (let block: u32 = 0; block < degree; block++) {
      const entry = layer + 2 * block;
      store<u32>(work + 4 * block, swapBuffer(work, load<u8>(entry, 1), load<u8>(entry, 2)), TARGETS);
    }
    for (let at: u32 = 0; at < z; at += 32, messages += 32 * degree)
      failing += updateChecks(work, z, degree, at, messages);
  }
  return failing;
}

function checksHold(graph: usize, work: usize): bool {
  const z: u32 = load<u8>(graph);
  for (let left = load<u8>(graph, 1), layer = graph + 2; left > 0; left--, layer = nextLayer(layer)) {
    locateLayer(work, z, layer);
    const end = work + 4 * <u32>load<u8>(layer);
    for (let at: u32 = 0; at < z; at += 32) {
      let sumA = i8x16.splat(0);
      let sumB = sumA;
      let block = work;
      do {
        const source = load<u32>(block, SOURCES) + at;
        sumA = v128.xor(sumA, v128.load(source));
        sumB = v128.xor(sumB, v128.load(source, 16));
      } while ((block += 4) < end);
      if (i8x16.bitmask(v128.or(sumA, sumB))) return false;
    }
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
 * @param patience it gives up after this many iterations in a row without progress; 0 only reads the signs
 */
export function decodeCodeword(
  graph: usize,
  work: usize,
  beliefs: usize,
  infoBits: u32,
  sent: usize,
  sentBits: u32,
  patience: i32,
): i32 {
  const z: u32 = load<u8>(graph);
  const layers: u32 = load<u8>(graph, 1);
  combineRepeats(sent, infoBits + layers * z, sentBits);
  for (let column: u32 = 0; column < COLUMNS; column++) {
    const count = sentInColumn(z, layers, column, infoBits, sentBits);
    fillColumn(work, z, column, sent, count, column < COLUMNS - layers ? KNOWN_ZERO : 0);
    sent += count;
  }

  storeConstants(work);
  let iterations = 0;
  let solved = checksHold(graph, work);
  if (!solved) memory.fill(work + MESSAGES, 0, MESSAGE_BYTES);
  let fewest = <i32>(2 * layers * z);
  for (let idle = 0; !solved && iterations < MAX_ITERATIONS && idle < patience; iterations++) {
    const failing = iterate(graph, work);
    const progress = failing < fewest - fewest / PROGRESS_PARTS;
    if (progress) fewest = failing;
    idle = progress || failing * NEARLY_SOLVED_PARTS < <i32>(layers * z) ? 0 : idle + 1;
    solved = checksHold(graph, work);
  }
  readBeliefs(work, z, layers, beliefs, infoBits, sentBits);
  return solved ? iterations : -1;
}
