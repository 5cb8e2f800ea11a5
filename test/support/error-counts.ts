/** The counts of `blocks` blocks, of which the first few have the given numbers of bit errors. */
export function countsOf(bursts, blocks, blockBits) {
  return {
    blocks,
    blockErrors: bursts.filter((errors) => errors > 0).length,
    bits: blocks * blockBits,
    bitErrors: bursts.reduce((sum, errors) => sum + errors, 0),
    squaredBitErrors: bursts.reduce((sum, errors) => sum + errors ** 2, 0),
  };
}
