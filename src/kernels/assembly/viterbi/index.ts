// Soft Viterbi decoding of a terminated rate-1/4 code with 64 states. A state is the last six inputs, newest lowest.
// Every generator taps both ends of the register, so the four branches from states j and j + 32 to states 2j and
// 2j + 1 share one metric, up to its sign.

const STATES: u32 = 64;
const METRIC_BYTES: u32 = 4 * STATES;

/** Advances the path metrics by one input, and stores for even and for odd states which predecessor won. */
// @inline
function advance(llrs: usize, signs: usize, before: usize, after: usize, decisions: usize): void {
  const llr0 = v128.load32_splat(llrs, 0);
  const llr1 = v128.load32_splat(llrs, 4);
  const llr2 = v128.load32_splat(llrs, 8);
  const llr3 = v128.load32_splat(llrs, 12);
  let evenChoices: u32 = 0;
  let oddChoices: u32 = 0;
  for (let state: u32 = 0; state < STATES / 2; state += 4) {
    const sign = signs + 4 * state;
    const branch = f32x4.add(
      f32x4.add(f32x4.mul(llr0, v128.load(sign, 0)), f32x4.mul(llr1, v128.load(sign, 128))),
      f32x4.add(f32x4.mul(llr2, v128.load(sign, 256)), f32x4.mul(llr3, v128.load(sign, 384))),
    );
    const low = v128.load(before + 4 * state);
    const high = v128.load(before + 4 * state, METRIC_BYTES / 2);
    const evenFromLow = f32x4.add(low, branch);
    const oddFromLow = f32x4.sub(low, branch);
    const even = f32x4.pmax(evenFromLow, f32x4.sub(high, branch));
    const odd = f32x4.pmax(oddFromLow, f32x4.add(high, branch));
    evenChoices |= i32x4.bitmask(f32x4.lt(evenFromLow, even)) << state;
    oddChoices |= i32x4.bitmask(f32x4.lt(oddFromLow, odd)) << state;
    v128.store(after + 8 * state, v128.shuffle<f32>(even, odd, 0, 4, 1, 5));
    v128.store(after + 8 * state, v128.shuffle<f32>(even, odd, 2, 6, 3, 7), 16);
  }
  store<u32>(decisions, evenChoices);
  store<u32>(decisions, oddChoices, 4);
}

/**
 * Writes the likeliest `steps` inputs to `bytes`, lowest bit first.
 * @param llrs f32 [steps][4], finite
 * @param signs f32 [4][32]: +1 or -1 as each generator gives 0 or 1 on the branch from state j to state 2j
 * @param work 512 + 8 steps bytes
 */
export function viterbi(llrs: usize, steps: u32, signs: usize, work: usize, bytes: usize): void {
  const decisions = work + 2 * METRIC_BYTES;
  for (let state: u32 = 0; state < STATES; state++) store<f32>(work + 4 * state, state ? -Infinity : 0);
  for (let step: u32 = 0; step < steps; step++) {
    const before = (step & 1) * METRIC_BYTES;
    advance(llrs + 16 * step, signs, work + before, work + METRIC_BYTES - before, decisions + 8 * step);
  }

  let state: u32 = 0;
  let byte: u32 = 0;
  for (let step = <i32>steps - 1; step >= 0; step--) {
    byte = (byte << 1) | (state & 1);
    store<u8>(bytes + (step >> 3), byte);
    const fromHigh = (load<u32>(decisions + 8 * step + 4 * (state & 1)) >> (state >> 1)) & 1;
    state = (state >> 1) | (fromHigh << 5);
  }
}
